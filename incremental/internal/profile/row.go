package profile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/abridge-graph/abridge/incremental/internal/table"
	"github.com/abridge-graph/abridge/incremental/summary"
)

const (
	// A trait names a supernode only if it holds for this part of the members.
	namingShare = 0.5
	// nameLetters keeps a long caption or value from crowding the others out of a name.
	nameLetters = 40
)

func (k *Keeper) write(p *profile) {
	row := struct {
		Name   string              `json:"name"`
		Top    []summary.NamedNode `json:"top"`
		Traits []summary.Trait     `json:"traits"`
	}{Top: []summary.NamedNode{}, Traits: []summary.Trait{}}
	for _, v := range p.leaders.top {
		row.Top = append(row.Top, summary.NamedNode{Node: k.view.Name(v), Caption: k.captions.Of(v)})
	}
	for _, t := range p.traits {
		l := t.literal
		row.Traits = append(row.Traits, summary.Trait{
			Attr: featureName(k.view, l.feature), Op: l.op.String(), Value: l.operand(), Share: t.share, Overall: t.overall,
		})
	}
	row.Name = k.nameOf(p.supernode, row.Top, row.Traits)
	k.rows.Put(p.supernode, table.FieldsOf(row))
	p.unwritten = false
}

// nameOf joins the first trait that most members share and the leading members, as in "country = US: ATL, ORD, DFW".
// A number says less than the members' captions do, so it stands only before bare ids.
func (k *Keeper) nameOf(supernode int32, top []summary.NamedNode, traits []summary.Trait) string {
	var parts, members []string
	captioned := len(top) > 0 && top[0].Caption != ""
	for _, t := range traits {
		_, numeric := t.Value.(float64)
		if t.Share >= namingShare && (!numeric || !captioned) {
			t.Attr = k.inWords(t.Attr)
			parts = append(parts, shortened(t.Literal()))
			break
		}
	}
	for _, member := range top {
		if name := shortened(member.Name()); !slices.Contains(members, name) {
			members = append(members, name)
		}
	}
	if len(members) > 0 {
		parts = append(parts, strings.Join(members, ", "))
	}
	if len(parts) == 0 {
		return fmt.Sprint("supernode ", supernode)
	}
	return strings.Join(parts, ": ")
}

func (k *Keeper) inWords(attr string) string {
	switch {
	case attr == "@in" && !k.view.Directed():
		return "degree"
	case attr == "@in" || attr == "@out":
		return attr[1:] + "-degree"
	}
	return attr
}

func shortened(text string) string {
	if letters := []rune(text); len(letters) > nameLetters {
		return string(letters[:nameLetters-1]) + "…"
	}
	return text
}
