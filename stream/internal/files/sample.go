package files

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"time"
)

// sample is the start of an input, from which its format is recognised.
type sample struct {
	text  string
	lines []string // whole lines, unless the first alone fills the sample
	whole bool     // the input ends here
}

// chunk is the outcome of one read.
type chunk struct {
	text string
	err  error
}

// awaited gives the outcome of a read that was under way when the sample was closed.
type awaited struct {
	pending <-chan chunk
	chunk
}

func (a *awaited) Read(p []byte) (int, error) {
	if a.pending != nil {
		a.chunk, a.pending = <-a.pending, nil
	}
	n := copy(p, a.text)
	if a.text = a.text[n:]; n > 0 {
		return n, nil
	}
	if a.err == nil {
		return 0, io.EOF
	}
	return 0, a.err
}

// takeSample reads the sample, and leaves the whole text to be read from in.text.
func (in *input) takeSample(text io.Reader) (*sample, error) {
	var head strings.Builder
	var last awaited
	buffer := make([]byte, 32<<10)
	for head.Len() < sampleBytes && last.err == nil && last.pending == nil {
		done, room := make(chan chunk, 1), min(len(buffer), sampleBytes-head.Len())
		go func() {
			n, err := text.Read(buffer[:room])
			done <- chunk{string(buffer[:n]), err}
		}()
		var pause <-chan time.Time
		if !in.regular && slices.ContainsFunc(wholeLines(head.String(), 100), isData) {
			pause = time.After(pipeWait)
		}
		select {
		case got := <-done:
			head.WriteString(got.text)
			last.err = got.err
		case <-pause:
			last.pending = done
		}
	}
	s := &sample{text: head.String(), whole: errors.Is(last.err, io.EOF)}
	if last.err != nil && !s.whole {
		return nil, last.err
	}
	if in.text = strings.NewReader(s.text); !s.whole {
		in.text = io.MultiReader(in.text, &last, text)
	}
	if s.lines = wholeLines(s.text, sampleLines); s.whole && len(s.lines) < sampleLines || len(s.lines) == 0 {
		s.lines = strings.Split(s.text, "\n")
	} else {
		s.whole = false
	}
	return s, nil
}

const sampleLines = 2000

func wholeLines(text string, most int) []string {
	lines := strings.SplitN(text, "\n", most+1)
	return lines[:len(lines)-1]
}

// isData reports whether a line is neither blank nor a comment in any format.
func isData(line string) bool {
	line = strings.TrimLeft(line, " \t\ufeff")
	return line != "" && line[0] != '#' && line[0] != '%' && !strings.HasPrefix(line, "//") && !strings.HasPrefix(line, "```")
}

func (s *sample) data() []string {
	return slices.DeleteFunc(slices.Clone(s.lines), func(line string) bool { return !isData(line) })
}

var (
	jsonStart   = regexp.MustCompile(`^[\s\x{feff}]*(\[\s*)*(\{\s*("|}|$)|]\s*$)|^\s*\[\s*$`)
	xmlStart    = regexp.MustCompile(`^\s*<(\?xml|!--|!DOCTYPE|graphml|gexf|html)`)
	triple      = regexp.MustCompile(`^\s*(<[^>]*>|_:\S+)\s*<[^>]*>\s*[<"_].*\.\s*(#.*)?$`)
	konectStart = regexp.MustCompile(`^%\s*(sym|asym|bip)\b`)
	oboStart    = regexp.MustCompile(`^(format-version:|\[(Term|Typedef)]\s*$)`)
)

// unreadFormats would otherwise pass for tables.
var unreadFormats = []struct {
	name  string
	start *regexp.Regexp
}{
	{"GML", regexp.MustCompile(`^\s*(Creator ".*\s*)?(Version .*\s*)?graph\s*\[`)},
	{"DOT", regexp.MustCompile(`^\s*(strict\s+)?(di)?graph\b[^\n,]*\s*\{`)},
	{"Pajek", regexp.MustCompile(`(?i)^\*(vertices|network)\b`)},
	{"GDF", regexp.MustCompile(`^nodedef>`)},
	{"Turtle", regexp.MustCompile(`^\s*(@prefix|@base|PREFIX)\s.*<`)},
	{"DIMACS", regexp.MustCompile(`^(c( .*)?\n)*p [a-z]+ \d+ \d+`)},
	{"Cypher", regexp.MustCompile(`^(:begin|(CREATE|MERGE|UNWIND) [(\[])`)},
}

// mostly reports whether the first lines of data fit the pattern, but for some bad records.
func (s *sample) mostly(pattern *regexp.Regexp) bool {
	data := s.data()
	some := data[:min(len(data), 20)]
	misses := slices.DeleteFunc(slices.Clone(some), pattern.MatchString)
	return len(misses) == 0 || 2*len(misses) <= len(some) || len(misses) < len(some) && misses[0] != some[0]
}

// start returns the text from its first character that is not white space.
func (s *sample) start() string { return strings.TrimLeft(s.text, " \t\n") }

func (s *sample) isJSON() bool {
	data := s.data()
	if len(data) == 0 {
		return !slices.ContainsFunc(s.lines, func(line string) bool { return hashtagRow(line, ',') })
	}
	return s.mostly(jsonStart) || strings.HasPrefix(data[0], "{")
}

func refuseText(s *sample) error {
	if strings.Count(s.text, "\x00") > len(s.lines) {
		return errors.New("it is binary, such as Avro or Protobuf, or text in an encoding that --encoding must name")
	}
	data := s.data()
	body := strings.Join(data[:min(len(data), 50)], "\n")
	for _, unread := range unreadFormats {
		if unread.start.MatchString(body) {
			return fmt.Errorf("it is %s, which is not read; export it as GraphML, CSV or N-Triples", unread.name)
		}
	}
	return nil
}

var (
	matrixMarketFormat = format{name: "mtx", title: "Matrix Market", open: openMatrix, recognise: func(s *sample) match {
		return certainIf(strings.HasPrefix(strings.ToLower(strings.TrimLeft(s.start(), "%")), "matrixmarket matrix"))
	}}
	konectFormat = format{name: "konect", title: "KONECT", open: openKONECT, recognise: func(s *sample) match { return certainIf(konectStart.MatchString(s.start())) }}
	jsonFormat   = format{name: "json", title: "JSON", open: func(in *input, s *sample) (source, error) { return openJSON(in, s), nil },
		recognise: func(s *sample) match { return certainIf(s.isJSON() && s.spansLines()) }}
	jsonLinesFormat = format{name: "jsonl", title: "JSON lines", open: func(in *input, s *sample) (source, error) { return openJSONLines(in, s), nil },
		recognise: func(s *sample) match { return certainIf(s.isJSON()) }}
	graphMLFormat = format{name: "graphml", title: "GraphML", open: func(in *input, _ *sample) (source, error) { return openGraphML(in) },
		recognise: func(s *sample) match { return certainIf(xmlStart.MatchString(s.start())) }}
	nTriplesFormat = format{name: "ntriples", title: "N-Triples", open: func(in *input, _ *sample) (source, error) { return openTriples(in), nil },
		recognise: func(s *sample) match { return certainIf(len(s.data()) > 0 && s.mostly(triple)) }}
	oboFormat = format{name: "obo", title: "OBO", open: func(in *input, _ *sample) (source, error) { return openOBO(in), nil },
		recognise: func(s *sample) match {
			return certainIf(oboStart.MatchString(cell(s.data(), 0)) || strings.Contains(s.text, "\n[Term]\nid:"))
		}}
	tableFormat = format{name: "table", title: "a table", open: openTable, recognise: func(*sample) match { return likely }}
)
