// Package daemon runs pipelines between Kafka topics, alone or as one member of a cluster.
package daemon

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"path/filepath"
	"reflect"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental"
	"github.com/abridge-graph/abridge/internal/web"
	"github.com/abridge-graph/abridge/store"
	"github.com/abridge-graph/abridge/stream/internal/intake"
	"github.com/abridge-graph/abridge/stream/internal/kafka"
	"github.com/abridge-graph/abridge/stream/internal/pipeline"
)

// MainUnit names the state of a pipeline that reads every partition.
const MainUnit = "main"

// StoreDir returns where in a state directory the store is.
func StoreDir(state string) string { return filepath.Join(state, "store") }

func brokerDir(state string) string { return filepath.Join(state, "broker") }

// Options are stream.RunOptions, with no field nil but Reload.
type Options struct {
	Log        *slog.Logger
	Version    string
	Reload     <-chan *config.Config
	AcceptLoss bool
	Started    func(broker, http string)
}

type daemon struct {
	Options
	store    *store.Store
	client   *kafka.Client
	server   *web.Server
	counters intake.Counters

	writer  string // this process's name in the output topic
	output  outputWatch
	outbid  chan int64      // another writer's epoch, which the daemon is to go above
	running *errgroup.Group // all that runs until the daemon stops

	settings        atomic.Pointer[config.Config] // Reload replaces the summaries
	stateView       atomic.Pointer[stateView]
	inputRetention  atomic.Int64 // the shortest, in nanoseconds
	outputRetention atomic.Int64
	lettersNeedKeys atomic.Bool
	events          atomic.Int64
	shipFailures    atomic.Int64

	mu          sync.Mutex
	units       map[string]*unit
	owners      []web.Owner
	waiting     string // what start-up or the group is waiting for
	topicFaults []string
}

func (d *daemon) config() *config.Config { return d.settings.Load() }

// Run serves until ctx ends or something fails for good.
func Run(ctx context.Context, given *config.Config, opts Options) (err error) {
	cfg := *given
	d := &daemon{Options: opts, units: map[string]*unit{}, waiting: "starting", writer: newWriterName(&cfg), outbid: make(chan int64, 1)}
	d.output.daemon = d
	// The store's lock comes first: it also guards the embedded broker's files.
	if d.store, err = store.Open(StoreDir(cfg.State), store.Options{Log: d.Log}); err != nil {
		return advise(err)
	}
	defer func() { err = errors.Join(err, d.store.Close()) }()
	if err := d.checkLayout(&cfg); err != nil {
		return advise(err)
	}
	var brokerAddress, httpAddress string
	if len(cfg.Kafka.Brokers) == 0 {
		broker, startErr := kafka.StartBroker(cfg.Kafka.Embedded, brokerDir(cfg.State))
		if startErr != nil {
			return startErr
		}
		defer func() { err = errors.Join(err, broker.Close()) }()
		brokerAddress, cfg.Kafka.Embedded = broker.Addr(), broker.Addr()
		d.Log.Info("the embedded broker is up", "address", brokerAddress)
	}
	if d.client, err = kafka.NewClient(cfg.Kafka, d.Log); err != nil {
		return err
	}
	defer d.client.Close()
	d.settings.Store(&cfg)
	d.server = web.New(cfg.HTTP, d, d.Log)

	group, running := errgroup.WithContext(ctx)
	d.running = group
	if cfg.HTTP.Listen != "" {
		listener, err := new(net.ListenConfig).Listen(ctx, "tcp", cfg.HTTP.Listen)
		if err != nil {
			return fmt.Errorf("http.listen: %w", err)
		}
		httpAddress = listener.Addr().String()
		d.Log.Info("serving", "url", cfg.HTTP.Scheme()+"://"+httpAddress)
		group.Go(func() error { return d.server.Serve(running, listener) })
	}
	group.Go(func() error { d.serveBackups(running); return nil })
	group.Go(func() error {
		connect := func(ctx context.Context) error {
			if err := d.prepareTopics(ctx, func() { d.Started(brokerAddress, httpAddress) }); err != nil {
				return err
			}
			return d.output.open(ctx)
		}
		if cfg.Cluster.Group != "" {
			return unlessStopping(running, d.runMember(running, connect, httpAddress))
		}
		return unlessStopping(running, d.runAlone(running, connect))
	})
	return advise(group.Wait())
}

