package config

import (
	"fmt"
	"strconv"
	"strings"
	"time"
)

// Every is how often a summary publishes: after so many events, written as 100000, or after so much time,
// written as 30s. The zero Every publishes after each batch.
type Every struct {
	Events int64
	Time   time.Duration
}

// UnmarshalText reads a count or a duration.
func (e *Every) UnmarshalText(text []byte) error {
	digits := strings.NewReplacer("_", "", ",", "").Replace(string(text))
	if events, err := strconv.ParseInt(digits, 10, 64); err == nil {
		*e = Every{Events: events}
		return nil
	}
	span, ok := parseDuration(string(text))
	if !ok {
		return fmt.Errorf("%q is neither a count of events, such as 100000, nor a time, such as 30s", text)
	}
	*e = Every{Time: span}
	return nil
}

func (e Every) String() string {
	if e.Time != 0 {
		return e.Time.String()
	}
	return strconv.FormatInt(e.Events, 10)
}

func (e Every) validate(s scope) {
	s.require(e.Events >= 0 && (e.Time == 0 || e.Time >= time.Millisecond), "must be a count of events above 0, or a time of 1ms or more")
	s.require(e.Events == 0 || e.Time == 0, "has both a count and a time; set one")
}

// NeedsTimes reports whether events must carry a time: for graph.ttl, or for a summary that publishes by time.
func (c *Config) NeedsTimes() bool {
	for i := range c.Summaries {
		if c.Summaries[i].Every.Time > 0 {
			return true
		}
	}
	return c.Graph.TTL > 0
}
