// Package beside runs part of a summary's work on another core.
package beside

import (
	"fmt"
	"runtime/debug"
)

// Each calls work for each index below n, side by side, and returns when all have ended. It repeats a panic as Go does.
func Each(n int, work func(i int)) {
	for i := 1; i < n; i++ {
		wait := Go(func() { work(i) })
		defer wait()
	}
	if n > 0 {
		work(0)
	}
}

// Go starts work on another goroutine. Calling wait waits for it, and repeats its panic, if any: there the engine
// turns that into one summary's failure, where it would otherwise end the process.
func Go(work func()) (wait func()) {
	var failure any
	done := make(chan struct{})
	go func() {
		defer close(done)
		defer func() {
			if cause := recover(); cause != nil {
				failure = fmt.Sprintf("%v\n%s", cause, debug.Stack())
			}
		}()
		work()
	}()
	return func() {
		<-done
		if failure != nil {
			panic(failure)
		}
	}
}
