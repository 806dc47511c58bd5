package beside_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/abridge-graph/abridge/incremental/internal/beside"
)

func TestAPanicReachesTheCaller(t *testing.T) {
	wait := beside.Go(func() { panic("a bug") })
	defer func() {
		if cause := fmt.Sprint(recover()); !strings.HasPrefix(cause, "a bug") {
			t.Errorf("waiting ends with %s", cause)
		}
	}()
	wait()
}
