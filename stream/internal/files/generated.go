package files

import (
	"io"
	"strings"

	"github.com/abridge-graph/abridge/config"
)

// Sheets, Parquet files and data frames are written out as CSV on the fly, so that one reader judges all tables.

// generated is text that is made piece by piece, such as the rows of a sheet written as CSV.
type generated struct {
	more  func(dst []byte) ([]byte, error) // appends the next piece
	piece []byte
	taken int
	err   error
}

func (g *generated) Read(p []byte) (int, error) {
	for g.taken == len(g.piece) {
		if g.err != nil {
			return 0, g.err
		}
		g.piece, g.err = g.more(g.piece[:0])
		g.taken = 0
	}
	n := copy(p, g.piece[g.taken:])
	g.taken += n
	return n, nil
}

// asCSV sets what is known of the text that appendCell writes.
func asCSV(settings *config.Files) {
	settings.Separator, settings.Encoding = ",", "utf-8"
}

// openAsTable reads the CSV that a format with named columns has generated.
func (in *input) openAsTable(csv io.Reader) (source, error) {
	asCSV(&in.settings)
	in.settings.Header, in.settings.Decimal, in.settings.Skip = "yes", "point", 0
	s, err := in.takeSample(csv)
	if err != nil {
		return nil, err
	}
	return openTable(in, s)
}

// appendCell writes one field of CSV. It quotes what a table's reader would otherwise cut, trim or take for a comment.
func appendCell(dst []byte, text string) []byte {
	if !strings.ContainsAny(text, ",\"\r\n") && (text == "" || !isCommentStart[text[0]]) {
		return append(dst, text...)
	}
	dst = append(dst, '"')
	dst = append(dst, strings.ReplaceAll(text, `"`, `""`)...)
	return append(dst, '"')
}

// endRow puts a line end in place of the last comma.
func endRow(row []byte) []byte { return append(row[:max(0, len(row)-1)], '\n') }
