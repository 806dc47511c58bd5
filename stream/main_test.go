package stream_test

import (
	"testing"

	"github.com/abridge-graph/abridge/internal/kafkatest"
)

func TestMain(m *testing.M) { kafkatest.Main(m) }
