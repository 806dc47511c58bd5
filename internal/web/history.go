package web

import (
	"math"
	"slices"
	"strconv"
	"sync"
	"time"
)

const historyLength = 120 // samples, one a second

// history keeps the last two minutes of the rate, the lag and each summary's leading figure.
type history struct {
	mu        sync.Mutex
	sampled   time.Time
	events    int64
	rate, lag series
	figures   map[summaryKey]series
}

// series is a run of samples, oldest first. NaN is a missing one, and encodes as null.
type series []float32

func (s series) with(x float64) series {
	if len(s) == historyLength {
		s = slices.Delete(s, 0, 1)
	}
	return append(s, float32(x))
}

func (s series) MarshalJSON() ([]byte, error) {
	text := []byte{'['}
	for i, sample := range s {
		if i > 0 {
			text = append(text, ',')
		}
		if x := float64(sample); math.IsNaN(x) || math.IsInf(x, 0) {
			text = append(text, "null"...)
		} else {
			text = strconv.AppendFloat(text, x, 'g', -1, 32)
		}
	}
	return append(text, ']'), nil
}

func (h *history) sample(now time.Time, status Status) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if !h.sampled.IsZero() {
		h.rate = h.rate.with(float64(status.Events-h.events) / now.Sub(h.sampled).Seconds())
	}
	h.sampled, h.events, h.lag = now, status.Events, h.lag.with(float64(status.Lag))
	figures := make(map[summaryKey]series, len(status.Summaries))
	for i := range status.Summaries {
		held := &status.Summaries[i]
		value, ok := held.Stats[guaranteeOf(held).Figure].(float64)
		if !ok || held.Failure != "" {
			value = math.NaN()
		}
		key := summaryKey{held.Graph, held.Summary}
		figures[key] = h.figures[key].with(value)
	}
	h.figures = figures
}

func (h *history) ofProcess() (rate, lag series) {
	h.mu.Lock()
	defer h.mu.Unlock()
	return slices.Clone(h.rate), slices.Clone(h.lag)
}

func (h *history) ofSummary(held *SummaryStatus) series {
	h.mu.Lock()
	defer h.mu.Unlock()
	return slices.Clone(h.figures[summaryKey{held.Graph, held.Summary}])
}
