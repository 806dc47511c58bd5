package files

import (
	"bufio"
	"bytes"
	"cmp"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"strings"
	"sync/atomic"
	"time"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
	"golang.org/x/text/unicode/norm"

	"github.com/abridge-graph/abridge/config"
)

// input is one file: its bytes, made into UTF-8 text with "\n" line ends, and what its start told of it.
type input struct {
	reader   *Reader
	previous *input
	path     string
	name     string // for messages
	regular  bool
	size     int64
	closers  []func()
	text     io.Reader
	source   source // nil while closed
	records  int
	noticed  map[string]bool

	description string
	undirected  bool
	nodesOnly   bool
	guessed     *config.Mapping
	header      []string // set if the file is nothing but a header, which then serves the files after it
}

const (
	sampleBytes = 256 << 10
	// pipeWait ends the sample of a pipe that has given whole lines and then pauses.
	pipeWait = 500 * time.Millisecond
)

func (in *input) open() error {
	raw, err := in.openBytes()
	if err != nil {
		return err
	}
	if err := in.recognise(counter{raw, &in.reader.read}); err != nil {
		return in.fatal(err)
	}
	return nil
}

func (in *input) openBytes() (io.Reader, error) {
	if in.path == "-" {
		in.name = "standard input"
		for other := in.previous; other != nil; other = other.previous {
			if other.path == "-" {
				return nil, errors.New("standard input is named twice")
			}
		}
		return cmp.Or[io.Reader](in.reader.opts.Stdin, strings.NewReader("")), nil
	}
	file, err := os.Open(in.path)
	if err != nil {
		return nil, err
	}
	in.closers = append(in.closers, func() { _ = file.Close() })
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	if info.IsDir() {
		return nil, fmt.Errorf("%s is a directory; name the files in it", in.path)
	}
	in.regular, in.size = info.Mode().IsRegular(), info.Size()
	return file, nil
}

func (in *input) recognise(raw io.Reader) error {
	plain, err := in.decompress(raw)
	if err != nil {
		return err
	}
	head, err := start(plain)
	if err != nil {
		return err
	}
	if f := binaryFormat(head); f != nil {
		in.description = f.title
		in.source, err = f.openBinary(in, plain)
		return err
	}
	if err := refuseBinary(head); err != nil {
		return err
	}
	text, err := in.decodeText(plain)
	if err != nil {
		return err
	}
	s, err := in.takeSample(&lineEnds{Reader: text})
	if err != nil {
		return err
	}
	if !norm.NFC.IsNormalString(s.text) {
		in.notice("nfc", "some accents are separate characters, as macOS writes them; text is compared byte for byte, so they differ from joined ones")
	}
	f, err := in.textFormat(s)
	if err != nil {
		return err
	}
	in.description = f.title
	in.source, err = f.open(in, s)
	return err
}

func (in *input) close() {
	for _, release := range in.closers {
		release()
	}
	in.closers, in.source, in.text = nil, nil, nil
}

type counter struct {
	io.Reader
	read *atomic.Int64
}

func (c counter) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	c.read.Add(int64(n))
	return n, err
}

// start returns the first bytes: all that one read gives, and enough for any magic number.
func start(r *bufio.Reader) (string, error) {
	if _, err := r.Peek(4); err != nil && !errors.Is(err, io.EOF) {
		return "", err
	}
	head, _ := r.Peek(min(r.Buffered(), 1024))
	return string(head), nil
}

func (in *input) decompress(raw io.Reader) (*bufio.Reader, error) {
	for range 3 { // a download is sometimes compressed once more
		buffered := bufio.NewReaderSize(raw, 64<<10)
		head, err := start(buffered)
		switch {
		case err != nil:
		case strings.HasPrefix(head, "\x1f\x8b"):
			raw, err = gzip.NewReader(buffered)
		case strings.HasPrefix(head, "\x28\xb5\x2f\xfd"), strings.HasPrefix(head, "\x50\x2a\x4d\x18"):
			var decoder *zstd.Decoder
			if decoder, err = zstd.NewReader(buffered, zstd.WithDecoderConcurrency(1)); err == nil {
				raw = decoder // with one worker it starts no goroutine, and needs no closing
			}
		case strings.HasPrefix(head, "BZh") && strings.Index(head, "1AY&SY") == 4:
			raw = bzip2.NewReader(buffered)
		default:
			return buffered, nil
		}
		if err != nil {
			return nil, err
		}
	}
	return nil, errors.New("it is compressed more than twice; unpack it first")
}

