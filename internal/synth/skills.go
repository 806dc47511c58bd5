package synth

import (
	"math"
	"math/rand/v2"
	"strings"

	"github.com/abridge-graph/abridge/incremental/event"
)

// skillTree lists each skill that has narrower ones, and those. A few have two parents.
var skillTree = [][2]string{
	{"skills", "engineering, data, business, care"},
	{"engineering", "programming, infrastructure, power systems"},
	{"programming", "Go, Python, Java, SQL, Rust"},
	{"infrastructure", "Kafka, Kubernetes, networking, security"},
	{"power systems", "grids, solar, storage"},
	{"data", "machine learning, analytics"},
	{"machine learning", "Python, forecasting, vision, language models"},
	{"analytics", "SQL, statistics, dashboards"},
	{"business", "finance, marketing, law"},
	{"finance", "accounting, risk, forecasting, tax"},
	{"marketing", "advertising, copywriting, pricing"},
	{"law", "contracts, tax, privacy, patents"},
	{"care", "medicine, teaching"},
	{"medicine", "nursing, surgery, pharmacy"},
	{"teaching", "tutoring, curriculum design"},
}

// fieldOf gives each industry the skill whose narrower ones its people mostly have.
var fieldOf = map[string]string{
	"software": "programming", "finance": "finance", "health": "medicine", "energy": "power systems",
	"retail": "analytics", "media": "marketing", "law": "law", "education": "teaching",
}

// skills hands out has_skill edges. It has its own generator, so the network is the same with or without it.
type skills struct {
	random   *rand.Rand
	narrower map[string][]string
}

func newSkills(seed uint64) *skills {
	s := &skills{random: rand.New(rand.NewPCG(seed, 3)), narrower: map[string][]string{}}
	for _, row := range skillTree {
		s.narrower[row[0]] = strings.Split(row[1], ", ")
	}
	return s
}

func (s *skills) declare(yield func(*event.Event) bool) bool {
	if !yield(&event.Event{Op: event.SetNode, Node: skillTree[0][0], Label: "skill"}) {
		return false
	}
	for _, row := range skillTree {
		for _, child := range s.narrower[row[0]] {
			if !yield(&event.Event{Op: event.SetNode, Node: child, Label: "skill"}) || !yield(&event.Event{Src: child, Dst: row[0], Label: "is_a"}) {
				return false
			}
		}
	}
	return true
}

func (s *skills) draw(industry string) string {
	skill := fieldOf[industry]
	if s.random.Float64() < 0.4 {
		skill = skillTree[0][0]
	}
	for below := s.narrower[skill]; below != nil; below = s.narrower[skill] {
		skill = below[int(float64(len(below))*math.Pow(s.random.Float64(), 1.8))]
	}
	return skill
}
