package selection

import "github.com/abridge-graph/abridge/incremental/internal/codec"

// New literals must be tested on every group node that their bound on merit admits. Beyond a few free
// tests, that is paid for from a credit that changes earn, so that nodes which are hard to tell apart
// cannot make every batch cost a pass over the graph.
const (
	freeTests      = 4096
	testsPerChange = 8
	testsPerNode   = 24 // the most credit that can be held, and what a build starts with
	// However much is held, one batch may spend about a millisecond, and more in proportion to its size.
	testsPerBatch   = 1 << 15
	spendsPerChange = 64
)

// Credit counts the tests of literals that may still be made.
type Credit struct {
	held      int64
	spendable int64 // of that, in this batch
}

// Fill gives the credit of a build, on a view of so many nodes.
func (c *Credit) Fill(nodes int) {
	c.held = testsPerNode * int64(nodes)
	c.spendable = c.held
}

// Earn starts a batch of so many changes.
func (c *Credit) Earn(changes, nodes int) {
	c.held = min(c.held+testsPerChange*int64(changes), testsPerNode*int64(nodes))
	c.spendable = min(c.held, testsPerBatch+spendsPerChange*int64(changes))
}

// Limit returns how many nodes the next check may test.
func (c *Credit) Limit() int { return freeTests + int(c.spendable) }

// Spend pays for a check.
func (c *Credit) Spend(tests int) {
	cost := min(c.spendable, int64(max(0, tests-freeTests)))
	c.held -= cost
	c.spendable -= cost
}

// State saves or loads the credit, between batches.
func (c *Credit) State(state *codec.Codec) { codec.Int(state, &c.held) }
