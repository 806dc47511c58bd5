package incremental

import (
	"fmt"
	"strings"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/internal/advise"
)

// Sample gathers some of a graph's events, to suggest settings for it. The zero Sample is ready to use.
type Sample struct {
	kept                event.Batch // all but the deletions
	inserts, deletions  int
	timed               bool
	firstTime, lastTime int64
}

// Add takes one event. An invalid one is left out.
func (s *Sample) Add(e *event.Event) {
	if e.HasTime {
		if !s.timed {
			s.firstTime, s.lastTime, s.timed = e.Time, e.Time, true
		}
		s.firstTime = min(s.firstTime, e.Time)
		s.lastTime = max(s.lastTime, e.Time)
	}
	if e.Op != event.InsertEdge && e.Op != event.SetNode {
		s.deletions++
		return
	}
	err := s.kept.Add(e)
	if err == nil && e.Op == event.InsertEdge {
		s.inserts++
	}
}

// Suggest describes the sample to a person, and writes a commented settings file with a summary of each kind that
// fits it. From base it keeps where the data is and how it is read.
func (s *Sample) Suggest(base *config.Config) (description string, settings []byte, err error) {
	sample := advise.New(&s.kept, base.Graph.Directed)
	description = sample.Describe(s.deletions)
	file := advise.File{
		Config:    base,
		Symmetric: sample.Symmetric(),
		Repeats:   s.inserts > sample.View.EdgeCount() && s.deletions == 0 && base.Graph.Directed,
		Captions:  sample.Captions(),
		Timed:     s.timed,
		Span:      s.lastTime - s.firstTime,
	}
	file.Mutual = sample.Mutual()
	if file.Symmetric || file.Mutual {
		sample = advise.New(&s.kept, false) // as the settings will have it
	}
	var summaries []string
	for _, k := range kinds {
		if text := k.Suggest(sample); text != "" {
			summaries = append(summaries, strings.Trim(text, "\n")+"\n")
		}
	}
	file.Summaries = strings.Join(summaries, "\n")
	settings = []byte(file.String())
	if _, err := config.Parse(settings); err != nil {
		// The fault is ours, so it must not pass for one in the user's settings.
		return description, nil, fmt.Errorf("the suggested settings are not valid: %s", err.Error())
	}
	return description, settings, nil
}
