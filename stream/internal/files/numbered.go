package files

import (
	"fmt"
	"io"
	"strconv"

	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/stream/internal/decode"
)

// numberedNodes is for the formats that say how many nodes there are. It declares those that no line names.
type numberedNodes struct {
	count    int
	named    []bool // by number; nil if there are too many
	declared int
}

// maxDeclared bounds the nodes that a count alone can create.
const maxDeclared = 1 << 24

func (in *input) numberedNodes(count int) *numberedNodes {
	if count > maxDeclared {
		in.warn("isolated", "it has more than %d nodes, and those with no edge are left out", maxDeclared)
		return &numberedNodes{count: count}
	}
	return &numberedNodes{count: count, named: make([]bool, count+1)}
}

// id checks a node's number and returns it in plain digits. Files that count from 0 are taken too.
func (n *numberedNodes) id(text string) (string, error) {
	number, err := strconv.Atoi(text)
	if err != nil || number < 0 || number > n.count {
		return "", fmt.Errorf("%s is not the number of one of the %d nodes", decode.Quote(text), n.count)
	}
	if n.named != nil {
		n.named[number] = true
	}
	if text[0] >= '1' {
		return text, nil
	}
	return strconv.Itoa(number), nil
}

// edge returns the edge between two numbers.
func (n *numberedNodes) edge(src, dst string) (e event.Event, err error) {
	e.Src, err = n.id(src)
	if err == nil {
		e.Dst, err = n.id(dst)
	}
	return e, err
}

// finish declares the remaining nodes, one a call.
func (n *numberedNodes) finish(b *event.Batch) error {
	last := len(n.named) - 1
	if last >= 0 && n.named[0] {
		last--
	}
	for n.declared < last {
		n.declared++
		if !n.named[n.declared] {
			return b.Add(&event.Event{Op: event.SetNode, Node: strconv.Itoa(n.declared)})
		}
	}
	return io.EOF
}
