package web

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/abridge-graph/abridge/incremental"
	"github.com/abridge-graph/abridge/incremental/summary"
)

const plainText = "text/plain; charset=utf-8"

func (s *Server) health(w http.ResponseWriter, _ *http.Request) error {
	send(w, http.StatusOK, plainText, []byte("ok\n"))
	return nil
}

func (s *Server) readiness(w http.ResponseWriter, r *http.Request) error {
	switch status := s.backend.Status(); {
	case status.Ready:
		send(w, http.StatusOK, plainText, []byte("ready\n"))
	case s.admit(r, protected) == nil: // the reason may name brokers and topics
		send(w, http.StatusServiceUnavailable, plainText, fmt.Appendf(nil, "not ready: %s\n", status.Reason))
	default:
		send(w, http.StatusServiceUnavailable, plainText, []byte("not ready\n"))
	}
	return nil
}

func (s *Server) document(w http.ResponseWriter, r *http.Request, held *SummaryStatus) error {
	out := &transfer{w: w}
	defer s.outflow.release(out)
	body, _, err := s.encodeDocument(r.Context(), out, held, nil)
	if err != nil {
		return err
	}
	w.Header().Set("Content-Type", "application/json")
	_, _ = out.Write(append(body, '\n')) // a client that has left cannot be told
	return nil
}

func (s *Server) questions(w http.ResponseWriter, _ *http.Request, held *SummaryStatus) error {
	return sendJSON(w, map[string]any{"questions": questionsOf(held.Kind)})
}

func questionsOf(kind string) []summary.Question {
	questions := orEmpty(incremental.Questions(kind))
	for i := range questions {
		questions[i].Args = orEmpty(questions[i].Args)
	}
	return questions
}

// reply is the answer to a question.
type reply struct {
	Answer any    `json:"answer"`
	Text   string `json:"text,omitempty"` // for a person
}

func (s *Server) answer(w http.ResponseWriter, r *http.Request, held *SummaryStatus) error {
	name, questions := r.PathValue("question"), questionsOf(held.Kind)
	at := slices.IndexFunc(questions, func(q summary.Question) bool { return q.Name == name })
	if at < 0 {
		return refuse(http.StatusNotFound, "a %s summary has no question %q; …/questions lists them", held.Kind, name)
	}
	answer, err := s.ask(r, held, &questions[at])
	if errors.Is(err, ErrNotFound) {
		return err
	} else if err != nil {
		return refuse(http.StatusBadRequest, "%v", err)
	}
	if text, ok := answer.(fmt.Stringer); ok {
		return sendJSON(w, reply{answer, text.String()})
	}
	return sendJSON(w, reply{Answer: answer})
}

// ask answers from a kept document if it can, since the graph is reached only by holding the pipeline up. The graph
// also gets a question about a node that the document does not know, as that may be a caption.
func (s *Server) ask(r *http.Request, held *SummaryStatus, question *summary.Question) (answer any, err error) {
	args := r.URL.Query()["arg"]
	if !question.NeedsGraph {
		doc, missing := s.documents.since(r.Context(), &held.Header)
		if missing != nil {
			return nil, missing
		}
		answer, err = incremental.Ask(doc.Document, question.Name, args)
		if err == nil || !strings.Contains(strings.Join(question.Args, " "), "NODE") {
			return answer, err
		}
	}
	err = s.documents.inTurn(r.Context(), func() (err error) {
		answer, err = s.backend.Ask(held.Graph, held.Summary, question.Name, args)
		return err
	})
	return answer, err
}
