package kafkatest

import (
	"os"
	"path/filepath"
	"sync"
)

// Root returns the checkout's top folder: the nearest one above the test's own that holds go.mod.
var Root = sync.OnceValue(func() string {
	for folder := startedIn; ; folder = filepath.Dir(folder) {
		if _, err := os.Stat(filepath.Join(folder, "go.mod")); err == nil {
			return folder
		}
		if folder == filepath.Dir(folder) {
			panic("kafkatest: no go.mod above " + startedIn)
		}
	}
})

// startedIn is taken before any test can change the working directory.
var startedIn, _ = os.Getwd()
