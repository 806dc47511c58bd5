package files

import (
	"regexp"
	"slices"
	"strings"
)

var printedFormat = format{name: "printed", title: "a printed table", open: openPrinted, recognise: func(s *sample) match {
	first := s.data[:min(len(s.data), 3)]
	return certainIf(slices.ContainsFunc(first, printedRule.MatchString) && len(first) > 1 || s.whole && len(first) > 1 && printedFooter.MatchString(s.data[len(s.data)-1]))
}}

var (
	// printedRule matches the lines that psql, mysql, sqlite3, DuckDB, Spark and Markdown draw around and under a header.
	printedRule   = regexp.MustCompile(`^\s*[-=+|:─┌├└╭╰]*(-{2,}|─|={2,}):?\s*[+|┬┼┴][-=+|:\s─┬┼┴┐┤┘╮╯]*[-=─][-=+|:\s─┐┤┘╮╯]*$|^\s*-{2,}([ \t]+-{2,})+\s*$`)
	printedFooter = regexp.MustCompile(`^(\(\d+ rows?( affected)?\)|\d+ rows? in set.*|\d+ rows? selected\.?)\s*$`)
	printedCut    = regexp.MustCompile(`^only showing top|^│[\s·│]*│$|\d+ shown\)`)
)

// openPrinted reads a table as a database's shell prints it. It blanks the rules, so that lines keep their numbers,
// and hands the rest to the table format.
func openPrinted(in *input, s *sample) (source, error) {
	in.settings.Separator, in.settings.Header = "|", "yes"
	if !strings.ContainsAny(s.head, "|│") {
		in.settings.Separator = "space"
	}
	lines := newLines(in)
	typesFollow := false // DuckDB prints the columns' types under their names
	rows := 0
	more := func(dst []byte) ([]byte, error) {
		line, err := lines.read()
		if isBad(err) {
			err = in.tooLong()
		}
		line = strings.TrimSpace(line)
		typesFollow = typesFollow || strings.HasPrefix(line, "┌")
		switch {
		case err != nil:
			return dst, err
		case printedCut.MatchString(line):
			in.warn("cut", "line %d: the table was printed only in part; export it as CSV", lines.number)
		case printedRule.MatchString(line) || printedFooter.MatchString(line) || strings.HasPrefix(line, "└"):
			typesFollow = typesFollow && rows == 0
		case typesFollow && rows == 1:
			rows++
		default:
			rows++
			line = strings.ReplaceAll(line, "│", "|")
			if len(line) > 1 && line[0] == '|' && line[len(line)-1] == '|' {
				line = line[1 : len(line)-1]
			}
			dst = append(dst, line...)
		}
		return append(dst, '\n'), nil
	}
	cleaned, err := in.takeSample(&generated{more: more})
	if err != nil {
		return nil, err
	}
	return openTable(in, cleaned)
}
