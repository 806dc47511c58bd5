package uds

import (
	"github.com/abridge-graph/abridge/incremental/internal/news"
	"github.com/abridge-graph/abridge/incremental/summary"
)

func whatChanged(before, after *summary.Document) ([]summary.Change, error) {
	return news.Partition(before, after, "supernode", "supernodes")
}
