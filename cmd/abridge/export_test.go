package main

import (
	"bufio"
	"context"
	"io"
	"net/http"
	"os"
	"strings"
	"testing"
)

const savedDocuments = `{"graph":"g","summary":"a","kind":"uds","tables":{"members":[{"node":"=1+1","supernode":1}],"supernodes":[{"id":1,"size":1}],"superedges":[]}}
{"graph":"g","summary":"b","kind":"kdag","tables":{"picks":[{"node":"root","rank":1,"gain":2}]}}`

func TestExportFlags(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, c := range []struct {
		args       string
		code       int
		file, want string // in the file, or else in what is printed
	}{
		{"--format csv --summary a", 0, "", "node,supernode\n'=1+1,1\n"},
		{"--format csv --summary g/a --raw", 0, "", "\n=1+1,1\n"},
		{"--format csv --summary a --table superedges", 0, "", "a,b\n"},
		{"--format csv -o tables/", 0, "tables/g.b.picks.csv", "root,1,2"},
		{"--format dot --members", 0, "", "n1 -> n0"},
		{"-o out.GraphML", 0, "out.GraphML", "MEMBER_OF"},
		{"-o out.cypher", 0, "out.cypher", "name: 'root'"},
		{"-o out.html", 0, "out.html", `"node":"=1+1"`},
		{"--format csv --summary b --table none -o out.html", 1, "out.html", "<!doctype html>"},
		{"", 2, "", "--format"},
		{"--format pdf", 2, "", "use one of dot"},
		{"--format csv", 2, "", "g/a, g/b"},
		{"--format dot --raw", 2, "", "csv only"},
		{"--format dot --summary c", 2, "", "no summary"},
	} {
		var printed strings.Builder
		code := run(t.Context(), strings.Fields("export - "+c.args), strings.NewReader(savedDocuments), &printed, &printed)
		got := printed.String()
		if content, err := os.ReadFile(c.file); err == nil {
			got = string(content)
		}
		if code != c.code || !strings.Contains(got, c.want) {
			t.Errorf("export %s: exit %d, %.300q; want %d, %q", c.args, code, got, c.code, c.want)
		}
	}
}

func TestViewServesSavedDocumentsUntilInterrupted(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	printed, stdout := io.Pipe()
	exit := make(chan int, 1)
	go func() {
		defer stdout.Close()
		exit <- run(ctx, []string{"view", "-"}, strings.NewReader(savedDocuments), stdout, io.Discard)
	}()
	address, _ := bufio.NewReader(printed).ReadString('\n')
	answer, err := http.Get(strings.TrimSpace(address) + "v1/summaries/b/outline")
	if err != nil {
		t.Fatal(err)
	}
	defer answer.Body.Close()
	if body, _ := io.ReadAll(answer.Body); !strings.Contains(string(body), `"node":"root"`) {
		t.Errorf("%s: %s", answer.Status, body)
	}
	if interrupt(); <-exit != 0 {
		t.Error("an interrupt is no failure")
	}
}
