package declaration

// Picture is a summary as a property graph, which DOT, GraphML and Cypher then spell out.
type Picture struct {
	Nodes []Node
	Edges []Edge
}

// Node is a node of a picture. Type and ID together are unique.
type Node struct {
	Type, ID   string // the type is a word of the kind's, such as Supernode; the id may be users' text
	Caption    string
	Size       int // the nodes of the graph that it stands for, or 0
	Properties []Property
}

// Edge is an edge of a picture.
type Edge struct {
	Type       string // a word of the kind's, such as MEMBER_OF
	From, To   int    // places in Picture.Nodes
	Undirected bool
	Caption    string
	Properties []Property
}

// Property has a name of the kind's, never users' text, and a value that is a string, an int or a float64.
// One name has one type, in all kinds.
type Property struct {
	Name  string
	Value any
}
