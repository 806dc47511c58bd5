package stream_test

import (
	"context"
	"fmt"
	"log"
	"log/slog"
	"os"
	"strings"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/summary"
	"github.com/abridge-graph/abridge/stream"
)

// A program follows a summary with Subscribe. This one also runs the daemon and feeds it.
func ExampleSubscribe() {
	cfg, quiet := config.Default(), slog.New(slog.DiscardHandler)
	cfg.Kafka.Embedded, cfg.HTTP.Listen = "127.0.0.1:0", ""
	cfg.State, _ = os.MkdirTemp("", "abridge")
	defer os.RemoveAll(cfg.State)

	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	client := *cfg
	err := stream.Run(ctx, cfg, stream.RunOptions{Log: quiet, Started: func(at stream.Addresses) {
		client.Kafka.Embedded = at.Kafka
		go func() {
			defer stop()
			edges := strings.NewReader("ana hub\nbo hub\ncy hub\n")
			if _, err := stream.Produce(ctx, &client, stream.ProduceOptions{Files: []string{"-"}, Stdin: edges, Log: quiet}); err != nil {
				log.Print(err)
				return
			}
			err := stream.Subscribe(ctx, &client, stream.SubscribeOptions{Summary: "overview"}, func(state *summary.Header, fold *summary.Fold) error {
				if state.Events == 3 {
					doc := fold.Document(state.Graph, state.Summary)
					fmt.Println(len(doc.Tables["members"]), "nodes in", state.Stat("supernodes"), "supernodes")
					stop()
				}
				return nil
			})
			if err != nil {
				log.Print(err)
			}
		}()
	}})
	if err != nil {
		log.Print(err)
	}
	// Output: 4 nodes in 2 supernodes
}
