package web

import (
	"cmp"
	"fmt"

	"github.com/abridge-graph/abridge/config"
)

// guarantee is what a summary promises, beside the stat that shows how it stands.
type guarantee struct {
	Text      string        `json:"text"`
	Figure    string        `json:"figure"`
	Bound     *float64      `json:"bound,omitempty"`
	Checked   bool          `json:"checked"`             // whether the stats could be held against the promise
	Shortfall string        `json:"shortfall,omitempty"` // why this state gives less than the settings ask
	Groups    []groupBounds `json:"groups,omitempty"`    // of qgen; fgs has its own in its stats
}

type groupBounds struct {
	Name string `json:"name"`
	Min  int    `json:"min"`
}

// rounding is the slack in comparing a published figure with its bound.
const rounding = 1e-9

func guaranteeOf(held *SummaryStatus) guarantee {
	g := guarantee{Figure: "nodes"}
	switch held.Kind {
	case "fgs":
		g = fgsGuarantee(held, settingsOf[config.FGS](held))
	case "qgen":
		g = qgenGuarantee(held, settingsOf[config.QGen](held))
	case "uds":
		g = udsGuarantee(held, settingsOf[config.UDS](held))
	case "ksum":
		g = ksumGuarantee(held, settingsOf[config.KSum](held))
	case "kdag":
		g = guarantee{Figure: "score", Text: "At most k picks, and their exact score."}
		if s := settingsOf[config.KDAG](held); s != nil {
			g.Text = fmt.Sprintf("At most %d picks, and their exact score.", s.K)
		}
	}
	if held.Failure != "" || held.Stat("nodes") == 0 {
		g.Checked, g.Shortfall = false, ""
	}
	return g
}

// settingsOf returns nil if the settings are unknown, as they may be for a saved document.
func settingsOf[T any](held *SummaryStatus) *T {
	if held.Settings == nil {
		return nil
	}
	settings, _ := any(held.Settings.Settings).(*T)
	return settings
}

// check records one comparison, and keeps the first that fails.
func (g *guarantee) check(holds bool, shortfall string) {
	if g.Checked = true; !holds {
		g.Shortfall = cmp.Or(g.Shortfall, shortfall)
	}
}

func fgsGuarantee(held *SummaryStatus, s *config.FGS) guarantee {
	g := guarantee{Figure: "utility", Text: "At most n nodes, and each group within its bounds."}
	g.check(held.Stats["feasible"] != false, "A group has fewer nodes than its min, so it is taken whole.")
	if s != nil {
		g.Text = fmt.Sprintf("At most %d nodes, and each group within its bounds.", s.N)
		g.check(held.Stat("selected") <= float64(s.N), "More than n nodes are selected.")
	}
	return g
}

func qgenGuarantee(held *SummaryStatus, s *config.QGen) guarantee {
	among := "feasible query"
	if held.Stats["complete"] == false {
		among += " tried"
	}
	g := guarantee{Figure: "epsilon", Text: "Every " + among + " is within epsilon of one shown."}
	g.check(held.Stats["feasible"] != false, "No query returns the min of every group.")
	g.check(held.Stats["epsilon"] != nil, "With so few queries, no epsilon covers every feasible one. Raise k.")
	if s == nil {
		return g
	}
	for _, group := range s.Groups {
		g.Groups = append(g.Groups, groupBounds{group.Name, group.Min})
	}
	if s.K > 0 {
		g.Text = fmt.Sprintf("At most %d queries, and every %s within epsilon of one of them.", s.K, among)
	} else {
		g.Text, g.Bound = fmt.Sprintf("Every %s is within epsilon = %g of one shown.", among, s.Epsilon), &s.Epsilon
		g.check(held.Stat("epsilon") <= s.Epsilon+rounding, fmt.Sprintf("Epsilon is over the %g asked for.", s.Epsilon))
	}
	return g
}

func udsGuarantee(held *SummaryStatus, s *config.UDS) guarantee {
	g := guarantee{Figure: "utility", Text: "Utility stays at or above the threshold."}
	if s != nil {
		g.Text, g.Bound = fmt.Sprintf("Utility stays at or above %g.", s.Threshold), &s.Threshold
		if s.Importance != "uniform" {
			g.Text = fmt.Sprintf("Estimated utility stays at or above %g.", s.Threshold)
		}
		g.check(held.Stat("utility") >= s.Threshold-rounding, fmt.Sprintf("Utility is under the threshold of %g.", s.Threshold))
	}
	return g
}

func ksumGuarantee(held *SummaryStatus, s *config.KSum) guarantee {
	g := guarantee{Figure: "l2", Text: "At most k supernodes, and their exact error."}
	if s != nil {
		g.Figure, g.Text = s.Norm, fmt.Sprintf("At most %d supernodes, and their exact error.", s.K)
		g.check(held.Stat("supernodes") <= float64(s.K), "There are more than k supernodes.")
	}
	return g
}
