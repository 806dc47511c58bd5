package groupby

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/internal/show"
	"github.com/abridge-graph/abridge/incremental/summary"
)

// chart is a document, read for showing to a person.
type chart struct {
	groups   []summary.NodeGroup // the largest first, and of equal ones that with the most traffic
	flows    []summary.EdgeGroup // the largest first
	byID     map[int]summary.NodeGroup
	by       []string // in the order of the settings
	directed bool
	labels   bool // the groups differ in their labels
	weighted bool // some flow's weight is not its count
}

func readChart(doc *summary.Document) (*chart, error) {
	groups, groupsErr := summary.Rows[summary.NodeGroup](doc, "supernodes")
	flows, flowsErr := summary.Rows[summary.EdgeGroup](doc, "superedges")
	if err := errors.Join(groupsErr, flowsErr); err != nil {
		return nil, err
	}
	c := &chart{groups: groups, flows: flows, byID: map[int]summary.NodeGroup{}, directed: show.Directed(doc)}
	for _, g := range groups {
		c.byID[g.ID] = g
		c.labels = c.labels || g.Label != groups[0].Label
	}
	if len(groups) > 0 {
		c.by = keyOrder(doc.Tables["supernodes"][0])
	}
	c.weighted = slices.ContainsFunc(flows, func(f summary.EdgeGroup) bool { return f.Weight != float64(f.Count) })
	traffic := map[int]int{}
	for _, f := range flows {
		traffic[f.A] += f.Count
		traffic[f.B] += f.Count
	}
	slices.SortStableFunc(groups, func(g, h summary.NodeGroup) int { return cmp.Or(h.Size-g.Size, traffic[h.ID]-traffic[g.ID]) })
	show.Best(flows, 0, func(f summary.EdgeGroup) float64 { return math.Abs(f.Weight) })
	return c, nil
}

// keyOrder returns the names in a row's key as they stand there.
func keyOrder(row json.RawMessage) (names []string) {
	var columns struct{ Key json.RawMessage }
	_ = json.Unmarshal(row, &columns) // it has been decoded once
	decoder := jsontext.NewDecoder(strings.NewReader(string(columns.Key)))
	_, err := decoder.ReadToken()
	for err == nil && decoder.PeekKind() == '"' {
		name, _ := decoder.ReadToken()
		names = append(names, name.String())
		err = decoder.SkipValue()
	}
	return names
}

// valueText writes a key's value plainly.
func valueText(value any) string {
	if text, isText := value.(string); isText && text != "" {
		return text
	}
	return show.JSON(value)
}

// keyText writes one entry of a key. Text speaks for itself, and any other value needs its attribute.
func keyText(entry string, value any) string {
	switch value := value.(type) {
	case nil:
		return "no " + entry
	case string:
		return valueText(value)
	case float64:
		if attr, width, banded := config.Grouping(entry).Parts(); banded {
			return fmt.Sprintf("%s ≤ %s < %s", valueText(value), attr, valueText(tidy(value+width)))
		}
	}
	return entry + " = " + valueText(value)
}

// name returns what to call a group, as in "airport: EU, SE". It is users' text.
func (c *chart) name(id int) string {
	g := c.byID[id]
	label := cmp.Or(g.Label, "unlabelled")
	var parts []string
	hasValue := false
	for _, entry := range c.by {
		parts = append(parts, keyText(entry, g.Key[entry]))
		hasValue = hasValue || g.Key[entry] != nil
	}
	switch {
	case len(parts) == 0, c.labels && !hasValue: // as when countries stand beside airports, and lack their attributes
		return label
	case c.labels:
		return label + ": " + strings.Join(parts, ", ")
	}
	return strings.Join(parts, ", ")
}

// edgeName says which edges a flow holds, as in "paid, card". It is empty for edges without a label or a key.
func edgeName(f summary.EdgeGroup) string {
	var parts []string
	if f.Label != "" {
		parts = append(parts, f.Label)
	}
	for _, entry := range slices.Sorted(maps.Keys(f.Key)) {
		parts = append(parts, keyText(entry, f.Key[entry]))
	}
	return strings.Join(parts, ", ")
}

// flowName writes a flow for a terminal, as in "shop → bank [paid, card]".
func (c *chart) flowName(f summary.EdgeGroup) string {
	arrow := "—"
	if c.directed {
		arrow = "→"
	}
	name := fmt.Sprintf("%s %s %s", summary.Printable(c.name(f.A)), arrow, summary.Printable(c.name(f.B)))
	if edges := edgeName(f); edges != "" {
		name += " [" + summary.Printable(edges) + "]"
	}
	return name
}
