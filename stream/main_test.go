package stream_test

import (
	"os"
	"testing"

	"github.com/abridge-graph/abridge/internal/testing/kafkatest"
)

func TestMain(m *testing.M) {
	if mode := os.Getenv(childMode); mode != "" {
		os.Exit(runChild(mode, os.Args[1:]))
	}
	kafkatest.Main(m)
}
