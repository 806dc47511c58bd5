package advise

// MainLabel returns the node label within which most edges lie, or "" if there is none or it is the only one.
// The other labels are then likely categories, such as countries beside airports, whose many edges would
// dominate a partition.
func (s *Sample) MainLabel() string {
	labels := s.NodeLabels()
	if len(labels) < 2 {
		return ""
	}
	within := map[string]int{}
	for e := range s.View.Edges() {
		if s.View.NodeLabel(e.Src) == s.View.NodeLabel(e.Dst) {
			within[s.NodeLabel(e.Src)]++
		}
	}
	for _, label := range labels {
		if 2*within[label.Of] > s.View.EdgeCount() {
			return label.Of
		}
	}
	return ""
}
