package uds

import "github.com/abridge-graph/abridge/incremental/internal/graph"

// tie is an entry of a weighted adjacency matrix.
type tie struct {
	to     int32
	weight float64
}

// tiesOf returns a view's adjacency matrix.
func tiesOf(view *graph.View) [][]tie {
	ties := make([][]tie, view.NodeLimit())
	for v := range view.Nodes() {
		ties[v] = make([]tie, len(view.Out(v)))
		for i, arc := range view.Out(v) {
			ties[v][i] = tie{arc.Node, 1}
		}
	}
	return ties
}

// louvain returns each node's community by the Louvain method (Blondel, Guillaume, Lambiotte and Lefebvre):
// nodes move while modularity rises, and then each community becomes a node. Nodes go in order, so the result
// is always the same, and unlike gonum's it takes loops and millions of edges.
func louvain(ties [][]tie) []int32 {
	community, count := gatherCommunities(ties)
	if count == len(ties) {
		return community
	}
	coarse := make([][]tie, count)
	for v, row := range ties {
		for _, t := range row {
			coarse[community[v]] = append(coarse[community[v]], tie{community[t.to], t.weight})
		}
	}
	sums := tieSums{at: make([]int32, count)}
	for c, row := range coarse {
		coarse[c] = append([]tie(nil), sums.of(row, func(t tie) int32 { return t.to })...)
	}
	above := louvain(coarse)
	for v, c := range community {
		community[v] = above[c]
	}
	return community
}

// tieSums adds up ties by a key.
type tieSums struct {
	list []tie
	at   []int32
}

func (s *tieSums) of(row []tie, key func(tie) int32) []tie {
	s.list = s.list[:0]
	for _, t := range row {
		k := key(t)
		if s.at[k] == 0 {
			s.list = append(s.list, tie{to: k})
			s.at[k] = int32(len(s.list))
		}
		s.list[s.at[k]-1].weight += t.weight
	}
	for _, t := range s.list {
		s.at[t.to] = 0
	}
	return s.list
}

// gatherCommunities moves nodes between communities, and numbers those from 0.
func gatherCommunities(ties [][]tie) (community []int32, count int) {
	const mostPasses = 20 // later passes move a handful of nodes, which the next level mends
	community = upTo(len(ties))
	degree, volume, total := make([]float64, len(ties)), make([]float64, len(ties)), 0.0
	for v, row := range ties {
		for _, t := range row {
			degree[v] += t.weight
		}
		volume[v] = degree[v]
		total += degree[v]
	}
	sums := tieSums{at: make([]int32, len(ties)+1)}
	for sweep, moved := 0, true; moved && sweep < mostPasses; sweep++ {
		moved = false
		for v, row := range ties {
			home, aside := community[v], int32(len(ties))
			volume[home] -= degree[v]
			community[v] = aside // so that its loop counts for no community
			best, most := home, -degree[v]*volume[home]/total
			for _, t := range sums.of(row, func(t tie) int32 { return community[t.to] }) {
				if t.to == aside {
					continue
				}
				if gain := t.weight - degree[v]*volume[t.to]/total; gain > most || gain == most && t.to == home {
					best, most = t.to, gain
				}
			}
			volume[best] += degree[v]
			community[v] = best
			moved = moved || best != home
		}
	}
	number := make([]int32, len(ties))
	for v, c := range community {
		if number[c] == 0 {
			count++
			number[c] = int32(count)
		}
		community[v] = number[c] - 1
	}
	return community, count
}
