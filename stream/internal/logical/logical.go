// Package logical writes the logical types of Avro, Kafka Connect and Debezium as text, so that a date or a decimal
// reads the same whichever format carried it.
package logical

import (
	"fmt"
	"math/big"
	"strconv"
	"time"
)

// Type says what a stored number or byte string stands for.
type Type uint8

// The logical types. Dates and timestamps count from the Unix epoch, and times from midnight.
const (
	None            Type = iota
	Decimal              // bytes, with a scale that the schema gives
	VariableDecimal      // a record of scale and value
	Date
	TimeMillis
	TimeMicros
	TimeNanos
	TimestampMillis
	TimestampMicros
	TimestampNanos
)

var connectTypes = map[string]Type{
	"org.apache.kafka.connect.data.Decimal":   Decimal,
	"org.apache.kafka.connect.data.Date":      Date,
	"org.apache.kafka.connect.data.Time":      TimeMillis,
	"org.apache.kafka.connect.data.Timestamp": TimestampMillis,
	"io.debezium.data.VariableScaleDecimal":   VariableDecimal,
	"io.debezium.time.Date":                   Date,
	"io.debezium.time.Time":                   TimeMillis,
	"io.debezium.time.MicroTime":              TimeMicros,
	"io.debezium.time.NanoTime":               TimeNanos,
	"io.debezium.time.Timestamp":              TimestampMillis,
	"io.debezium.time.MicroTimestamp":         TimestampMicros,
	"io.debezium.time.NanoTimestamp":          TimestampNanos,
}

// Connect returns the type that Kafka Connect or Debezium knows by the name, or None.
func Connect(name string) Type { return connectTypes[name] }

// A local timestamp names no zone, and is taken as UTC, as Debezium's are.
var avroTypes = map[string]Type{
	"decimal":                Decimal,
	"date":                   Date,
	"time-millis":            TimeMillis,
	"time-micros":            TimeMicros,
	"timestamp-millis":       TimestampMillis,
	"timestamp-micros":       TimestampMicros,
	"timestamp-nanos":        TimestampNanos,
	"local-timestamp-millis": TimestampMillis,
	"local-timestamp-micros": TimestampMicros,
	"local-timestamp-nanos":  TimestampNanos,
}

// Avro returns the type that Avro knows by the name, or None.
func Avro(name string) Type { return avroTypes[name] }

// Temporal reports whether the type is a date, a time or a timestamp, which are stored as integers.
func (t Type) Temporal() bool { return t >= Date }

// AppendInt appends a stored integer as 2024-03-01, 12:00:00.5 or 2024-03-01T12:00:00.5Z, with no quotes.
// For a type that is not temporal it appends the digits.
func (t Type) AppendInt(dst []byte, n int64) []byte {
	const secondsPerDay = 24 * 60 * 60
	switch t {
	case Date:
		return time.Unix(n*secondsPerDay, 0).UTC().AppendFormat(dst, time.DateOnly)
	case TimeMillis:
		return appendClock(dst, time.Duration(n)*time.Millisecond)
	case TimeMicros:
		return appendClock(dst, time.Duration(n)*time.Microsecond)
	case TimeNanos:
		return appendClock(dst, time.Duration(n))
	case TimestampMillis:
		return time.UnixMilli(n).UTC().AppendFormat(dst, time.RFC3339Nano)
	case TimestampMicros:
		return time.UnixMicro(n).UTC().AppendFormat(dst, time.RFC3339Nano)
	case TimestampNanos:
		return time.Unix(0, n).UTC().AppendFormat(dst, time.RFC3339Nano)
	default:
		return strconv.AppendInt(dst, n, 10)
	}
}

// appendClock keeps a sign and hours past 23, since MySQL's TIME runs from -838:59:59 to 838:59:59.
func appendClock(dst []byte, sinceMidnight time.Duration) []byte {
	if sinceMidnight < 0 {
		dst = append(dst, '-')
	}
	length := sinceMidnight.Abs()
	hours := int64(length / time.Hour)
	if hours < 10 {
		dst = append(dst, '0')
	}
	dst = strconv.AppendInt(dst, hours, 10)
	return time.Unix(0, int64(length%time.Hour)).UTC().AppendFormat(dst, ":04:05.999999999")
}

// Bounds on a decimal, which keep a few bytes from asking for endless work. PostgreSQL declares at most 1,000 digits.
const (
	maxDecimalBytes = 512
	maxScale        = 1000
)

// AppendDecimal appends unscaled / 10^scale as a JSON number with every digit, such as 10.50.
// The unscaled value is big-endian, in two's complement.
func AppendDecimal(dst, unscaled []byte, scale int) ([]byte, error) {
	if len(unscaled) > maxDecimalBytes || scale > maxScale || scale < -maxScale {
		return dst, fmt.Errorf("a decimal of %d bytes and scale %d is over the limits, %d and %d", len(unscaled), scale, maxDecimalBytes, maxScale)
	}
	var room [24]byte
	digits := appendInteger(room[:0], unscaled)
	if digits[0] == '-' {
		dst = append(dst, '-')
		digits = digits[1:]
	}
	whole := len(digits) - scale
	switch {
	case scale <= 0 && digits[0] == '0':
		return append(dst, '0'), nil
	case scale <= 0:
		return appendZeros(append(dst, digits...), -scale), nil
	case whole <= 0:
		dst = appendZeros(append(dst, "0."...), -whole)
		return append(dst, digits...), nil
	}
	dst = append(dst, digits[:whole]...)
	dst = append(dst, '.')
	return append(dst, digits[whole:]...), nil
}

func appendInteger(dst, bigEndian []byte) []byte {
	negative := len(bigEndian) > 0 && bigEndian[0] >= 0x80
	if len(bigEndian) > 8 {
		n := new(big.Int).SetBytes(bigEndian)
		if negative {
			n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(bigEndian))))
		}
		return append(dst, n.String()...)
	}
	var n int64
	if negative {
		n = -1
	}
	for _, b := range bigEndian {
		n = n<<8 | int64(b)
	}
	return strconv.AppendInt(dst, n, 10)
}

func appendZeros(dst []byte, count int) []byte {
	for range count {
		dst = append(dst, '0')
	}
	return dst
}
