package uds

// forest is a union-find whose roots are the lowest numbers of their sets.
type forest []int32

func newForest(n int) forest { return upTo(n) }

// upTo returns the numbers from 0 to n − 1.
func upTo(n int) []int32 {
	numbers := make([]int32, n)
	for i := range numbers {
		numbers[i] = int32(i)
	}
	return numbers
}

func (f forest) root(a int32) int32 {
	for f[a] != a {
		f[a] = f[f[a]]
		a = f[a]
	}
	return a
}

// unite joins two sets, and reports whether they were apart.
func (f forest) unite(a, b int32) bool {
	a, b = f.root(a), f.root(b)
	f[max(a, b)] = min(a, b)
	return a != b
}
