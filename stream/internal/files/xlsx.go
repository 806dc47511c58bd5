package files

import (
	"archive/zip"
	"bufio"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/abridge-graph/abridge/stream/internal/decode"
)

var xlsxFormat = format{name: "xlsx", title: "an Excel workbook", magic: isWorkbook, openBinary: openWorkbook}

const workbookPart = "xl/workbook.xml"

// isWorkbook knows the usual first entries. openZip finds the other workbooks.
func isWorkbook(head string) bool {
	const nameAt = 30
	return isZip(head) && len(head) > nameAt && strings.HasPrefix(head[nameAt:], "[Content_Types].xml")
}

func openWorkbook(in *input, plain *bufio.Reader) (source, error) {
	data, entries, err := in.listZip(plain)
	if err != nil {
		return nil, err
	}
	return nil, in.listSheets(data, entries)
}

// listSheets makes a member of each sheet that has cells. A hidden sheet is read only if the user picks it.
func (in *input) listSheets(data *io.SectionReader, entries []*zip.File) (err error) {
	defer recoverAs(&err)
	for _, entry := range entries {
		if err := in.checkPart(entry); err != nil {
			return fmt.Errorf("%s: %w", decode.Quote(entry.Name), err)
		}
	}
	book, err := excelize.OpenReader(io.NewSectionReader(data, 0, data.Size()), excelize.Options{UnzipSizeLimit: max(leastUnpacked, in.budget.allowed())})
	if err != nil {
		return fmt.Errorf("it is no workbook that can be read; save it as xlsx or CSV: %w", err)
	}
	in.onClose(book)
	in.members = []member{}
	for _, name := range book.GetSheetList() {
		visible, _ := book.GetSheetVisible(name) // it fails only for a name that the workbook lacks
		open := func() (io.ReadCloser, error) { return openSheet(book, name) }
		if (visible || len(in.settings.Members) > 0) && hasCells(open) {
			in.members = append(in.members, member{name: name, size: -1, sheet: true, open: open})
		}
	}
	return nil
}

// checkPart reads a part's XML to its end, under the limits. The library has no limit on nesting,
// and takes damage in a sheet for the sheet's end.
func (in *input) checkPart(entry *zip.File) error {
	if !strings.HasSuffix(entry.Name, ".xml") {
		return nil
	}
	part, err := entry.Open()
	if err != nil {
		return err
	}
	defer part.Close()
	elements := newXML(in, part)
	for err == nil {
		_, err = elements.token()
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

func hasCells(open func() (io.ReadCloser, error)) bool {
	text, err := open()
	if err != nil {
		return true // the error comes again when it is read
	}
	defer text.Close()
	var word string
	_, err = fmt.Fscan(text, &word)
	return !errors.Is(err, io.EOF)
}

// sheet gives a sheet's rows as CSV. It reads each cell as stored, so that no format rounds a number,
// and as shown, which alone tells a date or a boolean from a number.
type sheet struct {
	generated
	stored, shown *excelize.Rows
	from1904      bool
	width         int // of the widest row so far
}

func openSheet(book *excelize.File, name string) (io.ReadCloser, error) {
	stored, storedErr := book.Rows(name)
	shown, shownErr := book.Rows(name)
	properties, err := book.GetWorkbookProps()
	if err := errors.Join(storedErr, shownErr, err); err != nil {
		return nil, err
	}
	s := &sheet{stored: stored, shown: shown, from1904: properties.Date1904 != nil && *properties.Date1904}
	s.more = s.appendRow
	return s, nil
}

func (s *sheet) Close() error { return errors.Join(s.stored.Close(), s.shown.Close()) }

func (s *sheet) appendRow(dst []byte) (_ []byte, err error) {
	defer recoverAs(&err)
	if !s.stored.Next() || !s.shown.Next() {
		if err := s.stored.Error(); err != nil {
			return dst, err
		}
		return dst, io.EOF
	}
	stored, storedErr := s.stored.Columns(excelize.Options{RawCellValue: true})
	shown, shownErr := s.shown.Columns()
	if err := errors.Join(storedErr, shownErr); err != nil {
		return dst, err
	}
	s.width = max(s.width, len(stored))
	for i := 0; i < s.width && len(stored) > 0; i++ {
		if i > 0 {
			dst = append(dst, ',')
		}
		dst = appendCell(dst, s.value(cell(stored, i), cell(shown, i)))
	}
	return append(dst, '\n'), nil
}

var (
	shownDate   = regexp.MustCompile(`\d[-/.]\d\d?[-/.]\d|\d:\d\d|\d年|(?i:\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec))`)
	shownPadded = regexp.MustCompile(`^0\d+$`)
)

func (s *sheet) value(stored, shown string) string {
	x, numeric := decode.ParseNumber(stored)
	switch {
	case !numeric || stored == shown:
		return stored
	case shown == "TRUE" || shown == "FALSE" || shownPadded.MatchString(shown):
		return shown
	case !shownDate.MatchString(shown):
		return strconv.FormatFloat(x, 'f', -1, 64)
	}
	at, err := excelize.ExcelDateToTime(x, s.from1904)
	if err != nil || x < 1 { // a time of day
		return shown
	}
	return strings.TrimSuffix(at.Round(time.Second).Format(time.DateTime), " 00:00:00")
}

// recoverAs turns a library's panic over a damaged file into an error.
func recoverAs(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("it is damaged: %v", cause)
	}
}
