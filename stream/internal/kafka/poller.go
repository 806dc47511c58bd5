package kafka

import (
	"context"
	"slices"
	"sync"
	"time"
)

// briefWait replaces fetchWait while a follower is busy elsewhere, since it cannot join a fetch under way.
const briefWait = 10 * time.Millisecond

// poller joins the waiting fetches of all of a client's followers of one broker into one request. A member
// of a cluster has a Source for each partition, and would otherwise hold a connection for each.
type poller struct {
	client *Client
	broker string

	mu        sync.Mutex
	followers int // the fetchers that use it
	waiting   []*poll
	running   bool
}

// poll is one follower's wait for records.
type poll struct {
	wants  []want
	since  time.Time
	answer chan pollAnswer // with room for the one answer
}

type pollAnswer struct {
	response fetched
	err      error
}

// follow counts a fetcher in, until it calls the result.
func (p *poller) follow() (leave func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.followers++
	return func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.followers--
	}
}

// fetch returns once one of the partitions has something to say, or after about fetchWait.
func (p *poller) fetch(ctx context.Context, wants []want) (fetched, error) {
	own := &poll{wants: wants, since: time.Now(), answer: make(chan pollAnswer, 1)}
	p.mu.Lock()
	if p.followers == 1 {
		p.mu.Unlock()
		return p.client.fetch(ctx, p.broker, readCommitted, fetchWait, wants)
	}
	p.waiting = append(p.waiting, own)
	if !p.running {
		p.running = true
		go p.run()
	}
	p.mu.Unlock()
	select {
	case answer := <-own.answer:
		return answer.response, answer.err
	case <-ctx.Done():
		return fetched{}, ctx.Err()
	}
}

// run fetches for as long as anyone waits. No poll waits much over fetchWait, so it needs no context.
func (p *poller) run() {
	for {
		polls, wants, wait := p.gather()
		if len(polls) == 0 {
			return
		}
		response, err := p.client.fetch(context.Background(), p.broker, readCommitted, wait, wants)
		parts := make(map[Partition]slice, len(response.parts))
		for _, part := range response.parts {
			parts[part.Partition] = part
		}
		var unanswered []*poll
		for _, next := range polls {
			own, news := next.pick(parts)
			if err == nil && !news && time.Since(next.since) < fetchWait {
				unanswered = append(unanswered, next)
				continue
			}
			next.answer <- pollAnswer{fetched{parts: own, asked: response.asked}, err}
		}
		p.mu.Lock()
		p.waiting = append(unanswered, p.waiting...) // in front, since a broker fills a response in order
		p.mu.Unlock()
	}
}

// gather takes the polls that can share a request, in which a partition may stand only once.
func (p *poller) gather() (polls []*poll, wants []want, wait time.Duration) {
	p.mu.Lock()
	defer p.mu.Unlock()
	taken := map[Partition]bool{}
	var left []*poll
	for _, next := range p.waiting {
		if slices.ContainsFunc(next.wants, func(w want) bool { return taken[w.Partition] }) {
			left = append(left, next)
			continue
		}
		for _, w := range next.wants {
			taken[w.Partition] = true
		}
		polls, wants = append(polls, next), append(wants, next.wants...)
	}
	p.waiting, p.running = left, len(polls) > 0
	if len(polls) < p.followers || len(left) > 0 {
		return polls, wants, briefWait
	}
	return polls, wants, fetchWait
}

// pick returns the poll's share of a response, and whether it holds records or a fault, or shows that records wait.
func (p *poll) pick(parts map[Partition]slice) (own []slice, news bool) {
	for _, w := range p.wants {
		if part, answered := parts[w.Partition]; answered {
			own = append(own, part)
			news = news || len(part.batches) > 0 || part.fault != nil || part.end > w.offset
		}
	}
	return own, news
}
