package show

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/abridge-graph/abridge/incremental/declaration"
	"github.com/abridge-graph/abridge/incremental/summary"
)

// The tables that every partition of the nodes has.
var (
	Members    = declaration.Table{Name: "members", Key: []string{"node"}, Columns: []string{"node", "supernode"}, Row: summary.Member{}}
	Supernodes = declaration.Table{Name: "supernodes", Key: []string{"id"}, Columns: []string{"id", "size"}, Row: summary.Supernode{}}
)

// Superedges declares a partition's table superedges, with the columns that follow its key.
func Superedges(columns ...string) declaration.Table {
	key := []string{"a", "b"}
	return declaration.Table{Name: "superedges", Key: key, Columns: slices.Concat(key, columns), Row: summary.Superedge{}}
}

// Amount returns how much of the graph lies under a superedge: its true count of edges, or else its weight. It is 0
// for a kind that publishes neither.
func Amount(e summary.Superedge) float64 { return cmp.Or(float64(e.Edges), e.Weight) }

// drawnSuperedges is about as many lines as a browser lays out in a second.
const drawnSuperedges = 2500

// PartitionOutline keeps the largest supernodes, some hubs among the rest that join them, their profiles, and the
// strongest superedges among them. If the document has profiles, it keeps only supernodes that have one.
func PartitionOutline(doc *summary.Document, largest, hubs int) (declaration.Outline, error) {
	supernodes, nodesErr := summary.Rows[summary.Supernode](doc, "supernodes")
	superedges, edgesErr := summary.Rows[summary.Superedge](doc, "superedges")
	names, namesErr := ProfilesOf(doc)
	if err := errors.Join(nodesErr, edgesErr, namesErr); err != nil {
		return declaration.Outline{}, err
	}
	if len(names) > 0 {
		supernodes = slices.DeleteFunc(supernodes, func(s summary.Supernode) bool { return names[s.ID].Name == "" })
	}
	drawn, rest := Best(supernodes, largest, func(s summary.Supernode) float64 { return float64(s.Size) })
	drawn = append(drawn, hubsOf(drawn, rest, superedges, hubs)...)
	sizes, profiles := map[int]float64{}, []summary.Profile{}
	for _, s := range drawn {
		sizes[s.ID] = float64(s.Size)
		if p, profiled := names[s.ID]; profiled {
			profiles = append(profiles, p)
		}
	}
	superedges = slices.DeleteFunc(superedges, func(e summary.Superedge) bool { return sizes[e.A] == 0 || sizes[e.B] == 0 })
	superedges, _ = Best(superedges, drawnSuperedges, func(e summary.Superedge) float64 {
		return cmp.Or(math.Abs(Amount(e)), sizes[e.A]*sizes[e.B])
	})
	outline := declaration.Outline{Tables: map[string]any{"supernodes": drawn, "superedges": superedges, "profiles": profiles}}
	examples, err := firstMembers(doc, drawn)
	outline.Examples = examples
	return outline, err
}

// hubsOf returns the n of the rest that best tie the largest supernodes into the picture. Each of those
// shares one vote among its neighbours, and the degree breaks ties.
func hubsOf(largest, rest []summary.Supernode, superedges []summary.Superedge, n int) []summary.Supernode {
	degrees, shares, votes := map[int]float64{}, map[int]float64{}, map[int]float64{}
	for _, e := range superedges {
		degrees[e.A]++
		degrees[e.B]++
	}
	for _, s := range largest {
		shares[s.ID] = 1 / max(1, degrees[s.ID])
	}
	const tieBreak = 1e-9
	for _, e := range superedges {
		votes[e.A] += shares[e.B] + tieBreak
		votes[e.B] += shares[e.A] + tieBreak
	}
	hubs, _ := Best(rest, n, func(s summary.Supernode) float64 { return votes[s.ID] })
	return hubs
}

// firstMembers returns the first member of each of the supernodes.
func firstMembers(doc *summary.Document, supernodes []summary.Supernode) (map[string]string, error) {
	wanted := map[string]bool{}
	for _, s := range supernodes {
		wanted[strconv.Itoa(s.ID)] = true
	}
	first := map[string]string{}
	for i, row := range doc.Tables["members"] {
		// Decoding every row is far slower. Inside an id these quotes are escaped.
		_, value, _ := bytes.Cut(row, []byte(`"supernode":`))
		value, _, _ = bytes.Cut(value, []byte(","))
		id := bytes.Trim(value, "} \t\r\n")
		if !wanted[string(id)] {
			continue
		}
		var member summary.Member
		if err := json.Unmarshal(row, &member); err != nil {
			return nil, fmt.Errorf("summary %s: table members, row %d: %w", doc.Summary, i+1, err)
		}
		first[string(id)] = member.Node
		wanted[string(id)] = false
	}
	return first, nil
}

// Partition draws supernodes and superedges, and the members if asked. Describe, if not nil, gives a superedge
// its caption and properties; pairs is the product of its ends' sizes.
func (c *Canvas) Partition(doc *summary.Document, members bool, describe func(drawn *declaration.Edge, row summary.Superedge, pairs float64)) error {
	supernodes, nodesErr := summary.Rows[summary.Supernode](doc, "supernodes")
	superedges, edgesErr := summary.Rows[summary.Superedge](doc, "superedges")
	memberRows, membersErr := summary.Rows[summary.Member](doc, "members")
	names, namesErr := ProfilesOf(doc)
	if err := errors.Join(nodesErr, edgesErr, membersErr, namesErr); err != nil {
		return err
	}
	supernode := func(id int, properties ...declaration.Property) int {
		return c.Node("Supernode", strconv.Itoa(id), properties...)
	}
	for _, s := range supernodes {
		place := supernode(s.ID, Property("size", s.Size))
		c.At(place).Size = s.Size
		if traits := names.Traits(s.ID); traits != "" {
			c.At(place).Properties = append(c.At(place).Properties, Property("traits", traits))
		}
	}
	for _, row := range superedges {
		a, b := supernode(row.A), supernode(row.B)
		drawn := c.Link(a, "SUPEREDGE", b)
		drawn.Undirected = !Directed(doc)
		pairs := float64(c.At(a).Size) * float64(c.At(b).Size)
		if describe != nil && pairs > 0 {
			describe(drawn, row, pairs)
		}
	}
	named := map[int]bool{}
	for _, m := range memberRows {
		place := supernode(m.Supernode)
		if !named[place] {
			named[place] = true
			c.At(place).Caption = cmp.Or(names[m.Supernode].Name, byFirstMember(m.Node, c.At(place).Size))
		}
		if members {
			c.Link(c.Node("Node", m.Node), "MEMBER_OF", place)
		}
	}
	for _, p := range names {
		for _, named := range p.Top {
			if place, drawn := c.places[[2]string{"Node", named.Node}]; drawn {
				c.At(place).Caption = named.Name()
			}
		}
	}
	return nil
}

func byFirstMember(id string, size int) string {
	if size > 1 {
		return fmt.Sprintf("%s +%d", id, size-1)
	}
	return id
}
