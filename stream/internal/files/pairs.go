package files

import (
	"cmp"
	"errors"
	"regexp"
	"strings"

	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/stream/internal/decode"
)

var pairsFormat = format{name: "pairs", title: "pairs in brackets", open: openPairs, recognise: func(s *sample) match {
	return certainIf(len(s.data) > 0 && all(s.data[:min(len(s.data), 3)], bracketedPair.MatchString) && !xmlStart.MatchString(s.head))
}}

// bracketedPair matches (a, b), <a,b> or {a b}. With quotes or inner brackets it is for the JSON format to read.
var bracketedPair = regexp.MustCompile(`^\s*[(<{\[]\s*([^(){}<>\[\]"':=\s,]+[\s,][^(){}<>\[\]"':=]+)[)>}\]]\s*[,;]?\s*$`)

func openPairs(in *input, _ *sample) (source, error) {
	parse := func(b *event.Batch, line string) error {
		if !isData(line) {
			return nil
		}
		items := splitList(strings.Trim(line, " \t()<>,;"))
		e := event.Event{Src: cell(items, 0), Dst: cell(items, 1)}
		if len(items) > 3 || !strings.ContainsAny(strings.TrimSpace(line)[:1], "(<{[") {
			return errors.New("the line is not two ids and perhaps a weight in brackets, as the others are")
		}
		third := cell(items, 2)
		if err := decode.SetField(&e, cmp.Or(decode.GuessThird(third), "label"), third, in.settings.TimeFormat); err != nil {
			return err
		}
		return b.Add(&e)
	}
	return &lineSource{lines: newLines(in), parse: parse}, nil
}
