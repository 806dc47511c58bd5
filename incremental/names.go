package incremental

import "github.com/abridge-graph/abridge/config"

// Attributes lists the attributes that the settings' summaries name.
func Attributes(cfg *config.Config) []string {
	var attrs []string
	for i := range cfg.Summaries {
		if k := kinds[cfg.Summaries[i].Kind]; k != nil && k.Names != nil {
			attrs = append(attrs, k.Names(&cfg.Summaries[i]).Attrs...)
		}
	}
	return attrs
}
