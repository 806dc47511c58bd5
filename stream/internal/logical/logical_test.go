package logical

import (
	"encoding/hex"
	"testing"
)

func TestDecimalsKeepEveryDigit(t *testing.T) {
	for _, test := range []struct {
		unscaled string
		scale    int
		want     string
	}{
		{"041a", 2, "10.50"}, {"fbe6", 2, "-10.50"}, {"05", 3, "0.005"}, {"ff", 1, "-0.1"}, {"00", 2, "0.00"}, {"", 0, "0"},
		{"0080", 0, "128"}, {"80", 0, "-128"}, {"0c", -2, "1200"}, {"00", -2, "0"}, {"8000000000000000", 0, "-9223372036854775808"},
		{"010000000000000000", 4, "1844674407370955.1616"}, {"ff0000000000000000", 0, "-18446744073709551616"},
	} {
		unscaled, _ := hex.DecodeString(test.unscaled)
		if got, err := AppendDecimal(nil, unscaled, test.scale); err != nil || string(got) != test.want {
			t.Errorf("%s at scale %d: got %s, %v; want %s", test.unscaled, test.scale, got, err, test.want)
		}
	}
	if _, err := AppendDecimal(nil, []byte{1}, 1<<30); err == nil {
		t.Error("a scale of a billion was taken")
	}
}

func TestTimesAreISO8601(t *testing.T) {
	for _, test := range []struct {
		t    Type
		n    int64
		want string
	}{
		{Connect("io.debezium.time.Date"), 19783, "2024-03-01"},
		{Avro("date"), -1, "1969-12-31"},
		{TimeMillis, 43_200_500, "12:00:00.5"},
		{TimeMicros, 86_400_000_000, "24:00:00"},
		{TimeNanos, -3_600_000_000_001, "-01:00:00.000000001"},
		{TimestampMillis, -1, "1969-12-31T23:59:59.999Z"},
		{TimestampMicros, 1709294400000001, "2024-03-01T12:00:00.000001Z"},
		{TimestampNanos, 1709294400e9, "2024-03-01T12:00:00Z"},
		{Connect("io.debezium.time.Year"), 2024, "2024"},
	} {
		if got := test.t.AppendInt(nil, test.n); string(got) != test.want {
			t.Errorf("got %s, want %s", got, test.want)
		}
	}
}
