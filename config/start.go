package config

import (
	"fmt"
	"time"
)

// What kafka.start may say in place of a time.
const (
	StartEarliest = "earliest"
	StartLatest   = "latest"
)

// StartTime returns the time that Start names, or the zero time if it names none.
func (k *Kafka) StartTime() (time.Time, error) {
	if k.Start == "" || k.Start == StartEarliest || k.Start == StartLatest {
		return time.Time{}, nil
	}
	for _, layout := range []string{time.RFC3339Nano, time.DateOnly} {
		at, err := time.Parse(layout, k.Start)
		if err == nil {
			return at, nil
		}
	}
	return time.Time{}, fmt.Errorf("%q is not earliest, latest or a time such as 2026-01-31T12:00:00Z", k.Start)
}

func (k *Kafka) validateReading(s scope) {
	_, err := k.StartTime()
	s.at("start").require(err == nil, "%v", err)
	s.at("merge_wait").require(k.MergeWait >= 0, "must be 0 or more, such as 30s")
	s.at("client_id").require(len(k.ClientID) <= 255, "must be 255 bytes or fewer")
}
