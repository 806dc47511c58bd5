package literals

import (
	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/internal/codec"
)

// State saves or loads literals.
func State(c *codec.Codec, where *[]config.Literal) {
	codec.Each(c, where, func(l *config.Literal) {
		value := event.ValueOf(l.Value)
		c.String(&l.Attr)
		c.String(&l.Op)
		codec.Int(c, &value.Type)
		c.Float(&value.Number)
		c.String(&value.Text)
		if c.Loading() {
			l.Value = value.Any()
		}
	})
}
