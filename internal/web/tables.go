package web

import (
	"bytes"
	"encoding/json"
	"maps"
	"math"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/go-json-experiment/json/jsontext"
)

const (
	defaultPageRows = 1000
	mostPageRows    = 10_000
)

// tablePage is some of a table's rows, all from one state.
type tablePage struct {
	Seq    int64             `json:"seq"`
	Total  int               `json:"total"` // the rows that pass the filter
	Offset int               `json:"offset"`
	Rows   []json.RawMessage `json:"rows"`
	Next   string            `json:"next,omitempty"` // relative to the request's URL
}

func (s *Server) table(w http.ResponseWriter, r *http.Request, held *SummaryStatus) error {
	offset, err := wholeParameter(r, "offset", 0, 0, math.MaxInt32)
	if err != nil {
		return err
	}
	limit, err := wholeParameter(r, "limit", defaultPageRows, 1, mostPageRows)
	if err != nil {
		return err
	}
	doc, err := s.requestedState(r, held)
	if err != nil {
		return err
	}
	rows, ok := doc.Tables[r.PathValue("table")]
	if !ok {
		return refuse(http.StatusNotFound, "there is no table %q; use one of %s", r.PathValue("table"), strings.Join(slices.Sorted(maps.Keys(doc.Tables)), ", "))
	}
	query := r.URL.Query()
	if rows, err = filterRows(rows, query); err != nil {
		return err
	}
	start := min(offset, len(rows))
	end := min(start+limit, len(rows))
	page := tablePage{Seq: doc.Seq, Total: len(rows), Offset: offset, Rows: orEmpty(rows[start:end])}
	if end < len(rows) {
		query.Set("offset", strconv.Itoa(end))
		query.Set("seq", strconv.FormatInt(doc.Seq, 10))
		page.Next = "?" + query.Encode()
	}
	return sendJSON(w, page)
}

// requestedState returns the state that ?seq= names, or else the latest.
func (s *Server) requestedState(r *http.Request, held *SummaryStatus) (*keptDocument, error) {
	seq, err := wholeParameter(r, "seq", -1, 0, math.MaxInt)
	if err != nil {
		return nil, err
	}
	doc := s.documents.at(&held.Header, int64(seq))
	if doc == nil && (seq < 0 || int64(seq) == held.Seq) {
		if doc, err = s.documents.since(r.Context(), &held.Header); err != nil {
			return nil, err
		}
	}
	if doc == nil || seq >= 0 && doc.Seq != int64(seq) {
		return nil, refuse(http.StatusGone, "the state of seq %d is not held; start again without seq", seq)
	}
	return doc, nil
}

// filterRows keeps the rows whose ?column= is ?equals=, or holds ?contains= in any case. Among the latter,
// exact matches come first, so that the id "1" is not lost among the thousands that contain it.
func filterRows(rows []json.RawMessage, query url.Values) ([]json.RawMessage, error) {
	column, partial := query.Get("column"), query.Has("contains")
	if column == "" && !partial && !query.Has("equals") {
		return rows, nil
	}
	if column == "" || partial == query.Has("equals") {
		return nil, refuse(http.StatusBadRequest, "to filter, give column and either equals or contains")
	}
	wanted := query.Get("equals") + query.Get("contains")
	literal, folded, decoder := []byte(wanted), strings.ToLower(wanted), new(jsontext.Decoder)
	var exact, near []json.RawMessage
	for i, row := range rows {
		// Most rows can be passed over undecoded; the first shows whether the column exists.
		if i > 0 && !partial && !bytes.Contains(row, literal) && bytes.IndexByte(row, '\\') < 0 {
			continue
		}
		decoder.Reset(bytes.NewBuffer(row))
		switch text, ok := columnText(decoder, column); {
		case !ok:
			return nil, refuse(http.StatusBadRequest, "the table has no column %q of text or numbers", column)
		case text == wanted:
			exact = append(exact, row)
		case partial && strings.Contains(strings.ToLower(text), folded):
			near = append(near, row)
		}
	}
	return append(exact, near...), nil
}

func columnText(row *jsontext.Decoder, column string) (string, bool) {
	for _, err := row.ReadToken(); err == nil && row.PeekKind() == '"'; err = row.SkipValue() {
		if name, err := row.ReadToken(); err == nil && name.String() == column {
			value, err := row.ReadToken()
			return value.String(), err == nil && value.Kind() != '{' && value.Kind() != '['
		}
	}
	return "", false
}
