package advise

import (
	_ "embed"
	"fmt"
	"time"

	"github.com/abridge-graph/abridge/config"
)

//go:embed settings.yaml.tmpl
var settingsTemplate string

// File is a suggested settings file.
type File struct {
	*config.Config          // where the data is, and how it is read
	Symmetric      bool     // every edge of a directed sample is there in both directions
	Mutual         bool     // each edge is there once, and seems to stand for both directions
	Repeats        bool     // edges come more than once, and none is deleted
	Captions       []string // the attributes that name the nodes
	Timed          bool     // some events have a time
	Span           int64    // milliseconds from the first time to the last
	Summaries      string   // the kinds' suggestions
}

// String writes the file, with comments.
func (f *File) String() string { return Write(settingsTemplate, f) }

// Reading returns the settings for files, or nothing if there are none.
func (f *File) Reading() string {
	if text := f.Files.String(); text != "{}" {
		return text
	}
	return ""
}

// Window returns a ttl to offer: a tenth of a long sample's span, an hour for a short one, and nothing without times.
func (f *File) Window() string {
	const longest = 1e12 // about 30 years; more would overflow a Duration
	span := time.Duration(min(f.Span, longest)) * time.Millisecond
	days := int(span.Hours() / 24 / 10)
	switch {
	case days > 0:
		return fmt.Sprint(days, "d")
	case f.Timed:
		return "1h"
	}
	return ""
}
