package blocks

import (
	"slices"
	"testing"
)

func TestInheritIDs(t *testing.T) {
	earlier := []int32{7, 7, 7, 0, 0, None}
	of := []int32{0, 1, 1, 2, 2, 3, None, 4}
	InheritIDs(of, earlier)
	if want := []int32{1, 7, 7, 0, 0, 2, None, 3}; !slices.Equal(of, want) {
		t.Errorf("got %v, want %v", of, want)
	}
}
