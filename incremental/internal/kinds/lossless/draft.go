package lossless

import (
	"github.com/abridge-graph/abridge/incremental/internal/blocks"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/intset"
)

// The tolls trade a little of the summary's size for fewer changes to publish.
const (
	// rowPrice is how many rows a move must save for each published row that it changes.
	rowPrice = 0.03
	// edgePrice stands in for that in a pairing or a merge, for each edge of the nodes that move.
	edgePrice = 0.015
	// memberRows is what any move changes: a row of members, and two of supernodes.
	memberRows = 3.0
)

// draft is the moves of one batch, which no subscriber has seen yet.
type draft struct {
	pricer *pricer
	open   bool // false while a summary is first built, when nothing is published and every move is free

	moved   intset.Marks
	was     []int32 // by moved node: its published supernode
	touched intset.Marks
	fresh   []int32 // by touched node: its edges that came or went in this batch

	covered intset.Marks
}

func (d *draft) begin() {
	d.open = true
	d.was = graph.Grown(d.was, d.pricer.view.NodeLimit())
	d.fresh = graph.Grown(d.fresh, len(d.was))
}

func (d *draft) touch(e graph.Edge) {
	for _, v := range [2]int32{e.Src, e.Dst} {
		d.touched.Add(v)
		d.fresh[v]++
	}
}

func (d *draft) move(v, to int32) {
	if d.open && !d.moved.Has(v) {
		d.moved.Add(v)
		d.was[v] = d.pricer.partition.Of(v)
	}
	d.pricer.move(v, to)
}

// commit takes every move back, and hands the net ones to publish.
func (d *draft) commit(publish func(v, to int32)) {
	partition := d.pricer.partition
	for _, v := range d.moved.List() {
		to := partition.Of(v)
		if to != d.was[v] {
			d.pricer.move(v, d.was[v])
		}
		d.was[v] = to
	}
	for _, v := range d.moved.List() {
		if to := d.was[v]; to != partition.Of(v) {
			publish(v, to)
		}
	}
	for _, v := range d.touched.List() {
		d.fresh[v] = 0
	}
	d.moved.Reset()
	d.touched.Reset()
}

// standing returns the share of a node's rows that would stay as published if it stayed where it is.
func (d *draft) standing(v int32) float64 {
	if !d.open || d.moved.Has(v) && d.was[v] != d.pricer.partition.Of(v) {
		return 0
	}
	return max(0, 1-float64(d.fresh[v])/float64(1+d.pricer.degree(v)))
}

// roughToll is what a node must save by a move whose rows are not counted.
func (d *draft) roughToll(v int32) float64 {
	return edgePrice * d.standing(v) * float64(d.pricer.degree(v))
}

// toll is what the mover v must save by going to a supernode, or alone for None.
func (d *draft) toll(v, to int32) float64 {
	standing := d.standing(v)
	if standing == 0 {
		return 0
	}
	p := d.pricer
	var rows int64
	for side := range p.sides {
		// v's pairs with a supernode change their corrections if just one of its two places has a superedge there.
		for _, place := range [2]int32{p.home, to} {
			d.eachBlock(place, side, func(other int32, with, without bool) {
				pairs := int64(p.near[other].size)
				if with != without && place != blocks.None {
					rows += 1 + pairs*int64(p.near[place].size)
				}
				if with && d.covered.Has(other) {
					rows -= pairs
				} else if with {
					rows += pairs
					d.covered.Add(other)
				}
			})
		}
		d.covered.Reset()
	}
	return rowPrice * standing * (memberRows + float64(rows))
}

// eachBlock says for the blocks of a place whether each has a superedge with the mover there, and without.
func (d *draft) eachBlock(place int32, side int, visit func(other int32, with, without bool)) {
	p := d.pricer
	if place == blocks.None {
		for _, other := range p.linked {
			visit(other, saving(int64(p.near[other].edges[side]), int64(p.near[other].size)) > 0, false)
		}
		return
	}
	size, row := int64(p.near[place].size), p.row(place, side)
	p.steps -= len(row)
	for _, link := range row {
		theirs, mine, edges := int64(p.near[link.Other].size), int64(p.near[link.Other].edges[side]), int64(link.Count)
		if place == p.home {
			edges -= mine
		}
		pairsWith, pairsWithout := (size+1)*theirs, size*theirs
		if link.Other == place {
			pairsWith, pairsWithout = p.pairsWithin(size+1), p.pairsWithin(size)
		}
		visit(link.Other, saving(edges+mine, pairsWith) > 0, saving(edges, pairsWithout) > 0)
	}
}
