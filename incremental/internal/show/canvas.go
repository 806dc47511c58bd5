// Package show holds what kinds share in declaring how they are shown: pictures, outlines and guarantees.
package show

import (
	"encoding/json"
	"strings"

	"github.com/abridge-graph/abridge/incremental/declaration"
	"github.com/abridge-graph/abridge/incremental/summary"
)

// Canvas builds a picture. The zero Canvas is ready to use.
type Canvas struct {
	Picture declaration.Picture
	places  map[[2]string]int // by type and id
}

// Property makes a property. The value is a string, an int or a float64.
func Property(name string, value any) declaration.Property {
	return declaration.Property{Name: name, Value: value}
}

// Node returns the place of a node. If the node is new, it is added with the properties, and its id as its caption.
func (c *Canvas) Node(nodeType, id string, properties ...declaration.Property) int {
	key := [2]string{nodeType, id}
	if place, known := c.places[key]; known {
		return place
	}
	if c.places == nil {
		c.places = map[[2]string]int{}
	}
	c.places[key] = len(c.Picture.Nodes)
	c.Picture.Nodes = append(c.Picture.Nodes, declaration.Node{Type: nodeType, ID: id, Caption: id, Properties: properties})
	return c.places[key]
}

// At returns the node at a place. The pointer is valid until the next node is added.
func (c *Canvas) At(place int) *declaration.Node { return &c.Picture.Nodes[place] }

// Link adds an edge. The pointer is valid until the next edge is added.
func (c *Canvas) Link(from int, edgeType string, to int, properties ...declaration.Property) *declaration.Edge {
	c.Picture.Edges = append(c.Picture.Edges, declaration.Edge{Type: edgeType, From: from, To: to, Properties: properties})
	return &c.Picture.Edges[len(c.Picture.Edges)-1]
}

// Directed reports whether a document says that its edges have a direction.
func Directed(doc *summary.Document) bool { return doc.Stats["directed"] == true }

// JSON writes a value that was decoded from JSON as JSON again, for a caption or a property.
func JSON(decoded any) string {
	var text strings.Builder
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(decoded) // it came from JSON
	return strings.TrimSuffix(text.String(), "\n")
}
