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

// detect names the sample's format as files.format does.
func (s *sample) detect() (string, error) {
	data := s.data()
	mostly := func(pattern *regexp.Regexp) bool {
		some := data[:min(len(data), 20)]
		misses := slices.DeleteFunc(slices.Clone(some), pattern.MatchString)
		return len(misses) == 0 || 2*len(misses) <= len(some) || len(misses) < len(some) && misses[0] != some[0]
	}
	start := strings.TrimLeft(s.text, " \t\n")
	switch {
	case strings.HasPrefix(strings.ToLower(strings.TrimLeft(start, "%")), "matrixmarket matrix"):
		return "mtx", nil
	case konectStart.MatchString(start):
		return "konect", nil
	case len(data) == 0 && slices.ContainsFunc(s.lines, func(line string) bool { return hashtagRow(line, ',') }):
		return "table", nil
	case len(data) == 0 || mostly(jsonStart) || strings.HasPrefix(data[0], "{"):
		if s.spansLines() {
			return "json", nil
		}
		return "jsonl", nil
	case xmlStart.MatchString(start):
		return "graphml", nil
	case mostly(triple):
		return "ntriples", nil
	case oboStart.MatchString(data[0]) || strings.Contains(s.text, "\n[Term]\nid:"):
		return "obo", nil
	case strings.Count(s.text, "\x00") > len(s.lines):
		return "", errors.New("it is binary, such as Avro or Protobuf, or text in an encoding that --encoding must name")
	}
	body := strings.Join(data[:min(len(data), 50)], "\n")
	for _, unread := range unreadFormats {
		if unread.start.MatchString(body) {
			return "", fmt.Errorf("it is %s, which is not read; export it as GraphML, CSV or N-Triples, or pass --input-format table", unread.name)
		}
	}
	return "table", nil
}

func (in *input) chooseFormat(s *sample) (format, error) {
	name := in.reader.opts.Format
	if name == "" {
		var err error
		if name, err = s.detect(); err != nil {
			return nil, err
		}
	}
	switch name {
	case "jsonl":
		return openJSONLines(in, s), nil
	case "json":
		return openJSON(in, s), nil
	case "mtx":
		return openMatrix(in, s)
	case "konect":
		return openKONECT(in, s)
	case "graphml":
		return openGraphML(in)
	case "obo":
		return openOBO(in), nil
	case "ntriples":
		return openTriples(in), nil
	}
	return openTable(in, s)
}
