package kdag

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/abridge-graph/abridge/incremental/summary"
)

// reportedPicks keeps a report short; the document has them all.
const reportedPicks = 50

func report(doc *summary.Document) (string, error) {
	picks, err := rankedPicks(doc)
	if err != nil {
		return "", err
	}
	var out strings.Builder
	subject := fmt.Sprint(len(picks), " picks score")
	if len(picks) == 1 {
		subject = "1 pick scores"
	}
	percent := func(weight float64) float64 { return 100 * weight / cmp.Or(doc.Stat("weight"), 1) }
	fmt.Fprintf(&out, "%s %.6g of a total weight of %.6g; %.1f%% of the weight is within one step of a pick, and %.1f%% under none.\n",
		subject, doc.Stat("score"), doc.Stat("weight"), percent(doc.Stat("coverage")), percent(doc.Stat("unreached")))
	if at, ok := doc.Stats["cycle_at"].(string); ok {
		fmt.Fprintf(&out, "This is not a strict hierarchy: %.0f nodes lie on cycles, such as %s.\n", doc.Stat("cyclic"), summary.Printable(at))
	}
	if doc.Stats["exact"] == false {
		out.WriteString("The search stopped at its limit on work, so greedy may score more.\n")
	}
	if len(picks) == 0 {
		return out.String(), nil
	}
	shown := picks[:min(len(picks), reportedPicks)]
	columns := tabwriter.NewWriter(&out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(columns, "pick\trank\tgain\tshare")
	drawTree(shown, func(branch string, p summary.Pick) {
		fmt.Fprintf(columns, "%s%s\t%d\t%.6g\t%.1f%%\n", branch, describe(p), p.Rank, p.Gain, percent(p.Weight))
	})
	if err := columns.Flush(); err != nil {
		return "", err
	}
	if len(shown) < len(picks) {
		fmt.Fprintf(&out, "and %d more\n", len(picks)-len(shown))
	}
	if count := telling(picks); count < len(picks) {
		fmt.Fprintf(&out, "After the first %d, each pick gains under 1%% of what the first does.\n", count)
	}
	return out.String(), nil
}

// describe calls a pick by its name_attr, or else its caption, and gives its id.
func describe(p summary.Pick) string {
	name := cmp.Or(p.Name, p.Caption, p.Node)
	if name == p.Node {
		return summary.Printable(p.Node)
	}
	return fmt.Sprintf("%s (%s)", summary.Printable(name), summary.Printable(p.Node))
}

// telling returns how many of the ranked picks gain a hundredth of the first one's gain, or more.
func telling(picks []summary.Pick) int {
	if faint := slices.IndexFunc(picks, func(p summary.Pick) bool { return 100*p.Gain < picks[0].Gain }); faint >= 0 {
		return faint
	}
	return len(picks)
}

// drawTree calls line for each pick, under its parent. On a cycle the best-ranked pick comes first.
func drawTree(picks []summary.Pick, line func(branch string, p summary.Pick)) {
	under := map[string][]summary.Pick{}
	waiting := map[string]bool{}
	for _, p := range picks {
		under[p.Parent] = append(under[p.Parent], p)
		waiting[p.Node] = true
	}
	var draw func(p summary.Pick, branch, indent string)
	draw = func(p summary.Pick, branch, indent string) {
		if !waiting[p.Node] {
			return
		}
		waiting[p.Node] = false
		line(branch, p)
		for i, child := range under[p.Node] {
			if i == len(under[p.Node])-1 {
				draw(child, indent+"└─ ", indent+"   ")
			} else {
				draw(child, indent+"├─ ", indent+"│  ")
			}
		}
	}
	for _, p := range picks {
		if _, hasParent := waiting[p.Parent]; !hasParent {
			draw(p, "", "")
		}
	}
	for _, p := range picks {
		draw(p, "", "")
	}
}
