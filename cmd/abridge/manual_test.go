package main

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/abridge-graph/abridge/internal/testing/kafkatest"
)

// The manual's console blocks are run as they stand. A line that starts with "$ " is a command, and the lines after it
// are what it prints at a terminal, where "…" stands for any text. A block whose first line is a comment with a file's
// name is that file.

var (
	fencedBlock = regexp.MustCompile("(?ms)^```(\\w+)\n(.*?)^```$")
	fileComment = regexp.MustCompile(`^# (\S+\.yaml)\n`)
	// onlyReads matches the commands that may be repeated until the daemon has caught up.
	onlyReads = regexp.MustCompile(`^(curl -s http|cat |tail |grep |abridge subscribe)`)
)

// curl stands in for the real one, so that the test needs only Go.
func curl() {
	response, err := http.Get(os.Args[len(os.Args)-1])
	if err != nil {
		os.Exit(1)
	}
	defer response.Body.Close()
	_, _ = io.Copy(os.Stdout, response.Body) // a stream ends when the daemon is killed
}

// reader follows a page of the manual in a folder of their own.
type reader struct {
	t           *testing.T
	folder      string
	kafka, http string // free addresses, in the place of the defaults
}

func follow(t *testing.T, page string) {
	if _, err := exec.LookPath("sh"); err != nil {
		t.Skip("the manual's commands are for a Unix shell")
	}
	r := &reader{t: t, folder: t.TempDir(), kafka: unusedAddress(t), http: unusedAddress(t)}
	text, err := os.ReadFile("../../docs/" + page)
	r.must(err)
	r.must(os.CopyFS(filepath.Join(r.folder, "examples/office"), os.DirFS("../../examples/office")))
	t.Cleanup(func() {
		r.stopDaemon()
		kafkatest.Eventually(t, func() error { return os.RemoveAll(r.folder) }) // a daemon that is stopping still writes
	})
	commands := 0
	for _, block := range fencedBlock.FindAllStringSubmatch(string(text), -1) {
		language, body := block[1], block[2]
		if name := fileComment.FindStringSubmatch(body); name != nil {
			body += fmt.Sprintf("kafka: {embedded: %q}\nhttp: {listen: %q}\n", r.kafka, r.http)
			r.must(os.WriteFile(filepath.Join(r.folder, name[1]), []byte(body), 0o644))
		}
		if language != "console" {
			continue
		}
		for _, step := range strings.Split("\n"+body, "\n$ ")[1:] {
			command, shown, _ := strings.Cut(step, "\n")
			r.run(command, strings.TrimSpace(shown))
			commands++
		}
	}
	if commands < 3 {
		t.Fatalf("%s has only %d commands", page, commands)
	}
}

func (r *reader) must(err error) {
	r.t.Helper()
	if err != nil {
		r.t.Fatal(err)
	}
}

func (r *reader) run(command, shown string) {
	line := strings.ReplaceAll(command, "127.0.0.1:8080", r.http)
	if last := line[strings.LastIndex(line, "|")+1:]; strings.HasPrefix(strings.TrimSpace(last), "abridge") && !strings.Contains(last, ">") {
		line += " --format text" // as at a terminal
	}
	want := regexp.MustCompile("(?s)^" + strings.ReplaceAll(regexp.QuoteMeta(shown), "…", ".*") + "$")
	for began := time.Now(); ; time.Sleep(100 * time.Millisecond) {
		printed, logged, err := r.shell(line)
		if err == nil && want.MatchString(strings.TrimSpace(printed)) {
			return
		}
		if !onlyReads.MatchString(command) || time.Since(began) > kafkatest.Patience {
			r.t.Fatalf("$ %s\n%s\nThe manual shows:\n%s\n\nIt ended with %v, and logged:\n%s", command, printed, shown, err, logged)
		}
	}
}

// shell gives the command files to write to, since a pipe would stay open as long as anything in the background.
func (r *reader) shell(line string) (printed, logged string, err error) {
	command := exec.Command("sh", "-c", "{ "+line+"\n} > .printed 2> .logged")
	command.Dir = r.folder
	err = command.Run()
	read := func(name string) string {
		text, _ := os.ReadFile(filepath.Join(r.folder, name)) // the shell made it
		return string(text)
	}
	return read(".printed"), read(".logged"), err
}

// stopDaemon ends the daemon that a page left running, if any.
func (r *reader) stopDaemon() {
	text, err := os.ReadFile(filepath.Join(r.folder, "daemon.pid"))
	if err != nil {
		return
	}
	pid, err := strconv.Atoi(strings.TrimSpace(string(text)))
	r.must(err)
	if daemon, err := os.FindProcess(pid); err == nil {
		_ = daemon.Kill() // it may have stopped already
	}
}

func unusedAddress(t *testing.T) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	return listener.Addr().String()
}

func TestTheTutorialWorksAsWritten(t *testing.T) {
	t.Parallel()
	follow(t, "tutorial.md")
}

func TestChoosingAKindShowsWhatIsPrinted(t *testing.T) {
	t.Parallel()
	follow(t, "kinds.md")
}
