package web

import (
	"encoding/json"
	"net/http"
	"strings"
	"sync"

	"github.com/abridge-graph/abridge/incremental"
)

// describedAPI is openapi.json, with the kinds and their tables in the place of the word KINDS.
var describedAPI = sync.OnceValues(func() ([]byte, error) {
	text, err := files.ReadFile("openapi.json")
	if err != nil {
		return nil, err
	}
	var kinds []string
	for _, declared := range incremental.Kinds() {
		var tables []string
		for _, table := range declared.Tables {
			tables = append(tables, table.Name)
		}
		kinds = append(kinds, declared.Name+" ("+strings.Join(tables, ", ")+")")
	}
	described, err := json.Marshal("The kind of summary. The kinds, with their tables, are " + strings.Join(kinds, "; ") + ".")
	return []byte(strings.Replace(string(text), `"KINDS"`, string(described), 1)), err
})

func serveOpenAPI(w http.ResponseWriter, r *http.Request) error {
	content, err := describedAPI()
	if err == nil {
		serveContent(w, r, "openapi.json", content)
	}
	return err
}
