package files

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"regexp"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

var declaredEncoding = regexp.MustCompile(`^<\?xml[^>]*encoding=["']([\w.-]+)`)

// decodeText follows a byte-order mark, else the user's setting, else what the text shows or declares.
// It guesses no code page: they cannot be told apart, and a wrong one would alter ids.
func (in *input) decodeText(plain *bufio.Reader) (io.Reader, error) {
	head, err := start(plain)
	if err != nil {
		return nil, err
	}
	name := in.settings.Encoding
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
