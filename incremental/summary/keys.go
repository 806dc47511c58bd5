package summary

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/go-json-experiment/json/jsontext"
)

// keyedUpdate is an update whose rows have all been read, so that applying it cannot fail halfway.
type keyedUpdate struct {
	Update
	changes map[string]keyedChange
}

type keyedChange struct{ upserts, deletes []keyedRow }

type keyedRow struct {
	id  string // the key's columns, joined
	key []keyColumn
	raw json.RawMessage
}

type keyColumn struct {
	text   string
	number float64
}

func compareRows(a, b keyedRow) int {
	return slices.CompareFunc(a.key, b.key, func(x, y keyColumn) int {
		return cmp.Or(cmp.Compare(x.number, y.number), cmp.Compare(x.text, y.text))
	})
}

func parseUpdate(message []byte) (*keyedUpdate, error) {
	u := &keyedUpdate{changes: map[string]keyedChange{}}
	if err := json.Unmarshal(message, &u.Update); err != nil {
		return nil, fmt.Errorf("not an update: %w", err)
	}
	switch {
	case u.Version != 1:
		return nil, fmt.Errorf("not an update of version 1: v is %d", u.Version)
	case u.Type != "snapshot" && u.Type != "delta":
		return nil, fmt.Errorf("an update's type is %q, not snapshot or delta", u.Type)
	case u.Part < 1 || u.Part > u.Parts:
		return nil, fmt.Errorf("an update claims to be part %d of %d", u.Part, u.Parts)
	}
	for name, change := range u.Tables {
		upserts, err := keyRows(change.Key, change.Upsert)
		deletes, deleteErr := keyRows(change.Key, change.Delete)
		if err = errors.Join(err, deleteErr); err != nil {
			return nil, fmt.Errorf("%s: seq %d, table %s: %w", u.Key(), u.Seq, name, err)
		}
		u.changes[name] = keyedChange{upserts, deletes}
	}
	return u, nil
}

func keyRows(columns []string, rows []json.RawMessage) ([]keyedRow, error) {
	keyed, decoder := make([]keyedRow, len(rows)), new(jsontext.Decoder)
	var id []byte
	for i, raw := range rows {
		decoder.Reset(bytes.NewBuffer(raw))
		key, err := readKey(decoder, columns)
		if err != nil {
			return nil, fmt.Errorf("row %d: %w", i+1, err)
		}
		id = id[:0]
		for _, column := range key {
			id = append(append(strconv.AppendInt(id, int64(len(column.text)), 10), ':'), column.text...)
		}
		keyed[i] = keyedRow{string(id), key, raw}
	}
	return keyed, nil
}

func readKey(decoder *jsontext.Decoder, columns []string) ([]keyColumn, error) {
	if open, err := decoder.ReadToken(); err != nil || open.Kind() != '{' {
		return nil, errors.New("it is not an object")
	}
	key := make([]keyColumn, len(columns))
	for missing := len(columns); missing > 0; {
		name, err := decoder.ReadToken()
		if err != nil || name.Kind() != '"' {
			return nil, fmt.Errorf("it lacks part of the key %v", columns)
		}
		at := slices.Index(columns, name.String())
		if at < 0 {
			if err := decoder.SkipValue(); err != nil {
				return nil, err
			}
			continue
		}
		value, err := decoder.ReadToken()
		if err != nil || value.Kind() != '"' && value.Kind() != '0' {
			return nil, fmt.Errorf("its %s is neither text nor a number", columns[at])
		}
		if key[at].text = value.String(); value.Kind() == '0' {
			key[at].number, _ = strconv.ParseFloat(key[at].text, 64) // out of range sorts as infinite
		}
		missing--
	}
	return key, nil
}
