package stream

import (
	"context"
	"fmt"

	"github.com/abridge-graph/abridge/stream/internal/intake"
	"github.com/abridge-graph/abridge/stream/internal/transcode"
)

// checkSchemas reads the Protobuf files and tests the registry, which a topic with no records would not.
func (c *checker) checkSchemas(ctx context.Context) error {
	if _, err := intake.NewRecords(c.cfg, c.Log, new(intake.Counters)); err != nil {
		return err
	}
	if c.cfg.Kafka.Registry == nil {
		return nil
	}
	if err := transcode.Ping(ctx, c.cfg.Kafka.Registry); err != nil {
		return err
	}
	fmt.Fprintln(c.Report, "The schema registry answers.")
	return nil
}
