package files

import (
	"archive/tar"
	"archive/zip"
	"bufio"
	"errors"
	"fmt"
	"io"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/abridge-graph/abridge/stream/internal/decode"
)

var (
	zipFormat = format{name: "zip", title: "a zip archive", magic: isZip, openBinary: openZip}
	tarFormat = format{name: "tar", title: "a tar archive", magic: isTar, openBinary: openTar}
)

const (
	maxEntries = 10_000
	// maxArchiveDepth allows for a workbook in a zip file in a tar file.
	maxArchiveDepth = 3
)

var errTooManyEntries = errors.New("it has more than 10,000 entries, which is the limit; unpack it and name the files")

// member is a file in an archive, or a sheet in a workbook.
type member struct {
	name  string
	size  int64 // -1 if unknown
	sheet bool  // open gives it as CSV
	open  func() (io.ReadCloser, error)
}

func isZip(head string) bool {
	return strings.HasPrefix(head, "PK\x03\x04") || strings.HasPrefix(head, "PK\x05\x06")
}

func isTar(head string) bool {
	const magicAt = 257
	return len(head) > magicAt && strings.HasPrefix(head[magicAt:], "ustar") && head[magicAt-1] == 0
}

func openZip(in *input, plain *bufio.Reader) (source, error) {
	data, entries, err := in.listZip(plain)
	if err != nil {
		return nil, err
	}
	in.members = []member{}
	for _, entry := range entries {
		const encrypted = 1
		switch {
		case entry.Name == workbookPart:
			return nil, in.listSheets(data, entries)
		case entry.Name == "META-INF/manifest.xml":
			return nil, foreign("an OpenDocument file; save it as xlsx or CSV")
		case entry.Flags&encrypted != 0:
			return nil, errors.New("it has a password; unpack it and name the files")
		case entry.Mode().IsRegular():
			in.members = append(in.members, member{name: entry.Name, size: int64(entry.UncompressedSize64), open: entry.Open})
		}
	}
	return nil, nil
}

// listZip returns a zip file's bytes and entries, and charges their sizes, to which archive/zip holds them.
func (in *input) listZip(plain io.Reader) (*io.SectionReader, []*zip.File, error) {
	data, err := in.anywhere(plain)
	if err != nil {
		return nil, nil, err
	}
	archive, err := zip.NewReader(data, data.Size())
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) { // nothing is written under those paths
		return nil, nil, fmt.Errorf("it is a zip archive that is damaged or cut short: %w", err)
	}
	if len(archive.File) > maxEntries {
		return nil, nil, errTooManyEntries
	}
	for _, entry := range archive.File {
		if err := in.budget.spend(int64(min(entry.UncompressedSize64, 1<<60))); err != nil {
			return nil, nil, err
		}
	}
	return data, archive.File, nil
}

func openTar(in *input, plain *bufio.Reader) (source, error) {
	data, err := in.anywhere(plain)
	if err != nil {
		return nil, err
	}
	in.members = []member{}
	archive := tar.NewReader(data)
	for range maxEntries + 1 {
		entry, err := archive.Next()
		if errors.Is(err, io.EOF) {
			return nil, nil
		}
		if err != nil && !errors.Is(err, tar.ErrInsecurePath) {
			return nil, err
		}
		if entry.Typeflag == tar.TypeGNUSparse || entry.PAXRecords["GNU.sparse.major"] != "" {
			return nil, fmt.Errorf("%s is a sparse file; unpack the archive and name the files", decode.Quote(entry.Name))
		}
		if entry.Typeflag != tar.TypeReg {
			continue
		}
		offset, _ := data.Seek(0, io.SeekCurrent) // asking cannot fail
		open := func() (io.ReadCloser, error) { return io.NopCloser(io.NewSectionReader(data, offset, entry.Size)), nil }
		in.members = append(in.members, member{name: strings.TrimPrefix(entry.Name, "./"), size: entry.Size, open: open})
	}
	return nil, errTooManyEntries
}

// paperwork matches what comes in an archive beside the data: documents, KONECT's meta.* and what file managers add.
var paperwork = regexp.MustCompile(`(?i)(^|/)(\.[^/]*|__MACOSX/.*|(read_?me|licen[cs]e|copying|citing|citation|changelog|meta)([._-][^/]*)?|` +
	`thumbs\.db|_SUCCESS|[^/]*\.(md|rst|html?|pdf|docx?|bib|png|jpe?g|gif|svg|py|r|m|sh|ipynb))$`)

