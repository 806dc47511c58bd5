package ksum

import "github.com/abridge-graph/abridge/incremental/internal/profile"

// Profiled names no member under min_size, whose purpose is that no node can be singled out.
func (k *kSummary) Profiled() (partition profile.Partition, anonymous bool) {
	return k.partition, k.settings.MinSize > 1
}

func (l *live) Profiled() (profile.Partition, bool)      { return l.summary.Profiled() }
func (c *clustered) Profiled() (profile.Partition, bool) { return c.summary.Profiled() }
