package web

import (
	"bytes"
	"embed"
	"fmt"
	"net/http"
	"path"
	"time"

	"github.com/cespare/xxhash/v2"
)

//go:embed openapi.json page/*.html page/*.css page/*.js page/*.svg page/lib/*.js page/lib/*.txt
var files embed.FS

// mediaTypes is fixed here because the machine's own table may be wrong, and browsers refuse a module of the wrong type.
var mediaTypes = map[string]string{
	".html": "text/html; charset=utf-8",
	".css":  "text/css; charset=utf-8",
	".js":   "text/javascript; charset=utf-8",
	".json": "application/json",
	".svg":  "image/svg+xml",
	".txt":  plainText,
}

func serveAsset(w http.ResponseWriter, r *http.Request) error {
	return serveFile("page/"+r.PathValue("file"))(w, r)
}

func serveFile(name string) func(http.ResponseWriter, *http.Request) error {
	return func(w http.ResponseWriter, r *http.Request) error {
		content, err := files.ReadFile(name)
		if err != nil {
			return refuse(http.StatusNotFound, "there is no file %q", r.URL.Path)
		}
		serveContent(w, r, name, content)
		return nil
	}
}

func serveContent(w http.ResponseWriter, r *http.Request, name string, content []byte) {
	w.Header().Set("Content-Type", mediaTypes[path.Ext(name)])
	w.Header().Set("Cache-Control", "no-cache")
	w.Header().Set("ETag", fmt.Sprintf(`"%x"`, xxhash.Sum64(content)))
	http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(content))
}
