package summary

import (
	"encoding/json"
	"errors"
	"os"
	"reflect"
	"testing"
)

func outcome(f *Fold, key string, value json.RawMessage) string {
	if string(value) == "null" {
		f.Remove(key)
		return "removed"
	}
	switch header, err := f.Add(value); {
	case errors.Is(err, ErrGap):
		return "gap"
	case err != nil:
		return "error"
	case header == nil:
		return "nothing"
	}
	return "state"
}

func TestThePublishedVectors(t *testing.T) {
	var sequences []struct {
		Name  string
		Steps []struct {
			Why, Key, Outcome string
			Value             json.RawMessage
			Documents         []any
		}
	}
	text, err := os.ReadFile("../../docs/fold-vectors.json")
	if err := errors.Join(err, json.Unmarshal(text, &sequences)); err != nil || len(sequences) == 0 {
		t.Fatal(err)
	}
	for _, sequence := range sequences {
		f, want := new(Fold), []any{}
		for _, step := range sequence.Steps {
			did, got := outcome(f, step.Key, step.Value), []any{}
			if step.Documents != nil {
				want = step.Documents
			}
			documents, err := json.Marshal(append([]*Document{}, f.Documents()...))
			if err := errors.Join(err, json.Unmarshal(documents, &got)); err != nil || did != step.Outcome || !reflect.DeepEqual(got, want) {
				t.Fatalf("%s, where %s: got %s and %s, %v", sequence.Name, step.Why, did, documents, err)
			}
		}
	}
}