// wanted reports whether to try a member. The user's patterns apply to the outermost archive.
func (in *input) wanted(m member) bool {
	if len(in.settings.Members) == 0 {
		return m.sheet || !paperwork.MatchString(m.name)
	}
	return slices.ContainsFunc(in.settings.Members, func(pattern string) bool {
		whole, _ := path.Match(pattern, m.name) // the settings' validation has checked the pattern
		base, _ := path.Match(pattern, path.Base(m.name))
		return whole || base || pattern == m.name
	})
}

func (in *input) memberInput(m member) *input {
	child := &input{
		reader: in.reader, archive: in, path: m.name, name: in.name + ":" + m.name,
		settings: in.settings, regular: true, size: m.size, budget: in.budget,
	}
	child.settings.Members = nil
	if child.settings.Format == in.format.name || m.sheet && child.settings.Format == xlsxFormat.name {
		child.settings.Format = ""
	}
	if m.sheet {
		child.path = ""
		asCSV(&child.settings)
	}
	child.bytes = func() (io.Reader, error) {
		raw, err := m.open()
		if err != nil {
			return nil, child.fatal(err)
		}
		child.onClose(raw)
		if m.sheet {
			return child.metered(raw), nil
		}
		return raw, nil
	}
	return child
}

// addMembers appends the members of an archive that hold a graph.
func (r *Reader) addMembers(archive *input) error {
	depth := 0
	for outer := archive; outer != nil; outer = outer.archive {
		depth++
	}
	if depth > maxArchiveDepth {
		return fmt.Errorf("%s: archives are nested more than %d deep, which is the limit", archive.name, maxArchiveDepth)
	}
	wanted := slices.DeleteFunc(slices.Clone(archive.members), func(m member) bool { return !archive.wanted(m) })
	r.several = r.several || len(wanted) > 1
	first := len(r.inputs)
	var faults []error
	for _, m := range wanted {
		if len(r.inputs)+len(r.archives) > maxEntries && depth > 1 {
			return archive.fatal(errTooManyEntries)
		}
		err := r.add(archive.memberInput(m))
		if err != nil && (len(archive.settings.Members) > 0 || errors.Is(err, errUnpackLimit) || errors.Is(err, errTooManyEntries)) {
			return err
		}
		if err != nil {
			faults = append(faults, err)
		}
	}
	switch {
	case len(r.inputs) == first && len(faults) > 0:
		return faults[0]
	case len(r.inputs) == first:
		return fmt.Errorf("%s: it holds nothing to read; --member picks from its entries: %s", archive.name, listMembers(archive.members))
	case len(archive.settings.Members) > 0:
		return nil
	}
	archive.releaseMessages()
	return r.sortOutMembers(archive, first, faults)
}

// sortOutMembers decides on the members that the user did not pick. Beside a file that holds a whole graph, loose
// lists are notes on it, such as names or coordinates. Elsewhere a table that cannot be read may be the graph itself.
func (r *Reader) sortOutMembers(archive *input, first int, faults []error) error {
	whole := slices.ContainsFunc(r.inputs[first:], func(in *input) bool { return in.format.wholeGraph })
	for _, fault := range faults {
		switch {
		case errors.Is(fault, errProse):
			archive.notice(fault.Error(), "left out: %v", fault)
		case whole || errors.Is(fault, errForeign):
			archive.warn(fault.Error(), "left out: %v (--member picks what to read)", fault)
		default:
			return fmt.Errorf("%w (--member picks what to read)", fault)
		}
	}
	members := slices.Clone(r.inputs[first:])
	r.inputs = r.inputs[:first]
	var graphs []string
	for _, in := range members {
		if whole && (in.bare || in.format == &adjacencyFormat) {
			archive.warn(in.name, "%s is left out, since another file holds a whole graph; --member picks what to read", decode.Quote(in.path))
			continue
		}
		r.inputs = append(r.inputs, in)
		if !in.nodesOnly && (in.bare || in.format.wholeGraph || in.format != members[0].format && !members[0].nodesOnly) {
			graphs = append(graphs, strings.TrimPrefix(in.name, archive.name+":"))
		}
	}
	edgeFiles := slices.DeleteFunc(slices.Clone(r.inputs[first:]), func(in *input) bool { return in.nodesOnly })
	if len(graphs) > 0 && len(edgeFiles) > 1 {
		archive.warn("merged", "%d of its files have edges, such as %s, and all are read as one graph; --member picks among them",
			len(edgeFiles), decode.Quote(graphs[0]))
	}
	return nil
}

func listMembers(members []member) string {
	const most = 10
	names := []string{}
	for _, m := range members[:min(len(members), most)] {
		names = append(names, decode.Quote(m.name))
	}
	return "[" + strings.Join(names, ", ") + "]"
}
