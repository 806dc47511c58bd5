package login

import (
	"time"

	"github.com/segmentio/kafka-go/sasl"
)

// Age makes the token that a mechanism holds older.
func Age(m sasl.Mechanism, by time.Duration) {
	b := m.(*bearer)
	b.held.expires, b.renews = b.held.expires.Add(-by), b.renews.Add(-by)
}
