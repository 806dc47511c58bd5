package files

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/xuri/excelize/v2"
)

// zipped and tarred take each member's name, then its content.
func zipped(members ...string) string {
	var packed bytes.Buffer
	w := zip.NewWriter(&packed)
	for m := range slices.Chunk(members, 2) {
		header := &zip.FileHeader{Name: m[0]}
		if len(m[1]) > 1000 {
			header.Method = zip.Deflate
		}
		must(io.WriteString(must(w.CreateHeader(header)), m[1]))
	}
	must(0, w.Close())
	return packed.String()
}

func tarred(members ...string) string {
	var packed bytes.Buffer
	w := tar.NewWriter(&packed)
	for m := range slices.Chunk(members, 2) {
		must(0, w.WriteHeader(&tar.Header{Name: m[0], Size: int64(len(m[1]))}))
		must(io.WriteString(w, m[1]))
	}
	must(0, w.Close())
	return packed.String()
}

func workbook(sheets map[string][][]any) string {
	book := excelize.NewFile()
	for _, name := range slices.Sorted(maps.Keys(sheets)) {
		must(book.NewSheet(name))
		for i, row := range sheets[name] {
			must(0, book.SetSheetRow(name, fmt.Sprint("A", i+1), &row))
		}
	}
	return must(book.WriteToBuffer()).String()
}

// withPart returns a zip file with one entry changed.
func withPart(packed, name string, change func(string) string) string {
	var members []string
	for _, entry := range must(zip.NewReader(strings.NewReader(packed), int64(len(packed)))).File {
		text := string(must(io.ReadAll(must(entry.Open()))))
		if entry.Name == name {
			text = change(text)
		}
		members = append(members, entry.Name, text)
	}
	return zipped(members...)
}

type trip struct {
	Src   uint64    `parquet:"src"`
	Dst   string    `parquet:"dst,optional"`
	Time  time.Time `parquet:"time,optional,timestamp(millisecond)"`
	Price int64     `parquet:"price,optional,decimal(2:10)"`
	Zip   string    `parquet:"zip,optional"`
	Stops []string  `parquet:"stops,list"`
}

func parquetOf(rows ...trip) string {
	var file bytes.Buffer
	must(0, parquet.Write(&file, rows, parquet.MaxRowsPerRowGroup(2)))
	return file.String()
}

