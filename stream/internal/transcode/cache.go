package transcode

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"time"
)

const (
	firstBackoff = 50 * time.Millisecond
	lastBackoff  = 5 * time.Second
	remindEvery  = 30 * time.Second
	// replicaLag is how long a registry's replica is given to learn of a schema that a producer has just used.
	replicaLag = time.Second
	// forgetMissing is when the registry is asked again for a schema that it lacked.
	forgetMissing = 30 * time.Second
	// maxMissing bounds what records of random bytes can make the cache remember.
	maxMissing = 10_000
)

// cache keeps what the registry has answered. An id never changes its schema, so schemas are kept for ever.
type cache struct {
	registry *registry
	log      *slog.Logger
	found    map[schemaID]*entry
	missing  map[schemaID]*entry
	latest   *entry    // a topic mostly keeps to one schema, which spares the map
	waited   time.Time // for a replica
}

type entry struct {
	id     schemaID
	schema schema
	fault  error // why there is none
	asked  time.Time
}

func newCache(registry *registry, log *slog.Logger) *cache {
	return &cache{registry: registry, log: log, found: map[schemaID]*entry{}, missing: map[schemaID]*entry{}}
}

func (c *cache) find(frame []byte) *entry {
	if c.latest == nil || c.latest.id != schemaID(frame) {
		c.latest = c.found[schemaID(frame)]
	}
	return c.latest
}

func (c *cache) has(frame []byte) bool {
	if c.find(frame) != nil {
		return true
	}
	missing := c.missing[schemaID(frame)]
	return missing != nil && time.Since(missing.asked) < forgetMissing
}

// get returns what await has learnt. An id that it lacks was missing, and has made room for others.
func (c *cache) get(frame []byte) (schema, error) {
	if found := c.find(frame); found != nil {
		return found.schema, found.fault
	}
	id := schemaID(frame)
	if missing := c.missing[id]; missing != nil {
		return nil, missing.fault
	}
	return nil, missingSchema(id, errNotFound)
}

func missingSchema(id schemaID, cause error) error {
	return fmt.Errorf("the record names schema %v: %w", id, cause)
}

func (c *cache) await(ctx context.Context, id schemaID, waiting func(error)) error {
	d, err := c.ask(ctx, id, waiting)
	// Waiting for each of many unknown ids would stall the topic.
	if errors.Is(err, errNotFound) && time.Since(c.waited) > forgetMissing {
		c.waited = time.Now()
		pause(ctx, replicaLag)
		d, err = c.ask(ctx, id, waiting)
	}
	switch {
	case errors.Is(err, errNotFound):
		if len(c.missing) >= maxMissing {
			clear(c.missing)
		}
		c.missing[id] = &entry{id: id, fault: missingSchema(id, err), asked: time.Now()}
		return nil
	case err != nil:
		return err
	}
	found := &entry{id: id}
	if found.schema, err = d.compile(); err != nil {
		found.fault = fmt.Errorf("the record names schema %v, which cannot be used: %w", id, err)
	}
	c.found[id] = found
	return nil
}

// ask tries until the registry gives the schema or says that it lacks it. A refusal ends the tries only if the
// registry has never given a schema: after that, it is more likely a secret that is being renewed.
func (c *cache) ask(ctx context.Context, id schemaID, waiting func(error)) (*definition, error) {
	var warned time.Time
	for delay := firstBackoff; ; delay = min(2*delay, lastBackoff) {
		d, err := c.registry.define(ctx, id)
		if err == nil || errors.Is(err, errNotFound) {
			if !warned.IsZero() {
				c.log.Info("the schema registry works again")
			}
			return d, err
		}
		if errors.Is(err, errRefused) && len(c.found) == 0 {
			return nil, err
		}
		if ctx.Err() == nil && time.Since(warned) > remindEvery {
			warned = time.Now()
			c.log.Warn("waiting for the schema registry; no record is lost", "schema", id.String(), "error", err)
		}
		if waiting != nil {
			waiting(err)
		}
		pause(ctx, delay/2+rand.N(delay/2))
		if ctx.Err() != nil {
			return nil, fmt.Errorf("%w (gave up: %w)", err, ctx.Err())
		}
	}
}

func pause(ctx context.Context, length time.Duration) {
	select {
	case <-time.After(length):
	case <-ctx.Done():
	}
}
