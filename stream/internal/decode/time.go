package decode

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"sync/atomic"
	"time"
)

// The years 1 to 9999, which an event log can write.
const earliest, latest = -62135596800000, 253402300799999

// ParseTime returns milliseconds since the Unix epoch. The format is a unit (s, ms, us, ns or spreadsheet), a layout such as
// DD/MM/YYYY, or "" for the usual spellings. Those are ISO 8601 and its relatives, in UTC unless they name an offset,
// and numbers, whose size gives their unit.
func ParseTime(text, format string) (int64, error) {
	ms, ok := parseEpoch(text, format)
	if !ok {
		ms, ok = parseDate(strings.TrimSpace(text), format)
	}
	switch {
	case !ok && format != "":
		return 0, fmt.Errorf("time %s does not fit time_format %q", Quote(text), format)
	case !ok:
		return 0, fmt.Errorf("time %s is ambiguous or no time; write it as 2024-03-01T12:00:00Z or as Unix time, "+
			"or set time_format (--time-format), such as \"DD/MM/YYYY hh:mm\"", Quote(text))
	case ms < earliest || ms > latest:
		return 0, fmt.Errorf("time %s is outside the years 1 to 9999", Quote(text))
	}
	return ms, nil
}

// parseEpoch takes a number under 1e11 as seconds, which reach the year 5138, and each further factor
// of 1,000 as the next smaller unit.
func parseEpoch(text, unit string) (int64, bool) {
	for i := 1; i < len(text); i++ {
		if c := text[i]; c == ':' || c == '-' && text[i-1]|0x20 != 'e' {
			return 0, false
		}
	}
	whole, err := strconv.ParseInt(text, 10, 64)
	x, ok := float64(whole), true
	if err != nil {
		x, ok = ParseNumber(text)
	}
	size := math.Abs(x)
	var perSecond int64
	switch {
	case !ok:
		return 0, false
	case unit == "spreadsheet":
		const daysTo1970 = 25569
		x, perSecond = (x-daysTo1970)*86400, 1
	case unit == "s" || unit == "" && size < 1e11:
		perSecond = 1
	case unit == "ms" || unit == "" && size < 1e14:
		perSecond = 1e3
	case unit == "us" || unit == "" && size < 1e17:
		perSecond = 1e6
	case unit == "ns" || unit == "":
		perSecond = 1e9
	default:
		return 0, false
	}
	if err == nil && perSecond > 1 {
		return whole / (perSecond / 1e3), true
	}
	return int64(max(-1e18, min(1e18, math.Round(x*1e3/float64(perSecond))))), true
}

// dateLayouts are the spellings that cannot be misread. Go takes a fraction after any seconds.
var dateLayouts = func() []string {
	layouts := []string{time.RFC3339}
	for _, date := range []string{"2006-1-2 ", "2006-1-2T", "2006/1/2 ", "2006.1.2 ", "2 Jan 2006 ", "Jan 2, 2006 ",
		"2 January 2006 ", "January 2, 2006 ", "2-Jan-2006 ", "Mon, 2 Jan 2006 "} {
		for _, clock := range []string{"15:04:05", "15:04", "3:04:05 PM", "3:04 PM"} {
			for _, zone := range []string{"", "Z07:00", "Z0700", "Z07", " Z07:00", " Z0700"} {
				layouts = append(layouts, date+clock+zone)
			}
		}
		layouts = append(layouts, date[:len(date)-1])
	}
	return append(layouts, "20060102T150405Z0700", "20060102T150405", "Mon Jan 2 15:04:05 Z0700 2006", "2/Jan/2006:15:04:05 Z0700", time.ANSIC)
}()

var layoutWords = strings.NewReplacer("YYYYMMDD", "20060102", "YYYY", "2006", "YY", "06", "MMM", "Jan", "MM", "1", "DD", "2",
	"hh", "15", "HH", "15", "mm", "04", "ss", "05", "Z", "Z07:00")

func parseDate(text, format string) (int64, bool) {
	if format != "" {
		if t, err := time.Parse(layoutWords.Replace(format), text); err == nil {
			return t.UnixMilli(), true
		}
		t, err := time.Parse(time.RFC3339, text) // as an event log has it
		return t.UnixMilli(), err == nil
	}
	// Other zones' abbreviations are ambiguous. A name in brackets follows an offset, as Java writes it.
	text, _, _ = strings.Cut(strings.TrimSuffix(strings.TrimSuffix(text, " UTC"), " GMT"), "[")
	first := int(lastLayout.Load())
	for i := range dateLayouts {
		i = (first + i) % len(dateLayouts)
		if t, err := time.Parse(dateLayouts[i], text); err == nil {
			lastLayout.Store(int32(i))
			return t.UnixMilli(), true
		}
	}
	return 0, false
}

// lastLayout is where the search starts, since a stream keeps to one spelling. Layouts that fit one text agree on it,
// so this changes no result.
var lastLayout atomic.Int32
