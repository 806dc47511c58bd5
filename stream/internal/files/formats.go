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

// formats returns the table. Among equal matches the first wins.
func formats() []*format {
	return []*format{
		&matrixMarketFormat, &konectFormat, &jsonFormat, &jsonLinesFormat, &graphMLFormat, &nTriplesFormat, &oboFormat, &tableFormat, &avroFormat,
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
	if at := slices.IndexFunc(all, func(f *format) bool { return f.name == in.reader.opts.Format }); at >= 0 {
		if all[at].open == nil {
			return nil, errors.New("it is not " + all[at].title + "; leave out --input-format")
		}
		return all[at], nil
	}
	var best *format
	bestMatch := no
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
	if bestMatch < certain {
		if err := refuseText(s); err != nil {
			return nil, err
		}
	}
	return best, nil
}

// extension returns the ending of a file's name in lower case, past that of any compression.
func extension(name string) string {
	name = strings.ToLower(name)
	for _, packing := range []string{".gz", ".zst", ".bz2"} {
		name = strings.TrimSuffix(name, packing)
	}
	return strings.TrimPrefix(path.Ext(name), ".")
}
