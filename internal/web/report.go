package web

import (
	"bytes"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"io/fs"
	"path"
	"strings"
)

// reportRows is the most rows of one table that a report holds.
const reportRows = 100_000

// reportData is what the page would otherwise ask the server for.
type reportData struct {
	Status    *overview       `json:"status"`
	HeldRows  int             `json:"held_rows"`
	Summaries []reportSummary `json:"summaries"`
}

type reportSummary struct {
	Outline *outline                     `json:"outline"`
	Tables  map[string][]json.RawMessage `json:"tables"`
}

const reportPage = `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src data: %s; style-src data:; img-src data:; base-uri 'none'; form-action 'none'; require-trusted-types-for 'script'">
<title>Abridge</title>
<!-- This file holds copies of D3 and Preact.

%s
%s-->
<link rel="icon" href="%s">
<link rel="stylesheet" href="%s">
<link rel="stylesheet" href="%s">
<script type="importmap">%s</script>
<script src="%s"></script>
<script type="module" src="%s"></script>
</head>
<body>
<noscript>This report needs JavaScript.</noscript>
<div id="app"></div>
<script type="application/json" id="report">%s</script>
</body>
</html>
`

// WriteReport writes the page and the backend's summaries as one HTML file that loads nothing else.
func WriteReport(w io.Writer, backend Backend) error {
	data, err := reportDataOf(backend)
	if err != nil {
		return err
	}
	// encoding/json escapes < > and &, in raw rows too, so no id can end the script element.
	encoded, err := json.Marshal(data)
	if err != nil {
		return fmt.Errorf("encode the report: %w", err)
	}
	imports := importMap()
	digest := sha256.Sum256(imports)
	_, err = fmt.Fprintf(w, reportPage, "'sha256-"+base64.StdEncoding.EncodeToString(digest[:])+"'",
		pageFile("lib/d3.LICENSE.txt"), pageFile("lib/preact.LICENSE.txt"),
		dataURL("icon.svg"), dataURL("base.css"), dataURL("views.css"), imports, dataURL("lib/d3.js"), dataURL("main.js"), encoded)
	return err
}

func reportDataOf(backend Backend) (*reportData, error) {
	status := backend.Status()
	data := &reportData{Status: overviewOf(status, &history{}, ""), HeldRows: reportRows, Summaries: []reportSummary{}}
	data.Status.Summaries = listingsOf(&status, "")
	for _, held := range status.Summaries {
		doc, err := backend.Document(held.Graph, held.Summary)
		if err != nil {
			return nil, err
		}
		part := reportSummary{Tables: map[string][]json.RawMessage{}}
		if part.Outline, err = outlineOf(doc); err != nil {
			return nil, err
		}
		for name, rows := range doc.Tables {
			part.Tables[name] = rows[:min(len(rows), reportRows)]
		}
		data.Summaries = append(data.Summaries, part)
	}
	return data, nil
}

// importMap lets the page's modules find each other with no folder to stand in.
func importMap() []byte {
	modules, _ := fs.Glob(files, "page/*.js") // the pattern is valid
	imports := map[string]string{}
	for _, module := range append(modules, "page/lib/preact.js") {
		imports[module] = dataURL(strings.TrimPrefix(module, "page/"))
	}
	encoded, _ := json.Marshal(map[string]any{"imports": imports}) // text always encodes
	return encoded
}

func dataURL(name string) string {
	content := bytes.ReplaceAll(pageFile(name), []byte(` from "./`), []byte(` from "page/`))
	return "data:" + strings.ReplaceAll(mediaTypes[path.Ext(name)], " ", "") + ";base64," + base64.StdEncoding.EncodeToString(content)
}

func pageFile(name string) []byte {
	content, err := files.ReadFile("page/" + name)
	if err != nil {
		panic(err) // the names are ours, and the files are embedded
	}
	return content
}
