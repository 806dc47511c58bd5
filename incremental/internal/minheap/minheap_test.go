package minheap

import (
	"math/rand/v2"
	"testing"
)

func TestFirstIsTheLeastByKeyAndThenID(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var heap Heap[int32]
	keys := map[int32]int32{}
	for step := range 5000 {
		id := random.Int32N(60)
		if random.IntN(3) == 0 {
			heap.Remove(id)
			delete(keys, id)
		} else {
			keys[id] = random.Int32N(20)
			heap.Set(id, keys[id])
		}
		if _, has := keys[id]; heap.Has(id) != has || heap.Len() != len(keys) {
			t.Fatalf("step %d: the heap holds %v, want %v", step, heap.IDs(), keys)
		}
		for id, key := range keys {
			first := heap.First()
			if heap.Key(id) != key || key < keys[first] || key == keys[first] && id < first {
				t.Fatalf("step %d: %d is first of %v", step, first, keys)
			}
		}
	}
}
