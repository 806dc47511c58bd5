package web

import (
	"net/http"
	"runtime/pprof"
	"time"
)

// serveProfile stands in for net/http/pprof, whose import would put profiles on the default mux of
// every program that imports stream, and which also gives out the command line.
func serveProfile(w http.ResponseWriter, r *http.Request) error {
	name := r.PathValue("profile")
	if name == "profile" {
		return serveCPUProfile(w, r)
	}
	profile := pprof.Lookup(name)
	if profile == nil {
		return refuse(http.StatusNotFound, "there is no profile %q; use profile (the CPU's), heap, allocs or goroutine", name)
	}
	debug, err := wholeParameter(r, "debug", 0, 0, 2)
	if err != nil {
		return err
	}
	if w.Header().Set("Content-Type", "application/octet-stream"); debug > 0 {
		w.Header().Set("Content-Type", plainText)
	}
	_ = profile.WriteTo(w, debug) // a client that has left cannot be told
	return nil
}

func serveCPUProfile(w http.ResponseWriter, r *http.Request) error {
	seconds, err := wholeParameter(r, "seconds", 30, 1, 600)
	if err != nil {
		return err
	}
	length := time.Duration(seconds) * time.Second
	if err := http.NewResponseController(w).SetWriteDeadline(time.Now().Add(length + writeTimeout)); err != nil {
		return err
	}
	w.Header().Set("Content-Type", "application/octet-stream")
	if err := pprof.StartCPUProfile(w); err != nil {
		return refuse(http.StatusConflict, "%v", err)
	}
	defer pprof.StopCPUProfile()
	select {
	case <-time.After(length):
	case <-r.Context().Done():
	}
	return nil
}
