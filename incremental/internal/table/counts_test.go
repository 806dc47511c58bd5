package table

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestCountsPublishWhatAPlainTableDoes(t *testing.T) {
	schema := Schema[uint64, int32]{
		Name: "t", Key: []string{"k"},
		Compare:    func(a, b uint64) int { return int(int64(a) - int64(b)) },
		WriteKey:   func(row *Row, key uint64) { row.Int("k", int64(key)) },
		WriteValue: func(row *Row, count int32) { row.Int("n", int64(count)) },
	}
	var plainSet, countsSet Set
	state, plain := map[uint64]int32{}, New(&plainSet, schema)
	counts := NewCounts(&countsSet, schema, func(yield func(uint64, int32) bool) {
		for _, key := range slices.Sorted(maps.Keys(state)) {
			if state[key] > 0 && !yield(key, state[key]) {
				return
			}
		}
	})
	text := func(changes []Change) (all string) {
		for _, c := range changes {
			all += fmt.Sprintf("%s - %s", c.Upsert.Bytes(), c.Delete.Bytes())
		}
		return all
	}
	random := rand.New(rand.NewPCG(1, 2))
	for _, edits := range []int{0, 1, 50, 500, 300_000, 20} { // the largest is netted on the way
		plainSet.Mark()
		countsSet.Mark()
		for range edits {
			key, count := random.Uint64N(3)<<40|random.Uint64N(300), random.Int32N(3)
			counts.Change(key, state[key], count)
			state[key] = count
			if count == 0 {
				plain.Delete(key)
			} else {
				plain.Put(key, count)
			}
		}
		if text(countsSet.Delta()) != text(plainSet.Delta()) || text(countsSet.Snapshot()) != text(plainSet.Snapshot()) || counts.Len() != plain.Len() {
			t.Fatalf("after %d edits the tables differ", edits)
		}
	}
}
