package qgen

import "testing"

// RenewSlowly makes even a small graph take several batches to renew, until the test ends.
func RenewSlowly(t *testing.T) {
	usual := usualPace
	usualPace = pace{perChange: 2, whenIdle: 100}
	t.Cleanup(func() { usualPace = usual })
}
