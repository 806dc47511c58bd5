package files

import (
	"bufio"
	"errors"
	"path"
	"slices"
	"strings"

	"github.com/abridge-graph/abridge/incremental/event"
)

// format is one entry of the table of formats: how to recognise a file, and how to read it.
// A text format has recognise and open, and a binary one has magic and openBinary.
type format struct {
	name       string   // as --input-format has it
	title      string   // in words
	extensions []string // a file with one of these is of this format if its content leaves a tie
	wholeGraph bool     // one file holds a graph, and needs no other

	recognise func(*sample) match
	open      func(*input, *sample) (source, error)

	magic      func(head string) bool // head is up to 1 KiB, after any decompression
	openBinary func(*input, *bufio.Reader) (source, error)
}

// source reads the records of one input. Its next is like Reader.Next.
type source interface {
	next(b *event.Batch) error
}

// match says how well a sample fits a format.
type match int

const (
	no       match = iota
	possible       // the content allows it, but only the file's name can settle it
	likely         // it is the best reading, unless the file's name says otherwise
	certain
)

func certainIf(condition bool) match {
	if condition {
		return certain
	}
	return no
}

// formats returns the table. Among equal matches the first wins, so formats that declare themselves come before
// those that show only in the shape of their rows.
func formats() []*format {
	return []*format{
		&parquetFormat, &avroFormat, &xlsxFormat, &zipFormat, &tarFormat,
		&matrixMarketFormat, &konectFormat, &pairsFormat, &frameFormat, &jsonFormat, &jsonLinesFormat, &gexfFormat, &graphMLFormat, &nTriplesFormat, &oboFormat,
		&networkXFormat, &gmlFormat, &dotFormat, &pajekFormat, &dimacsFormat, &tgfFormat, &printedFormat,
		&arrowsFormat, &lglFormat, &metisFormat, &matrixFormat, &sifFormat, &adjacencyFormat, &tableFormat,
	}
}

// binaryFormat returns the format whose magic number the file has, or nil.
func binaryFormat(head string) *format {
	for _, f := range formats() {
		if f.magic != nil && f.magic(head) {
			return f
		}
	}
	return nil
}

// textFormat returns the format that the user named, or else the one that fits the sample best.
func (in *input) textFormat(s *sample) (*format, error) {
	all := formats()
	if at := slices.IndexFunc(all, func(f *format) bool { return f.name == in.settings.Format }); at >= 0 {
		if all[at].open == nil {
			return nil, errors.New("it is not " + all[at].title + "; leave out --input-format")
		}
		return all[at], nil
	}
	best, bestMatch := &tableFormat, possible
	for _, f := range all {
		if f.recognise == nil {
			continue
		}
		m := f.recognise(s)
		if m == certain {
			return f, nil
		}
		if m != no && slices.Contains(f.extensions, extension(in.path)) {
			m = certain
		}
		if m > bestMatch {
			best, bestMatch = f, m
		}
	}
	if in.describesTable() {
		return &tableFormat, nil
	}
	if bestMatch < certain && s.grid().isRagged() && isProse(s) {
		return nil, errProse
	}
	if err := refuseText(s); err != nil || bestMatch > possible {
		return best, err
	}
	return best, refuseWrapped(s)
}

// describesTable reports whether the user has said what a table's columns are. That outranks a guess from the rows.
func (in *input) describesTable() bool {
	mapping := in.reader.opts.Mapping
	return len(in.settings.Columns) > 0 || in.settings.Third != "" || mapping != nil && mapping.Columns != nil
}

// extension returns the ending of a file's name in lower case, past that of any compression.
func extension(name string) string {
	name = strings.ToLower(name)
	for _, packing := range []string{".gz", ".zst", ".bz2"} {
		name = strings.TrimSuffix(name, packing)
	}
	return strings.TrimPrefix(path.Ext(name), ".")
}
