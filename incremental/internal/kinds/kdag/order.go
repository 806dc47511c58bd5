package kdag

import "slices"

// bottomUp returns the nodes from which no cycle can be reached, each after all its children.
func (h *hierarchy) bottomUp() []int32 {
	order := make([]int32, 0, len(h.nodes))
	waiting := make([]int32, len(h.nodes))
	for v := range h.nodes {
		waiting[v] = h.nodes[v].links[children].size
		if waiting[v] == 0 {
			order = append(order, int32(v))
		}
	}
	for at := 0; at < len(order); at++ {
		for _, parent := range h.list(order[at], parents) {
			waiting[parent]--
			if waiting[parent] == 0 {
				order = append(order, parent)
			}
		}
	}
	return order
}

// onCycles returns the nodes that are their own ancestors, by Kosaraju's method on those that
// bottomUp left out. It takes linear time.
func (h *hierarchy) onCycles(bottomUp []int32) map[int32]struct{} {
	cyclic := map[int32]struct{}{}
	if len(bottomUp) == len(h.nodes) {
		return cyclic
	}
	placed := make([]bool, len(h.nodes))
	for _, v := range bottomUp {
		placed[v] = true
	}
	var component []int32
	for _, root := range slices.Backward(h.postorder(slices.Clone(placed))) {
		component = component[:0]
		h.walk(parents, func(v int32, _ *node, _ int32) bool {
			if placed[v] {
				return false
			}
			placed[v] = true
			component = append(component, v)
			return true
		}, root)
		if len(component) > 1 {
			for _, v := range component {
				cyclic[v] = struct{}{}
			}
		}
	}
	return cyclic
}

// postorder lists the nodes not yet visited, in the order in which a depth-first search leaves them.
func (h *hierarchy) postorder(visited []bool) (order []int32) {
	type frame struct{ node, next int32 }
	var stack []frame
	enter := func(v int32) {
		if !visited[v] {
			visited[v] = true
			stack = append(stack, frame{node: v})
		}
	}
	for root := range h.nodes {
		enter(int32(root))
		for len(stack) > 0 {
			top := &stack[len(stack)-1]
			if below := h.list(top.node, children); int(top.next) < len(below) {
				top.next++
				enter(below[top.next-1])
			} else {
				order = append(order, top.node)
				stack = stack[:len(stack)-1]
			}
		}
	}
	return order
}
