package web

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strconv"
)

// refusal is an error that a client is meant to read.
type refusal struct {
	code     int
	location string
	Message  string  `json:"error"`
	Owners   []Owner `json:"owners,omitempty"` // where else to look
}

func (r *refusal) Error() string { return r.Message }

func refuse(code int, format string, args ...any) *refusal {
	return &refusal{code: code, Message: fmt.Sprintf(format, args...)}
}

func (s *Server) writeError(w http.ResponseWriter, r *http.Request, err error) {
	known, ok := errors.AsType[*refusal](err)
	switch {
	case ok:
	case errors.Is(err, ErrNotFound):
		known = refuse(http.StatusNotFound, "%v", err)
	case r.Context().Err() != nil:
		known = refuse(http.StatusServiceUnavailable, "the server is stopping")
	default:
		s.log.Warn("a request failed", "route", r.Pattern, "error", err)
		known = refuse(http.StatusInternalServerError, "%v", err)
	}
	if known.code == http.StatusUnauthorized {
		w.Header().Set("WWW-Authenticate", `Bearer realm="abridge"`)
	}
	if known.location != "" {
		w.Header().Set("Location", known.location)
	}
	body, _ := json.Marshal(known) // text and whole numbers always encode
	send(w, known.code, "application/json", append(body, '\n'))
}

func send(w http.ResponseWriter, code int, mediaType string, body []byte) {
	w.Header().Set("Content-Type", mediaType)
	w.WriteHeader(code)
	_, _ = w.Write(body) // a client that has left cannot be told
}

func sendJSON(w http.ResponseWriter, value any) error {
	body, err := json.Marshal(value)
	if err != nil {
		return fmt.Errorf("encode the answer: %w", err)
	}
	send(w, http.StatusOK, "application/json", append(body, '\n'))
	return nil
}

// wholeParameter reads a query parameter that must lie in [least, most].
func wholeParameter(r *http.Request, name string, fallback, least, most int) (int, error) {
	text := r.URL.Query().Get(name)
	if text == "" {
		return fallback, nil
	}
	n, err := strconv.Atoi(text)
	if err != nil || n < least || n > most {
		return 0, refuse(http.StatusBadRequest, "%s is %q; give a whole number from %d to %d", name, text, least, most)
	}
	return n, nil
}

// orEmpty makes a nil list encode as [].
func orEmpty[T any](list []T) []T {
	if list == nil {
		return []T{}
	}
	return list
}
