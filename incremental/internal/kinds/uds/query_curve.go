package uds

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/abridge-graph/abridge/incremental/internal/kind"
	"github.com/abridge-graph/abridge/incremental/summary"
)

type curvePoint struct {
	Threshold  float64 `json:"threshold"`
	Utility    float64 `json:"utility"`
	Supernodes int     `json:"supernodes"`
	Superedges int     `json:"superedges"`
	Reduction  float64 `json:"reduction"`
	TopK       float64 `json:"top_k_utility"`
	EdgesKept  float64 `json:"edges_kept"`
	Spurious   float64 `json:"spurious_per_edge"`
}

type curve []curvePoint

func (c curve) String() string {
	const barWidth = 20
	var text strings.Builder
	text.WriteString("threshold  utility  supernodes  superedges  edges kept  spurious per edge  top-k utility  supernodes / nodes\n")
	for _, p := range c {
		fmt.Fprintf(&text, "%9v  %7.4f  %10d  %10d  %10.3f  %17.2f  %13.3f  %5.1f%% %s\n", p.Threshold, p.Utility, p.Supernodes, p.Superedges,
			p.EdgesKept, p.Spurious, p.TopK, 100*(1-p.Reduction), strings.Repeat("█", 1+int((barWidth-1)*(1-p.Reduction))))
	}
	return text.String()
}

func parseThresholds(list string) ([]float64, error) {
	var thresholds []float64
	for text := range strings.SplitSeq(list, ",") {
		x, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
		if err != nil || !(x >= 0 && x <= 1) {
			return nil, fmt.Errorf("%q is not a threshold; give numbers from 0 to 1, such as 0.8,0.9", text)
		}
		thresholds = append(thresholds, x)
	}
	slices.Sort(thresholds)
	return slices.Compact(thresholds), nil
}

// askCurve computes a summary for each threshold, all from one taking of the scores.
func askCurve(env kind.Env, _ *summary.Document, args []string) (any, error) {
	thresholds, err := parseThresholds(args[0])
	if err != nil {
		return nil, err
	}
	c := newCore(env)
	c.scores.takeFirst(exactWork)
	top, first := topTenth(&c.scores.rank), c.scores.sampled
	// Each threshold is one that the user gave, so faithful is off unless it is set.
	faithful := c.settings.Faithful != nil && *c.settings.Faithful
	partition := c.memo.partition
	points := make(curve, len(thresholds))
	for i, threshold := range thresholds {
		c.settings.Threshold = threshold
		*c.budget = *newBudget(c.view, threshold, faithful, c.budget.caution)
		c.scores.sampled.audits = first.audits
		c.scores.sampled.caution = first.caution
		newAlgorithm(env.Summary.Algorithm, c).compute()
		c.finish()
		points[i] = curvePoint{
			Threshold:  threshold,
			Utility:    c.utility(),
			Supernodes: partition.Len(),
			Superedges: c.memo.superedges.Len(),
			Reduction:  c.reduction(),
			EdgesKept:  c.edgesKept(),
			Spurious:   c.spuriousPerEdge(),
			TopK:       topKUtility(top, func(v int32) int { return partition.Size(partition.Of(v)) }),
		}
	}
	return points, nil
}
