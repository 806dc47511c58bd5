package beside_test

import (
	"fmt"
	"slices"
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

func TestEachWaitsForAllEvenIfOnePanics(t *testing.T) {
	for failing := range 3 {
		ended := make([]bool, 3)
		func() {
			defer func() {
				if recover() == nil || slices.Contains(ended, false) {
					t.Errorf("the panic of work %d was lost, or came early: %v", failing, ended)
				}
			}()
			beside.Each(len(ended), func(i int) {
				if ended[i] = true; i == failing {
					panic("a bug")
				}
			})
		}()
	}
}