func TestPackedAndBinaryFiles(t *testing.T) {
	const gml = "graph [ directed 1 edge [ source 1 target 2 ] ]"
	const prose = "This is the network of a club.\nPlease cite the paper that is listed in the notes.\n"
	book := workbook(map[string][][]any{
		"Edges": {{"Source", "Target", "Weight", "Date"}, {12345678901, "#a, b", 0.125, time.Unix(86400, 0).UTC()}},
		"Nodes": {{"Id", "ok", "note"}, {12345678901, true}},
	})
	const bookEvents = "12345678901>#a, b*0.125@86400000; (12345678901 ok=true)"
	trips := parquetOf(trip{Src: 1 << 63, Dst: `a,"b"`, Time: time.UnixMilli(5), Price: -1050, Zip: "12", Stops: []string{"x", "y"}}, trip{Src: 2, Dst: "b"}, trip{Src: 3})
	sheet := func(change func(string) string) string { return withPart(book, "xl/worksheets/sheet2.xml", change) }
	many := slices.Repeat([]string{"x", ""}, maxEntries+1)
	bomb := strings.Repeat("a b\n", 1<<18)
	for _, x := range []example{
		{text: zipped("README", prose, "__MACOSX/._e", "\x00", "d/nodes.csv", "id\na\n", "d/edges.csv.gz", gzipped("from,to\na,b\n")), events: "(a); a>b"},
		{text: gzipped(tarred("x/meta.x", "name: x\n", "x/out.x", "% sym\n1 2\n")), events: "1>2", undirected: true},
		{text: zipped("club.gml", gml, "club.txt", prose), events: "1>2", notice: "left out"},
		{text: zipped("club.gml", gml, "places.txt", "1 0.5 0.5\n"), events: "1>2", warn: `"places.txt" is left out`},
		{text: zipped("a.gml", gml, "b.dot", "digraph { 3 -> 4 }"), events: "1>2; 3>4", warn: "--member"},
		{text: zipped("a.gml", gml, "b.dot", "digraph { 3 -> 4 }"), settings: "files: {members: ['*.dot']}", events: "3>4"},
		{text: zipped("a.gml", gml), settings: "files: {members: [b]}", fault: `picks from its entries: ["a.gml"]`},
		{text: zipped("n.csv", "id\na\n", "e.csv", "who,age,city\nana,34,Oslo\nbo,35,Rome\n"), fault: ":e.csv: line 1: the header names neither"},
		{text: zipped("e.csv", "a,b\nc,\n"), events: "a>b", fault: ":e.csv: line 2: dst is missing"},
		{text: tarred("b.zip", zipped("c.xlsx", book)), events: bookEvents},
		{text: tarred("e.csv", strings.Repeat("a,b\n", 500))[:1000], fault: "cut short"},

		{text: book, events: bookEvents},
		{text: book, settings: "files: {members: [Nodes], format: xlsx}", events: "(12345678901 ok=true)"},
		{text: sheet(func(xml string) string { return xml[:len(xml)-100] }), fault: "XML syntax error"},
		{text: trips, events: `9223372036854775808>a,"b"{price=-10.5 zip="12" stops="x;y"}@5; 2>b; (3)`, warn: "--null-ids"},
		{text: trips[:len(trips)-9], fault: "Parquet that is damaged"},

		// The limits.
		{text: sheet(func(string) string { return strings.Repeat("<a>", 300) }), fault: "nested more than 256"},
		{text: zipped(many...), fault: "10,000 entries"},
		{text: tarred(many...), fault: "10,000 entries"},
		{text: zipped("a", zipped("b", zipped("c", zipped("d", "a b\n")))), fault: "nested more than 3"},
		{text: zipped("e", bomb), settings: "files: {unpack_limit: 100KiB}", fault: "--unpack-limit"},
		{text: gzipped(bomb), settings: "files: {unpack_limit: 100KiB}", fault: "--unpack-limit"},
		{text: zipped("e", gzipped(bomb[:80<<10]), "f", gzipped(bomb[:80<<10])), settings: "files: {unpack_limit: 100KiB}", fault: "--unpack-limit"},
	} {
		x.check(t, x.read(t, x.text))
		if x.settings == "" {
			x.check(t, drain([]string{"-"}, Options{Stdin: strings.NewReader(x.text)}))
		}
	}
}

func TestABombIsStoppedAtItsStart(t *testing.T) {
	const parts = 1000
	bomb := strings.NewReader(strings.Repeat(gzipped(strings.Repeat("x", 4<<20)), parts))
	got := drain([]string{"-"}, Options{Stdin: bomb, RecordLimit: 1 << 10})
	if !strings.Contains(got.faults, "limit of 256 MiB") || int64(bomb.Len()) < bomb.Size()/2 {
		t.Errorf("got %q with %d of %d bytes left", got.faults, bomb.Len(), bomb.Size())
	}
}

// A format that looks ahead reads a file twice, and a long pipe from a copy.
func TestLookingAheadPastTheSample(t *testing.T) {
	text := `{"links":[{"source":0,"target":1}],"notes":"` + strings.Repeat("x", spoolInMemory) + `","nodes":[{"id":"a"},{"id":"b"}],"directed":false}`
	x := example{events: "a>b; (a); (b)", notice: "places", undirected: true}
	x.check(t, x.read(t, gzipped(text)))
	x.check(t, drain([]string{"-"}, Options{Stdin: strings.NewReader(text)}))
}
