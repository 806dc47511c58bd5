package suggest

import (
	"context"
	"log/slog"
	"slices"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/stream/internal/transcode"
)

// Transcode turns the records that have a schema into JSON, as the daemon would.
func (t *Topic) Transcode(ctx context.Context, cfg *config.Config, input config.Input, log *slog.Logger) error {
	reader, err := transcode.New(cfg, input, log)
	if err != nil {
		return err
	}
	for i := range t.records {
		r := &t.records[i]
		for _, data := range [][]byte{r.Key, r.Value} {
			if err := reader.Await(ctx, data, nil); err != nil {
				return err
			}
		}
		// A key that cannot be read stays as it is, since the mapping may not use it.
		if key, err := reader.Key(r.Key); err == nil {
			r.Key = slices.Clone(key)
		}
		value, err := reader.Value(r.Value)
		if r.fault = err; err == nil {
			r.Value = slices.Clone(value)
		}
	}
	return nil
}
