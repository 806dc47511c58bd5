package files

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/encoding/unicode"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/internal/testing/eventtest"
)

// outcome is all that reading gave. Bad records are skipped.
type outcome struct {
	events, faults, notices, warnings string
	undirected                        bool
}

func drain(paths []string, opts Options) (o outcome) {
	opts.Notice = func(text string) { o.notices += text + "\n" }
	opts.Warn = func(text string) { o.warnings += text + "\n" }
	r, err := Open(paths, opts)
	if err != nil {
		return outcome{faults: err.Error()}
	}
	defer r.Close()
	var b event.Batch
	for b.Len() < 1<<16 {
		err := r.Next(&b)
		if err != nil && !errors.Is(err, io.EOF) {
			o.faults += err.Error() + "\n"
		}
		if _, bad := errors.AsType[*BadRecord](err); err != nil && !bad && !errors.Is(err, ErrBoundary) {
			break
		}
	}
	o.events, o.undirected = eventtest.Brief(&b), r.Undirected()
	return o
}

func writeFiles(t testing.TB, texts ...string) []string {
	t.Helper()
	dir, paths := t.TempDir(), make([]string, len(texts))
	for i, text := range texts {
		paths[i] = filepath.Join(dir, fmt.Sprint("file", i))
		if err := os.WriteFile(paths[i], []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return paths
}

// example is a file, or several separated by form feeds, with its events and a part of each message that it must cause.
// It must cause no warning if it names none, and no notice if it names no message at all.
type example struct {
	text, events        string
	fault, notice, warn string
	settings            string
	extension           string
	undirected          bool
}

func (x example) read(t *testing.T, texts ...string) outcome {
	t.Helper()
	c, err := config.Parse([]byte(x.settings))
	if err != nil {
		t.Fatal(err)
	}
	paths := writeFiles(t, texts...)
	for i, path := range paths {
		paths[i] += x.extension
		must(0, os.Rename(path, paths[i]))
	}
	return drain(paths, Options{Files: c.Files, Mapping: c.Mapping, Inputs: c.Kafka.Inputs, RecordLimit: int(c.Limits.Record), Attrs: []string{"age"}})
}

var noEdges = regexp.MustCompile(`.*nodes and no edges.*\n`)

func (x example) check(t *testing.T, got outcome) {
	t.Helper()
	if x.warn == "" {
		got.warnings = noEdges.ReplaceAllString(got.warnings, "") // so that an example can show nodes alone
	}
	has := func(text, part string) bool { return strings.Contains(text, part) && (text == "") == (part == "") }
	said := has(got.warnings, x.warn) && (has(got.notices, x.notice) || x.warn != "" && x.notice == "")
	if got.events != x.events || got.undirected != x.undirected || !has(got.faults, x.fault) || x.fault == "" && !said {
		t.Errorf("%.300q:\n got %+.600v\nwant %+v", x.text, got, outcome{x.events, x.fault, x.notice, x.warn, x.undirected})
	}
}

func run(t *testing.T, examples []example) {
	t.Helper()
	for _, x := range examples {
		x.check(t, x.read(t, strings.Split(x.text, "\f")...))
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func gzipped(text string) string {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	must(io.WriteString(w, text))
	must(0, w.Close())
	return packed.String()
}

func TestAnyPackingGivesTheSameEvents(t *testing.T) {
	packings := map[string]func(string) string{
		"plain":       func(s string) string { return s },
		"mark":        func(s string) string { return "\ufeff" + s },
		"CRLF":        func(s string) string { return strings.ReplaceAll(s, "\n", "\r\n") },
		"CR":          func(s string) string { return strings.ReplaceAll(s, "\n", "\r") },
		"no last end": func(s string) string { return strings.TrimSuffix(s, "\n") },
		"blank lines": func(s string) string { return s + "\n  \n\n" },
		"gzip":        gzipped,
		"two gzips":   func(s string) string { return gzipped(s[:len(s)/2]) + gzipped(s[len(s)/2:]) },
		"zstd":        func(s string) string { return string(must(zstd.NewWriter(nil)).EncodeAll([]byte(s), nil)) },
	}
	for name, mark := range map[string]unicode.BOMPolicy{"UTF-16": unicode.UseBOM, "bare UTF-16": unicode.IgnoreBOM} {
		packings[name] = func(s string) string { return must(unicode.UTF16(unicode.LittleEndian, mark).NewEncoder().String(s)) }
	}
	for _, text := range []string{
		"from,to\nJosé,042\n", "José 042\n", `{"src":"José","dst":"042"}` + "\n", "[\n" + `{"src":"José","dst":"042"}` + "\n]\n",
		"<graphml><graph>\n<edge source='José' target='042'/></graph></graphml>\n",
	} {
		for name, pack := range packings {
			fromFile := drain(writeFiles(t, pack(text)), Options{})
			fromPipe := drain([]string{"-"}, Options{Stdin: iotest.OneByteReader(strings.NewReader(pack(text)))})
			if want := (outcome{events: "José>042"}); fromFile != want || fromPipe != want {
				t.Errorf("%q, %s: got %+v and %+v", text, name, fromFile, fromPipe)
			}
		}
	}
}

var textExamples = []example{
	{text: "from,to\nJos\xe9,b\nc,d\n", events: "c>d", fault: "line 2: \"Jos\\xe9,b\": the text is not UTF-8; name its encoding with --encoding"},
	{text: "from,to\nJos\xe9,b\n", settings: "files: {encoding: windows-1252}", events: "José>b"},
	{text: "from,to\n\xff\xff,b\n", settings: "files: {encoding: shift_jis}", fault: "not UTF-8"},
	{text: "Jose\u0301 b\n", events: "Jose\u0301>b", notice: "accents are separate"},
	{text: gzipped("a b\nc d\n")[:20], fault: "cut short"},
	{text: "", warn: "holds no events"},
	{text: "PK\x03\x04", fault: "zip archive that is damaged"},
	{text: "Obj\x01", fault: "Avro"},
	{text: "version https://git-lfs.github.com/spec/v1\noid sha256:ab\nsize 12\n", fault: "Git LFS pointer"},
	{text: "404: Not Found", fault: "error page"},
	{text: "\n<!DOCTYPE html>\n<html><body>a b</body></html>\n", fault: "error page"},
	{text: `<?xml version="1.0"?><Error><Code>AccessDenied</Code></Error>`, fault: "error page"},
	{text: `<?xml version="1.0"?><osm><node id="1"/></osm>`, fault: "neither GraphML nor GEXF"},
	{text: "This is the network of a club.\nPlease cite the paper that is listed in the notes.\n", fault: "prose"},
	{text: "nodedef>name VARCHAR\na\n", fault: "it is GDF"},
	{text: "graph TD\n a --> b\n", fault: "Mermaid"},
	{text: "Struct{src=a,dst=b}\n", fault: "JsonConverter"},
	{text: "k1\t" + edgeAB + "\n", fault: "cut -f2-"},
	{text: "a 2\nb {}\nc {}\nb 0\n", fault: "multiline"},
	{text: "a b\n" + strings.Repeat("x", 200_000) + "\nc d\n", settings: "limits: {record: 1KiB}", events: "a>b; c>d", fault: "line 2: the record is too long"},
}

func TestTextThatIsNotPlain(t *testing.T) { run(t, textExamples) }

func TestOpenRefusesWhatItCannotRead(t *testing.T) {
	good := writeFiles(t, "a b\n")[0]
	for want, paths := range map[string][]string{"missing": {good, good + "missing"}, "is a directory": {t.TempDir()}, "named twice": {"-", "-"}} {
		if _, err := Open(paths, Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestFilesLongerThanTheSample(t *testing.T) {
	const rows = 30_000
	var table, log strings.Builder
	for i := range rows {
		fmt.Fprintf(&table, "%d\t%d\r\n", i, 1e6+i)
		fmt.Fprintf(&log, `,{"src":%d,"dst":%d}`, i, 1e6+i)
	}
	r := must(Open(writeFiles(t, table.String(), "["+log.String()[1:]+"]", gzipped(table.String())), Options{}))
	var b event.Batch
	for i := range 3 * rows {
		b.Reset()
		if err, want := r.Next(&b), fmt.Sprint(i%rows, ">", 1e6+i%rows); err != nil || eventtest.Brief(&b) != want {
			t.Fatalf("got %s (%v), want %s", eventtest.Brief(&b), err, want)
		}
	}
	if err := r.Next(&b); !errors.Is(err, io.EOF) {
		t.Errorf("got %v at the end", err)
	}
	if read, total := r.Progress(); read != total || total == 0 {
		t.Errorf("read %d of %d bytes", read, total)
	}
}

func TestALivePipeIsReadAsItComes(t *testing.T) {
	pipe, w := io.Pipe()
	more := make(chan string, 1)
	go func() {
		for text := range more {
			must(io.WriteString(w, text))
		}
	}()
	defer close(more)
	more <- "a b\n"
	r := must(Open([]string{"-"}, Options{Stdin: pipe}))
	var b event.Batch
	must(0, r.Next(&b))
	more <- "c d\n"
	if err := r.Next(&b); err != nil || eventtest.Brief(&b) != "a>b; c>d" {
		t.Errorf("got %s (%v)", eventtest.Brief(&b), err)
	}
}

type readerFunc func([]byte) (int, error)

func (f readerFunc) Read(p []byte) (int, error) { return f(p) }

func TestAPipeOfEventsIsNotSampled(t *testing.T) {
	readAhead := readerFunc(func([]byte) (int, error) { return 0, errors.New("it was read past the first event") })
	r := must(Open([]string{"-"}, Options{Stdin: io.MultiReader(strings.NewReader("# note\n"+edgeAB+"\n"), readAhead)}))
	var b event.Batch
	if err := r.Next(&b); err != nil || eventtest.Brief(&b) != "a>b" {
		t.Errorf("got %s (%v)", eventtest.Brief(&b), err)
	}
}

func TestRawIsTheMappedRecord(t *testing.T) {
	const record = `{"a":1,"b":2}`
	r := must(Open(writeFiles(t, record, "x y"), Options{Mapping: &config.Mapping{Src: "a", Dst: "b"}}))
	for _, want := range []string{record, ""} {
		if err := r.Next(new(event.Batch)); err != nil || string(r.Raw()) != want {
			t.Errorf("got %q (%v), want %q", r.Raw(), err, want)
		}
	}
}

func BenchmarkRead(b *testing.B) {
	const rows = 500_000
	for _, format := range [][3]string{
		{"list", "", "%d\t%d\n"}, {"csv", "source,target,weight\n", "%d,%d,0.5\n"}, {"jsonl", "", `{"src":"%d","dst":"%d","label":"knows"}` + "\n"},
	} {
		text := []byte(format[1])
		for i := range rows {
			text = fmt.Appendf(text, format[2], i*7919%100_000, i)
		}
		b.Run(format[0], func(b *testing.B) {
			var batch event.Batch
			for b.ReportAllocs(); b.Loop(); {
				for r := must(Open([]string{"-"}, Options{Stdin: bytes.NewReader(text)})); r.Next(&batch) == nil; {
					batch.Reset()
				}
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*rows), "ns/event")
		})
	}
}
