package decode

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/abridge-graph/abridge/incremental/event"
)

var errNoIDs = errors.New("the event has neither src and dst nor node; a mapping, such as {src: FIELD, dst: FIELD}, reads records of another shape")

var canonicalFields = []string{"src", "dst", "node", "edge", "label", "op", "weight", "time", "attrs", "keep_edges"}

// canonical reads one event in Abridge's own shape.
func (d *Decoder) canonical(v value) error {
	if !v.is('{') {
		return fmt.Errorf("an event is a JSON object, not %s", v.describe())
	}
	var e event.Event
	var op string
	var attrs value
	for name, field := range v.members() {
		var err error
		switch name {
		case "src":
			e.Src, err = id(name, field)
		case "dst":
			e.Dst, err = id(name, field)
		case "node":
			e.Node, err = id(name, field)
		case "edge":
			e.Edge, _ = id(name, field) // a field of that name that is no id is left unread
		case "keep_edges":
			e.KeepEdges = field.is('t')
		case "label":
			e.Label, err = id(name, field)
		case "op":
			op, err = id(name, field)
		case "weight":
			err = setWeight(&e, field)
		case "time":
			err = setTime(&e, field, d.timeFormat(""))
		case "attrs":
			attrs = field
		}
		if err != nil {
			return err
		}
	}
	if err := setOp(&e, op); err != nil {
		return err
	}
	if err := d.setAttrs(&e, attrs); err != nil {
		return err
	}
	if err := d.add(&e); err != nil {
		return err
	}
	d.noticeUnread(v, &e)
	return nil
}

func (d *Decoder) noticeUnread(v value, e *event.Event) {
	for name := range v.members() {
		read := slices.Contains(canonicalFields, name) && (name != "edge" || e.Edge != "" && e.Node == "")
		if !read && d.firstTime(name) {
			d.Notice(fmt.Sprintf("the field %s is not read: an edge has src, dst, edge, label, weight, time and attrs, "+
				"and a node has node, label and attrs; a mapping reads other shapes", Quote(name)))
		}
	}
}

// id returns a string, or a number by its digits.
func id(name string, v value) (string, error) {
	if v.missing() || v.is('"') || v.is('0') {
		return v.text(), nil
	}
	return "", fmt.Errorf("%s is %s; it must be text or a number", name, v.describe())
}

func setWeight(e *event.Event, v value) error {
	if v.missing() {
		return nil
	}
	if e.Weight, e.HasWeight = ParseNumber(v.text()); !e.HasWeight {
		return fmt.Errorf("weight is %s; it must be a finite number", v.describe())
	}
	return nil
}

// ParseNumber reads a finite decimal number. Unlike strconv it takes neither "Inf", "NaN" nor hexadecimal.
func ParseNumber(text string) (float64, bool) {
	for i := range len(text) {
		if c := text[i]; (c < '0' || c > '9') && c != '.' && c != '-' && c != '+' && c != 'e' && c != 'E' {
			return 0, false
		}
	}
	x, err := strconv.ParseFloat(text, 64)
	return x, err == nil
}

// IsCode reports whether digits would not survive as a number: those of 042, +4912 or a 16-digit id.
func IsCode(text string) bool {
	digits := strings.TrimLeft(text, "-")
	return len(digits) > 1 && digits[0] == '0' && digits[1] >= '0' && digits[1] <= '9' ||
		(len(digits) > 15 || len(digits) > 7 && digits[0] == '+') && !strings.ContainsAny(digits, ".,eE")
}

func setTime(e *event.Event, v value, format string) (err error) {
	if v.missing() {
		return nil
	}
	if v.nested() {
		return fmt.Errorf("time is %s; it must be text or a number", v.describe())
	}
	e.Time, err = ParseTime(v.text(), format)
	e.HasTime = true
	return err
}

// Deletes reports whether the word for an operation means a deletion rather than an insert or a change.
func Deletes(op string) (bool, error) {
	switch strings.ToLower(op) {
	case "", "insert", "add", "create", "upsert", "update", "set", "merge", "put", "+", "i", "c", "u", "r":
		return false, nil
	case "delete", "remove", "del", "-", "d":
		return true, nil
	}
	return false, fmt.Errorf("op is %s; use insert or delete", Quote(op))
}

// setOp chooses the operation from its word and from which ids the event has.
func setOp(e *event.Event, op string) error {
	node := e.Node != ""
	edge := e.Src != "" || e.Dst != "" || e.Edge != "" && !node
	if op == "clear_edges" || op == "clear_nodes" {
		if e.Op = event.ClearEdges; op == "clear_nodes" {
			e.Op = event.ClearNodes
		}
		if edge || node {
			return errors.New("clear_edges and clear_nodes take a label only; use delete for one edge or node")
		}
		return nil
	}
	deletes, err := Deletes(op)
	switch {
	case edge && node:
		return errors.New("the event has both node and src or dst; send a node and an edge as two events")
	case !edge && !node:
		return errNoIDs
	}
	e.Op = Operation(node, deletes)
	return err
}

// Operation returns the operation that inserts or deletes a node or an edge.
func Operation(node, deletes bool) event.Op {
	switch {
	case node && deletes:
		return event.DeleteNode
	case node:
		return event.SetNode
	case deletes:
		return event.DeleteEdge
	}
	return event.InsertEdge
}

func (d *Decoder) setAttrs(e *event.Event, attrs value) error {
	if e.Op != event.SetNode && e.Op != event.InsertEdge || attrs.missing() {
		return nil
	}
	err := d.readAttrs(attrs)
	if err == nil {
		e.Attrs = d.attrs
		return nil
	}
	if e.Op == event.SetNode || e.Edge != "" {
		return err
	}
	// An edge without an id may come from a producer that is older than edges' attributes, and must still get through.
	if d.firstTime("edge attrs") {
		d.Notice(fmt.Sprintf("an edge's attrs are not read: %v", err))
	}
	return nil
}

func (d *Decoder) readAttrs(attrs value) error {
	if !attrs.is('{') {
		return fmt.Errorf("attrs is %s; it must be an object", attrs.describe())
	}
	d.attrs = d.attrs[:0]
	for name, field := range attrs.members() {
		if field.nested() {
			return fmt.Errorf("attribute %s is %s; it must be text, a number, a boolean or null", Quote(name), field.describe())
		}
		if err := d.addScalar(name, field); err != nil {
			return err
		}
	}
	return nil
}

func (d *Decoder) addScalar(name string, v value) error {
	attr := event.Attr{Name: name}
	switch v[0].kind {
	case '"':
		attr.Value = event.Text(v.text())
	case 't', 'f':
		attr.Value = event.Bool(v.is('t'))
	case '0':
		x, ok := ParseNumber(v.text())
		if !ok {
			return fmt.Errorf("attribute %s is not a finite number", Quote(name))
		}
		attr.Value = event.Number(x)
	}
	d.attrs = append(d.attrs, attr)
	return nil
}
