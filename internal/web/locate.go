package web

import (
	"net/http"
	"slices"
	"strings"

	"github.com/segmentio/kafka-go"
)

// about makes a route of a handler that needs the working summary that the request names.
func (s *Server) about(handle func(http.ResponseWriter, *http.Request, *SummaryStatus) error) func(http.ResponseWriter, *http.Request) error {
	return func(w http.ResponseWriter, r *http.Request) error {
		held, err := s.locate(r)
		if err != nil {
			return err
		}
		return handle(w, r, held)
	}
}

func (s *Server) locate(r *http.Request) (*SummaryStatus, error) {
	status, graph, name := s.backend.Status(), r.URL.Query().Get("graph"), r.PathValue("name")
	var held *SummaryStatus
	for i := range status.Summaries {
		if candidate := &status.Summaries[i]; candidate.Summary == name && (graph == "" || candidate.Graph == graph) {
			if held != nil {
				return nil, refuse(http.StatusBadRequest, "several graphs have the summary %q; choose one with ?graph=", name)
			}
			held = candidate
		}
	}
	switch {
	case held == nil:
		return nil, notHeld(r, &status, graph, name)
	case held.Failure != "":
		return nil, refuse(http.StatusServiceUnavailable, "the summary %q has stopped: %s", name, held.Failure)
	}
	return held, nil
}

// notHeld leads to the summary's owner if there is one, and otherwise says why it is missing.
func notHeld(r *http.Request, status *Status, graph, name string) error {
	owner := ownerOf(status.Owners, graph, name)
	var answer *refusal
	switch {
	case owner != nil && !owner.Self && owner.URL != "":
		answer = refuse(http.StatusTemporaryRedirect, "the instance %q owns this summary", owner.Instance)
		answer.location = strings.TrimSuffix(owner.URL, "/") + r.URL.RequestURI()
	case owner != nil && !owner.Self:
		answer = refuse(http.StatusNotFound, "the instance %q owns this summary, and has set no cluster.advertise to lead to", owner.Instance)
	case !status.Ready:
		answer = refuse(http.StatusServiceUnavailable, "not ready: %s", status.Reason)
	case graph != "":
		answer = refuse(http.StatusNotFound, "there is no summary %q of the graph %q here; /v1/summaries lists them", name, graph)
	default:
		answer = refuse(http.StatusNotFound, "there is no summary %q here; /v1/summaries lists them", name)
	}
	answer.Owners = status.Owners
	return answer
}

// ownerOf returns the instance that a summary falls to, or nil. Only the producer knows a graph's
// partition; this takes it to be the one that Kafka's default partitioner chooses.
func ownerOf(owners []Owner, graph, name string) *Owner {
	var partitions []int
	for i, owner := range owners {
		if slices.Contains(owner.Summaries, name) {
			return &owners[i]
		}
		partitions = append(partitions, owner.Partitions...)
	}
	if graph == "" || len(partitions) == 0 {
		return nil
	}
	slices.Sort(partitions)
	partition := kafka.Murmur2Balancer{}.Balance(kafka.Message{Key: []byte(graph)}, slices.Compact(partitions)...)
	return &owners[slices.IndexFunc(owners, func(owner Owner) bool { return slices.Contains(owner.Partitions, partition) })]
}
