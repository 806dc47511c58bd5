package files

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/abridge-graph/abridge/config"
)

func allExamples() []example {
	return slices.Concat(textExamples, edgeExamples, nodeExamples, jsonExamples, graphExamples, judgedExamples, reviewExamples,
		documentExamples, languageExamples, shapeExamples)
}

// seeds are the small examples, and a file of each binary format.
func seeds() []string {
	texts := []string{
		zipped("e.csv", "a,b\n"), tarred("e.csv", "a,b\n"), parquetOf(trip{Src: 1, Dst: "a"}),
		workbook(map[string][][]any{"Edges": {{"from", "to"}, {1, 2}}}),
	}
	for _, x := range allExamples() {
		if len(x.text) < 2000 {
			texts = append(texts, strings.Split(x.text, "\f")...)
		}
	}
	return texts
}

// readTwice reads any bytes as a format, or as they are recognised. It must not panic or hang, and must repeat itself.
func readTwice(t *testing.T, text string, format byte) {
	t.Helper()
	names := append([]string{""}, config.FileFormats()...)
	read := func() outcome {
		opts := Options{Stdin: strings.NewReader(text), RecordLimit: 1 << 14}
		opts.Format, opts.UnpackLimit = names[int(format)%len(names)], 1<<20
		return drain([]string{"-"}, opts)
	}
	if first, second := read(), read(); first != second {
		t.Fatalf("%q as format %d: two readings differ: %+v and %+v", text, format, first, second)
	}
}

func FuzzRead(f *testing.F) {
	for _, text := range seeds() {
		f.Add(text, byte(0))
	}
	f.Fuzz(readTwice)
}

// TestDamagedFiles is the part of the fuzzing that every run does: seeded damage to every example, read as whatever
// it now looks like and as one format by name.
func TestDamagedFiles(t *testing.T) {
	pieces := strings.Fields(`" ' [ ] { } ( ) < > , ; : # % * \ -> -- - 0 -1 1e99 99999999999999999999 null NaN node edge graph ` + "\xff")
	pieces = append(pieces, "\n", "\t", " ", "")
	texts := seeds()
	for seed := range uint64(4 * len(texts)) {
		random := rand.New(rand.NewPCG(seed, 0))
		text := texts[int(seed)%len(texts)]
		for range 1 + random.IntN(3) {
			from := random.IntN(len(text) + 1)
			to := min(len(text), from+random.IntN(4))
			other := texts[random.IntN(len(texts))]
			text = []string{
				text[:from] + pieces[random.IntN(len(pieces))] + text[to:], text[:from] + text[to:], text[:from], text[:to] + text[from:],
				text[:from] + other[random.IntN(len(other)+1):],
			}[random.IntN(5)]
		}
		readTwice(t, text, 0)
		readTwice(t, text, byte(random.Uint32()))
	}
}

func TestTheSettingsNameEveryFormat(t *testing.T) {
	var names []string
	for _, f := range formats() {
		names = append(names, f.name)
	}
	if got, want := slices.Sorted(slices.Values(config.FileFormats())), slices.Sorted(slices.Values(names)); !slices.Equal(got, want) {
		t.Errorf("the settings allow %v, and the table has %v", got, want)
	}
}
