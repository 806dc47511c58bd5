package pipeline

// Delay has the function called before each summary starts on a batch.
func (p *Pipeline) Delay(delay func(summary string)) { p.delay = delay }