func refuseBinary(head string) error {
	for _, known := range [][2]string{
		{"PK\x03\x04", "a zip archive or a spreadsheet; unpack it, or save the sheet as CSV"},
		{"\xd0\xcf\x11\xe0", "a spreadsheet; save the sheet as CSV"},
		{"\xfd7zXZ", "compressed with xz; pipe it in through xzcat"},
		{"PAR1\x15", "Parquet; export it as CSV or JSON lines"},
		{"SQLite format 3\x00", "an SQLite database; export its tables as CSV"},
	} {
		if strings.HasPrefix(head, known[0]) {
			return errors.New("it is " + known[1])
		}
	}
	if len(head) > 262 && head[257:262] == "ustar" && head[256] == 0 {
		return errors.New("it is a tar archive; unpack it and name the files in it")
	}
	return nil
}

var declaredEncoding = regexp.MustCompile(`^<\?xml[^>]*encoding=["']([\w.-]+)`)

// decodeText follows a byte-order mark, else the user's setting, else what the text shows or declares.
// It guesses no code page: they cannot be told apart, and a wrong one would alter ids.
func (in *input) decodeText(plain *bufio.Reader) (io.Reader, error) {
	head, err := start(plain)
	if err != nil {
		return nil, err
	}
	name := in.reader.opts.Encoding
	var from encoding.Encoding
	switch declared := declaredEncoding.FindStringSubmatch(head); {
	case strings.HasPrefix(head, "\ufeff"):
		_, err = plain.Discard(len("\ufeff"))
		return plain, err
	case strings.HasPrefix(head, "\xff\xfe\x00\x00"), strings.HasPrefix(head, "\x00\x00\xfe\xff"):
		from = utf32.UTF32(utf32.LittleEndian, utf32.ExpectBOM)
	case strings.HasPrefix(head, "\xff\xfe"), strings.HasPrefix(head, "\xfe\xff"):
		from = unicode.UTF16(unicode.LittleEndian, unicode.ExpectBOM)
	case name != "":
	case len(head) >= 4 && head[0] != 0 && head[1] == 0 && head[2] != 0 && head[3] == 0:
		name = "utf-16le"
	case len(head) >= 4 && head[0] == 0 && head[1] != 0 && head[2] == 0 && head[3] != 0:
		name = "utf-16be"
	case declared != nil && !strings.HasPrefix(strings.ToLower(declared[1]), "utf"):
		name = declared[1]
	}
	if from == nil && name != "" {
		if from, err = htmlindex.Get(name); err != nil {
			return nil, fmt.Errorf("the encoding %q is unknown; name it with --encoding", name)
		}
	}
	if from == nil || from == unicode.UTF8 {
		return plain, nil
	}
	return transform.NewReader(plain, transform.Chain(from.NewDecoder(), keepInvalid{})), nil
}

// keepInvalid spoils the replacement character that a decoder puts for bytes that it cannot read,
// so that the record is rejected rather than its ids altered.
type keepInvalid struct{ transform.NopResetter }

func (keepInvalid) Transform(dst, src []byte, atEOF bool) (nDst, nSrc int, err error) {
	nDst, nSrc, err = encoding.UTF8Validator.Transform(dst, src, atEOF)
	for rest := dst[:nDst]; ; {
		at := bytes.Index(rest, []byte("\ufffd"))
		if at < 0 {
			return nDst, nSrc, err
		}
		rest = rest[at+copy(rest[at:], "\xff\xff\xff"):]
	}
}

// lineEnds turns "\r\n" and "\r" into "\n".
type lineEnds struct {
	io.Reader
	afterCR bool
}

func (l *lineEnds) Read(p []byte) (int, error) {
	n, err := l.Reader.Read(p)
	if !l.afterCR && bytes.IndexByte(p[:n], '\r') < 0 {
		return n, err
	}
	kept := 0
	for _, c := range p[:n] {
		skip := c == '\n' && l.afterCR
		if l.afterCR = c == '\r'; l.afterCR {
			c = '\n'
		}
		if !skip {
			p[kept] = c
			kept++
		}
	}
	return kept, err
}
