package files

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"gonum.org/v1/gonum/graph/formats/rdf"

	"github.com/abridge-graph/abridge/incremental/event"
)

var nTriplesFormat = format{name: "ntriples", title: "N-Triples or N-Quads", open: openNTriples, recognise: func(s *sample) match {
	return certainIf(s.mostly(statementLine))
}}

var statementLine = regexp.MustCompile(`^\s*(<[^>]*>|_:\S+)\s*<[^>]*>\s*[<"_].*\.\s*(#.*)?$`)

const (
	rdfType   = "http://www.w3.org/1999/02/22-rdf-syntax-ns#type"
	xmlSchema = "http://www.w3.org/2001/XMLSchema#"
	// lentScheme lets the parser accept relative IRIs, such as <alice>, which many files have.
	lentScheme = "x:x"
)

var literalOrIRI = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|<[^>]*>`)

// openNTriples reads N-Triples and N-Quads. A statement is an edge, or an attribute if its object is a literal,
// or the subject's label if its predicate is rdf:type. A quad's graph is ignored.
func openNTriples(in *input, _ *sample) (source, error) {
	parse := func(b *event.Batch, line string) error {
		if !isData(line) {
			return nil
		}
		e, err := parseStatement(line)
		if err != nil {
			return err
		}
		return b.Add(&e)
	}
	return &lineSource{lines: newLines(in), parse: parse}, nil
}

func parseStatement(line string) (event.Event, error) {
	if !utf8.ValidString(line) {
		return event.Event{}, errEncoding
	}
	lent := ""
	statement, err := rdf.ParseNQuad(line)
	if err != nil {
		lent = lentScheme
		statement, err = rdf.ParseNQuad(literalOrIRI.ReplaceAllStringFunc(line, func(term string) string {
			if term[0] == '<' {
				return "<" + lent + term[1:]
			}
			return term
		}))
	}
	if err != nil || statement.Object.Value == "" {
		return event.Event{}, errors.New("it is not a statement: a subject, a predicate and an object, then a full stop")
	}
	var texts [3]string
	var qualifier string
	var kind rdf.Kind
	for i, term := range []rdf.Term{statement.Subject, statement.Predicate, statement.Object} {
		if texts[i], qualifier, kind, err = term.Parts(); err != nil {
			return event.Event{}, err
		}
		switch kind {
		case rdf.Blank:
			texts[i] = "_:" + texts[i]
		case rdf.IRI:
			texts[i] = strings.TrimPrefix(texts[i], lent)
		}
	}
	switch {
	case kind == rdf.Literal:
		value, err := literalValue(texts[2], strings.TrimPrefix(qualifier, lent))
		return event.Event{Op: event.SetNode, Node: texts[0], Attrs: []event.Attr{{Name: texts[1], Value: value}}}, err
	case texts[1] == rdfType:
		return event.Event{Op: event.SetNode, Node: texts[0], Label: texts[2]}, nil
	}
	return event.Event{Src: texts[0], Label: texts[1], Dst: texts[2]}, nil
}

func literalValue(text, datatype string) (event.Value, error) {
	kind, standard := strings.CutPrefix(datatype, xmlSchema)
	switch {
	case !standard || kind == "":
		kind = "string"
	case kind == "decimal" || strings.HasSuffix(kind, "Integer") || strings.HasPrefix(kind, "unsigned"):
		kind = "double"
	}
	value, err := (&numberStyle{mark: '.'}).typed(text, declaredType(kind))
	if err != nil {
		return value, fmt.Errorf("the literal %w", err)
	}
	return value, nil
}
