package incremental

// Clock returns the latest event time in milliseconds since 1970, which is where graph.ttl's window ends.
// It returns false if no event has carried a time.
func (e *Engine) Clock() (int64, bool) { return e.graph.Clock() }

// SetClock moves the window's end, as after an event with a wrong date. Edges last seen later than that
// count as seen then. Edges that fall out of the window expire with the next insertion.
func (e *Engine) SetClock(milliseconds int64) { e.graph.SetClock(milliseconds) }
