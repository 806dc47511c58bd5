package files

import (
	"bufio"
	"cmp"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"sync/atomic"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/unicode/norm"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
)

// input is one file or one member of an archive: its bytes, made into UTF-8 text with "\n" line ends,
// and what its start told of it.
type input struct {
	reader   *Reader
	previous *input
	archive  *input // the one that it is a member of, if any
	path     string
	name     string       // for messages
	settings config.Files // the user's, with what the format around a table knows for sure
	bytes    func() (io.Reader, error)
	regular  bool  // bytes can be called again
	size     int64 // -1 if unknown
	budget   *budget
	unpacked int64 // its share of the budget

	// These last while it is open.
	closers []func()
	file    *io.SectionReader // the bytes, if they lie uncompressed in a file
	text    io.Reader
	kept    *io.SectionReader // the text of a pipe, if it is needed twice
	source  source

	records  int
	told     map[string]bool
	held     []func()
	accepted bool

	// Recognition sets these.
	format      *format
	description string
	members     []member // set for an archive, which has no source
	undirected  bool
	nodesOnly   bool
	listsNodes  bool // it declares the nodes that edges are expected to join
	bare        bool // it is a table with no header
	guessed     *config.Mapping
	header      []string              // set if the file is nothing but a header, which then serves the files after it
	keys        map[string][]string   // a node table's first values in each column that could be its ids
	types       map[string]event.Type // of the columns of a table that came in a typed format
}

func (r *Reader) fileInput(path string) *input {
	in := &input{reader: r, path: path, name: path, settings: r.opts.Files, size: -1, budget: &budget{limit: int64(r.opts.UnpackLimit)}}
	in.bytes = in.openFile
	if path == "-" {
		in.name = "standard input"
		in.bytes = func() (io.Reader, error) {
			return in.budget.earning(cmp.Or[io.Reader](r.opts.Stdin, strings.NewReader(""))), nil
		}
	}
	return in
}

func (in *input) openFile() (io.Reader, error) {
	file, err := os.Open(in.path)
	if err != nil {
		return nil, err
	}
	in.onClose(file)
	info, err := file.Stat()
	switch {
	case err != nil:
		return nil, err
	case info.IsDir():
		return nil, fmt.Errorf("%s is a directory; name the files in it", in.path)
	case !info.Mode().IsRegular():
		return in.budget.earning(file), nil
	}
	in.regular, in.size = true, info.Size()
	in.file = io.NewSectionReader(file, 0, in.size)
	return in.budget.earning(file), nil
}

func (in *input) open() error {
	raw, err := in.bytes()
	if err != nil {
		return err
	}
	if err := in.recognise(counter{raw, &in.reader.read}); err != nil {
		return in.fatal(err)
	}
	return nil
}

func (in *input) recognise(raw io.Reader) error {
	plain, head, err := in.decompress(raw)
	if err != nil {
		return err
	}
	if f := binaryFormat(head); f != nil {
		in.format, in.description = f, f.title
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
	in.format, in.description = f, f.title
	in.source, err = f.open(in, s)
	return err
}

// again returns the text from its start, for a format that must look ahead. It leaves in.text unread,
// and must be called before that is used.
func (in *input) again() (io.Reader, error) {
	if !in.regular {
		if in.kept == nil {
			kept, err := in.spool(in.text)
			if err != nil {
				return nil, err
			}
			in.kept, in.text = kept, kept
		}
		return io.NewSectionReader(in.kept, 0, in.kept.Size()), nil
	}
	raw, err := in.bytes()
	if err != nil {
		return nil, err
	}
	plain, _, err := in.decompress(raw)
	if err != nil {
		return nil, err
	}
	text, err := in.decodeText(plain)
	return &lineEnds{Reader: text}, err
}

// onClose has something that is only read closed with the input.
func (in *input) onClose(c io.Closer) {
	in.closers = append(in.closers, func() { _ = c.Close() })
}

func (in *input) close() {
	for _, release := range in.closers {
		release()
	}
	in.closers, in.file, in.text, in.kept, in.source = nil, nil, nil, nil, nil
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

// decompress returns the plain bytes and their start.
func (in *input) decompress(raw io.Reader) (*bufio.Reader, string, error) {
	for range 3 { // a download is sometimes compressed once more
		buffered := bufio.NewReaderSize(raw, 64<<10)
		head, err := start(buffered)
		switch {
		case err != nil:
		case strings.HasPrefix(head, "\x1f\x8b"):
			raw, err = gzip.NewReader(buffered)
		case strings.HasPrefix(head, "\x28\xb5\x2f\xfd"), strings.HasPrefix(head, "\x50\x2a\x4d\x18"):
			// With one worker it starts no goroutine, and needs no closing.
			raw, err = zstd.NewReader(buffered, zstd.WithDecoderConcurrency(1))
		case strings.HasPrefix(head, "BZh") && strings.Index(head, "1AY&SY") == 4:
			raw = bzip2.NewReader(buffered)
		default:
			return buffered, head, nil
		}
		if err != nil {
			return nil, "", err
		}
		raw, in.file = in.metered(raw), nil
	}
	return nil, "", errors.New("it is compressed more than twice; unpack it first")
}
