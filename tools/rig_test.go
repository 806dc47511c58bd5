//go:build postgres && linux

package tools

import (
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/abridge-graph/abridge/internal/testing/daemontest"
)

// patience bounds every wait. It is long because it only matters when a test fails, and Java is slow to start.
const patience = 5 * time.Minute

// rig is a directory that has the built program and the scripts in tools, and the processes started there.
type rig struct {
	t   *testing.T
	dir string
}

func newRig(t *testing.T) *rig {
	r := &rig{t, t.TempDir()}
	scripts, err := filepath.Abs(".")
	daemontest.Must(t, err)
	daemontest.Must(t, os.Symlink(scripts, filepath.Join(r.dir, "tools")))
	if out, err := exec.Command("go", "build", "-o", r.dir, "../cmd/abridge").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	return r
}

var (
	firstPort  = 20000 + 100*rand.IntN(100) // below those that the system hands out
	portsTaken atomic.Int32
)

// freePort returns a port that is free together with the next, as a broker needs.
func freePort(t *testing.T) string {
	isFree := func(port int) bool {
		listener, err := net.Listen("tcp", fmt.Sprint("127.0.0.1:", port))
		return err == nil && listener.Close() == nil
	}
	for range 1000 {
		if port := firstPort + int(portsTaken.Add(2)); isFree(port) && isFree(port+1) {
			return strconv.Itoa(port)
		}
	}
	t.Fatal("no port is free")
	return ""
}

// process is a program with all that it starts.
type process struct {
	t              *testing.T
	command        *exec.Cmd
	stdout, stderr string // files
	ended          chan struct{}
	err            error
}

// start runs a program until the test ends. If the test fails, it logs the end of what the program said.
func (r *rig) start(name string, args ...string) *process {
	p := &process{t: r.t, command: exec.Command(name, args...), ended: make(chan struct{})}
	create := func() *os.File {
		file, err := os.CreateTemp(r.dir, "output")
		daemontest.Must(r.t, err)
		return file
	}
	stdout, stderr := create(), create()
	defer stdout.Close()
	defer stderr.Close()
	p.stdout, p.stderr = stdout.Name(), stderr.Name()
	p.command.Dir, p.command.Stdout, p.command.Stderr = r.dir, stdout, stderr
	p.command.Env = append(os.Environ(), "PATH="+r.dir+":"+os.Getenv("PATH"))
	p.command.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	daemontest.Must(r.t, p.command.Start())
	go func() {
		p.err = p.command.Wait()
		close(p.ended)
	}()
	r.t.Cleanup(p.stop)
	return p
}

func (p *process) stop() {
	if p.t.Failed() {
		said, _ := os.ReadFile(p.stderr)
		p.t.Logf("%.80s:\n%s", p.command, said[max(0, len(said)-3000):])
	}
	select {
	case <-p.ended:
		if p.err == nil {
			return // a script that fails may have left servers in its group
		}
	default:
	}
	_ = syscall.Kill(-p.command.Process.Pid, syscall.SIGTERM) // they may all have ended
	select {
	case <-p.ended:
	case <-time.After(20 * time.Second):
		p.kill()
	}
}

func (p *process) kill() {
	_ = syscall.Kill(-p.command.Process.Pid, syscall.SIGKILL) // it may have ended
	<-p.ended
	p.err = nil
}

// wait requires that the program succeeds, and returns its output.
func (p *process) wait() string {
	p.t.Helper()
	select {
	case <-p.ended:
		daemontest.Must(p.t, p.err)
	case <-time.After(patience):
		p.t.Fatalf("%.80s is still running", p.command)
	}
	output, err := os.ReadFile(p.stdout)
	daemontest.Must(p.t, err)
	return string(output)
}

func (r *rig) eventually(check func() error) {
	r.t.Helper()
	deadline := time.Now().Add(patience)
	for err := check(); err != nil; err = check() {
		if time.Now().After(deadline) {
			r.t.Fatalf("after %v: %.3000v", patience, err)
		}
		time.Sleep(250 * time.Millisecond)
	}
}

func (r *rig) awaitText(url, text string) {
	r.t.Helper()
	r.eventually(func() error {
		body, err := daemontest.Get(url)
		if err == nil && !strings.Contains(body, text) {
			return fmt.Errorf("%s has no %s in %s", url, text, body)
		}
		return err
	})
}
