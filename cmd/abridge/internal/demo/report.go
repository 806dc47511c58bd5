package demo

import (
	"fmt"
	"strings"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/abridge-graph/abridge/incremental"
)

// questions says what each summary in demo.yaml answers.
var questions = map[string]string{
	"communities":    "Which groups of people hold together, and how are they linked? (live Leiden)",
	"leaders":        "Who are the 20 most influential people, with women and men fairly represented? (Inc-FGS)",
	"leaders-online": "The same question, answered in one pass over the stream (Online-APXFGS)",
	"shortlists":     "Which searches give a varied shortlist with about 25 women and 25 men? (OnlineQGen)",
	"overview":       "How small can the network get and keep 80% of its useful structure? (UDS)",
	"blocks":         "Which 8 blocks of people describe the network best? (k-summary)",
	"skills":         "Which 8 skills sum up what these people can do? (top-k of a hierarchy)",
	"industries":     "Which industries recommend which, and what do they pay? (group-by)",
	"exact":          "In how few rows can every edge be written down exactly? (lossless)",
}

// Report describes the result to a person.
func (r *Result) Report() (string, error) {
	var out strings.Builder
	if r.generated {
		fmt.Fprintf(&out, "A generated network of %s people who recommend each other, and sometimes take it back.\n", humanize.Comma(int64(network.Nodes)))
	}
	fmt.Fprintf(&out, "%s events went from a producer through the embedded Kafka broker and the daemon to a subscriber in %v.\n\n",
		humanize.Comma(r.Events), r.Took.Round(100*time.Millisecond))
	for i, doc := range r.Documents {
		report, err := incremental.Report(doc)
		if err != nil {
			return "", err
		}
		if r.ownSettings {
			fmt.Fprintf(&out, "%d. %s\n\n", i+1, questions[doc.Summary])
		}
		out.WriteString(report + "\n")
	}
	if r.serving {
		fmt.Fprintf(&out, "The page is at %s, and the broker at %s. Press Ctrl-C to stop.\n", r.URL, r.Broker)
	} else {
		out.WriteString("Next: add --serve to watch this in a browser, or name your own files, as in `abridge demo edges.csv`.\n")
	}
	return out.String(), nil
}
