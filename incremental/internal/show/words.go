package show

import (
	"fmt"
	"strings"

	"github.com/abridge-graph/abridge/incremental/summary"
)

// Count writes a number with its noun, as in "1 community" or "3 communities".
func Count(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return fmt.Sprint(n, " ", many)
}

// Some lists the first few of users' texts for a terminal, and counts the rest.
func Some(texts []string, shown int) string {
	var parts []string
	for _, text := range texts[:min(shown, len(texts))] {
		parts = append(parts, summary.Printable(text))
	}
	if len(texts) > shown {
		return fmt.Sprintf("%s and %d more", strings.Join(parts, ", "), len(texts)-shown)
	}
	return strings.Join(parts, ", ")
}
