package web

import (
	"bufio"
	"encoding/json"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"strings"
	"testing"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/summary"
)

// largeBackend has one summary, whose document takes over half of outflowBytes, and more than any socket's buffers.
type largeBackend struct {
	Backend
	doc *summary.Document
}

func (b largeBackend) Status() Status {
	return Status{Graphs: []GraphStatus{{Name: b.doc.Graph}}, Summaries: []SummaryStatus{{Header: b.doc.Header}}}
}

func (b largeBackend) Document(_, _ string) (*summary.Document, error) { return b.doc, nil }

func TestStalledReadersHoldLittleAndKeepNobodyOut(t *testing.T) {
	t.Parallel()
	const size = outflowBytes * 2 / 3
	doc := ladder("default", "uds", 1)
	doc.Tables["padding"] = []json.RawMessage{json.RawMessage(`"` + strings.Repeat("x", size) + `"`)}
	server := New(config.HTTP{}, largeBackend{doc: doc}, slog.New(slog.DiscardHandler))
	url := serve(t, server)
	for _, route := range []string{"", "/updates", "", "/updates"} {
		conn := must(net.Dial("tcp", strings.TrimPrefix(url, "http://")))
		defer conn.Close()
		fmt.Fprintf(conn, "GET /v1/summaries/ladder%s HTTP/1.1\r\nHost: localhost\r\n\r\n", route)
		if line := must(bufio.NewReader(conn).ReadString('\n')); !strings.Contains(line, "200") {
			t.Fatalf("got %q", line)
		}
		held := 0
		server.outflow.mu.Lock()
		for _, bytes := range server.outflow.transfers {
			held += bytes
		}
		server.outflow.mu.Unlock()
		if held < size || held > outflowBytes+size {
			t.Fatalf("answers hold %d bytes", held)
		}
	}
	if got := get(t, url+"/v1/summaries/ladder").expect(t, http.StatusOK, `"seq":1`); !json.Valid([]byte(got.body)) {
		t.Fatalf("a reader got %d bytes, which are not the whole document", len(got.body))
	}
}
