package main

import (
	"net"
	"regexp"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/abridge-graph/abridge/internal/testing/kafkatest"
)

func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"abridge": main, "curl": curl}) }

func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir:                 "testdata",
		RequireExplicitExec: true,
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"exits": exits, "eventually": eventually, "freeaddress": freeAddress,
		},
	})
}

// exits CODE COMMAND... runs the command and requires that exit code.
func exits(ts *testscript.TestScript, _ bool, args []string) {
	if err := ts.Exec(args[1], args[2:]...); err == nil || err.Error() != "exit status "+args[0] {
		ts.Fatalf("the command ended with %v, want exit status %s", err, args[0])
	}
}

// eventually PATTERN COMMAND... runs the command until it succeeds with the pattern in its output.
func eventually(ts *testscript.TestScript, _ bool, args []string) {
	pattern := regexp.MustCompile(args[0])
	for began := time.Now(); ts.Exec(args[1], args[2:]...) != nil || !pattern.MatchString(ts.ReadFile("stdout")); time.Sleep(100 * time.Millisecond) {
		if time.Since(began) > kafkatest.Patience {
			ts.Fatalf("the output never matched %s", pattern)
		}
	}
}

// freeaddress NAME sets the variable to a loopback address that nothing listens on.
func freeAddress(ts *testscript.TestScript, _ bool, args []string) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	ts.Check(err)
	ts.Setenv(args[0], listener.Addr().String())
	ts.Check(listener.Close())
}
