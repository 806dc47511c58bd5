package groupby

import (
	"encoding/json"
	"fmt"

	"github.com/abridge-graph/abridge/incremental/internal/kind"
)

// flowsPerGroup times max_groups is the most flows. By default that is a million.
const flowsPerGroup = 100

// refuseTooMany fails the summary when it has grown so large that it summarises nothing.
func (s *live) refuseTooMany() {
	most := s.settings.MaxGroups
	mostFlows := int64(most) * flowsPerGroup
	if len(s.groups) <= most && int64(len(s.flows)) <= mostFlows {
		return
	}
	finest := variety{}
	for _, g := range s.groups {
		finest.see("by", g.key)
	}
	excess := fmt.Sprintf("there are more than %d groups", most)
	if len(s.groups) <= most {
		excess = fmt.Sprintf("there are more than %d groups of edges", mostFlows)
		for _, f := range s.flows {
			finest.see("edge_by", f.name.key)
		}
	}
	name, values := finest.most()
	if values <= 1 {
		panic(kind.Refusal(excess + ", as there are so many labels; set node_labels or edge_labels, or raise max_groups"))
	}
	panic(kind.Refusal(fmt.Sprintf("%s: %s has at least %d values; remove it, put its numbers in wider bands as in age/10, or raise max_groups",
		excess, name, values)))
}

// variety holds the values seen of each entry of by and edge_by.
type variety map[string]map[any]bool

func (v variety) see(setting, key string) {
	var decoded map[string]any
	_ = json.Unmarshal([]byte(key), &decoded) // a key is valid JSON, or empty
	for entry, value := range decoded {
		name := fmt.Sprintf("%q in %s", entry, setting)
		if v[name] == nil {
			v[name] = map[any]bool{}
		}
		v[name][value] = true
	}
}

// most returns the entry with the most values.
func (v variety) most() (name string, values int) {
	for entry, seen := range v {
		if len(seen) > values || len(seen) == values && entry < name {
			name, values = entry, len(seen)
		}
	}
	return name, values
}
