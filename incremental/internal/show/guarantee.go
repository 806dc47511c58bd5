package show

import (
	"cmp"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/declaration"
)

// Rounding is the slack in comparing a published figure with its bound.
const Rounding = 1e-9

// SettingsOf returns a kind's own settings, or nil if they are unknown, as they may be for a saved document.
func SettingsOf[T any](settings *config.Summary) *T {
	if settings == nil {
		return nil
	}
	own, _ := any(settings.Settings).(*T)
	return own
}

// Check records one comparison of a state with the promise, and keeps the shortfall of the first that fails.
func Check(g *declaration.Guarantee, holds bool, shortfall string) {
	g.Checked = true
	if !holds {
		g.Shortfall = cmp.Or(g.Shortfall, shortfall)
	}
}
