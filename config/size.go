package config

import (
	"bytes"
	"fmt"
	"math"

	"github.com/dustin/go-humanize"
)

// Size is a number of bytes, written as 1048576, 1MiB or 2GB.
type Size int64

// UnmarshalText reads a size with or without a unit.
func (s *Size) UnmarshalText(text []byte) error {
	n, err := humanize.ParseBytes(string(text))
	if err != nil || n > math.MaxInt64 {
		return fmt.Errorf("%q is not a size; write it as 1048576, 900KiB or 2GB", text)
	}
	*s = Size(n)
	return nil
}

// UnmarshalJSON reads the number that encoding/json writes for a size, as well as text.
func (s *Size) UnmarshalJSON(data []byte) error {
	if string(data) == "null" {
		return nil
	}
	return s.UnmarshalText(bytes.Trim(data, `"`))
}

func (s Size) String() string { return humanize.IBytes(uint64(s)) }