// startWatching starts what looks after the topics. The daemon must have chosen its epoch.
func (d *daemon) startWatching(ctx context.Context) {
	watches := []func(context.Context){d.watchSettings, d.serveSnapshotRequests}
	if d.config().Cluster.Group != "" {
		watches = append(watches, d.watchStateTopic)
	}
	for _, watch := range watches {
		d.running.Go(func() error { watch(ctx); return nil })
	}
	d.running.Go(func() error { return d.output.run(ctx) })
}

func (d *daemon) hasPeers() bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	return len(d.owners) > 1
}

func unlessStopping(ctx context.Context, err error) error {
	if ctx.Err() != nil && errors.Is(err, ctx.Err()) {
		return nil
	}
	return err
}

func advise(err error) error {
	if errors.Is(err, store.ErrDamaged) {
		return fmt.Errorf("%w; restore a backup, or move the state directory aside to read the input again", err)
	}
	return err
}

// checkLayout refuses state that was divided into other units than these settings ask for.
func (d *daemon) checkLayout(cfg *config.Config) error {
	names, err := d.store.Units()
	for _, name := range names {
		if divided := cfg.Graph.PerKey && cfg.Cluster.Group != ""; divided == (name == MainUnit) {
			return &config.Error{Key: "state", Problem: "graph.per_key with cluster.group divides the state by partition, and this directory was written the other way; use another"}
		}
	}
	return err
}

func (d *daemon) setWaiting(what string) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.waiting = what
}

func (d *daemon) runAlone(ctx context.Context, connect func(context.Context) error) error {
	u := d.addUnit(MainUnit, nil)
	p, err := u.open(ctx, d.config())
	if err == nil {
		err = connect(ctx)
	}
	if err == nil {
		err = u.confirm(ctx)
	}
	if err != nil {
		return err
	}
	epoch, err := d.lowestEpoch(ctx, p)
	if err != nil {
		return err
	}
	u.assign(pipeline.Alone(d.config(), epoch))
	d.startWatching(ctx)
	d.setWaiting("")
	done := make(chan error)
	go func() { done <- u.run(ctx) }()
	for {
		select {
		case err := <-done:
			return err
		case other := <-d.outbid:
			epoch = epochAbove(other)
			u.assign(pipeline.Alone(d.config(), epoch))
		case next := <-d.Reload:
			if d.reload(next) {
				u.assign(pipeline.Alone(d.config(), epoch))
			}
		}
	}
}

// reload takes the summaries and the seed from new settings, and reports whether they are valid.
func (d *daemon) reload(next *config.Config) bool {
	if _, err := incremental.New(next); err != nil { // it checks more than Validate can
		d.Log.Error("keeping the old settings", "cause", err)
		return false
	}
	merged, asked := *d.config(), *next
	merged.Summaries, merged.Seed = next.Summaries, next.Seed
	asked.Kafka.Embedded = merged.Kafka.Embedded
	if !reflect.DeepEqual(asked, merged) {
		d.Log.Warn("only summaries and seed are reloaded; the other changes need a restart")
	}
	d.settings.Store(&merged)
	d.Log.Info("reloaded the settings", "summaries", len(merged.Summaries))
	return true
}

// sleep reports whether the time passed before ctx ended.
func sleep(ctx context.Context, duration time.Duration) bool {
	select {
	case <-time.After(duration):
		return true
	case <-ctx.Done():
		return false
	}
}
