package files

import (
	"encoding/csv"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
)

// Every example that is read without a fault gives the same events once Notepad has saved it.
func TestSavedAgainOnWindows(t *testing.T) {
	utf16 := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	for _, x := range allExamples() {
		if x.fault != "" || !utf8.ValidString(x.text) || len(x.text) > 2000 {
			continue
		}
		for _, encode := range []func(string) string{
			func(s string) string { return "\ufeff" + s },
			func(s string) string { return must(utf16.NewEncoder().String(s)) },
		} {
			texts := strings.Split(x.text, "\f")
			for i, text := range texts {
				texts[i] = encode(strings.ReplaceAll(text, "\n", "\r\n"))
			}
			x.check(t, x.read(t, texts...))
		}
	}
}

// A spreadsheet pads short rows, picks its own separator, and may quote every cell.
func TestSavedAgainByASpreadsheet(t *testing.T) {
	for name, text := range map[string]string{
		"edges": "source,target,weight\nAna Li,Bo,2\nBo,Cy,3\n", "bare": "1,2\n2,3\n3,1\n", "tree": "id,name,parent\n1,a\n2,b,1\n",
		"triples": "a,pp,b\nb,pd,c\n", "SIF": "a,pp,b,c\nb,pd,c\nd\n", "adjacency": "0,1,2,3\n1,2,3\n2,3\n3\n",
		"matrix": "0,1,0\n0,0,1\n1,0,0\n", "named matrix": ",a,b\na,0,2\nb,1,0\n", "APOC": "_id,_labels,_start,_end,_type\n0,:P\n,,0,1,R\n",
	} {
		reader := csv.NewReader(strings.NewReader(text))
		reader.FieldsPerRecord = -1
		rows, width := must(reader.ReadAll()), 0
		var cells [][]any
		for _, row := range rows {
			width = max(width, len(row))
			cells = append(cells, nil)
			for _, value := range row {
				cells[len(cells)-1] = append(cells[len(cells)-1], value)
			}
		}
		saved := []string{workbook(map[string][][]any{"Data": cells})}
		for _, form := range [][2]string{{",", ""}, {";", ""}, {"\t", ""}, {",", `"`}} {
			var out strings.Builder
			for _, row := range append(rows, nil) { // and an empty row at the end
				padded := slices.Concat(row, make([]string, width-len(row)))
				out.WriteString(form[1] + strings.Join(padded, form[1]+form[0]+form[1]) + form[1] + "\r\n")
			}
			saved = append(saved, out.String())
		}
		want := drain(writeFiles(t, text), Options{})
		for _, text := range saved {
			if got := drain(writeFiles(t, text), Options{}); got.events != want.events || got.faults+got.warnings != "" || !strings.Contains(got.events, ">") {
				t.Errorf("%s, saved as %.100q:\n got %+v\nwant %s", name, text, got, want.events)
			}
		}
	}
}
