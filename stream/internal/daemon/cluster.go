package daemon

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"net"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/internal/web"
	"github.com/abridge-graph/abridge/stream/internal/intake"
	"github.com/abridge-graph/abridge/stream/internal/kafka"
	"github.com/abridge-graph/abridge/stream/internal/pipeline"
)

// member is this instance's part in a cluster. Kafka's group coordinator hands out tasks: the input's
// partitions if each key is a graph, and otherwise the summaries.
//
// Each rebalance has an epoch above every member's, and a task's new owner publishes under it. That is
// the only fence needed: what a paused former owner sends later has a lower epoch, and is ignored.
type member struct {
	*daemon
	self     kafka.Member
	failures chan error
	workers  map[string]*worker // by unit, the stopping ones too
	all      sync.WaitGroup

	taskMu         sync.Mutex
	partitions     int
	epoch          int64            // the highest known
	outbidding     int64            // another writer's epoch: a task at or below it takes a new one
	listed, graphs []string         // the summaries and graph names that any member has
	formerly       []string         // with per_key, the summaries that any member has had
	owned          map[string]int64 // each task's epoch when it became ours
	lead           string           // without per_key, the task whose owner ships state and sends dead letters
}

// worker is the goroutine that runs one unit.
type worker struct {
	unit *unit // nil once it has been told to stop
	stop context.CancelFunc
	done chan struct{}
}

const (
	partitionPrefix = "partition/"
	// graphTask stands in when there are no summaries to divide. No summary's name has a slash.
	graphTask = "graph/"

	partitionsPoll = 5 * time.Second
)

func (d *daemon) runMember(ctx context.Context, connect func(context.Context) error, httpAddress string) error {
	cfg := d.config()
	m := &member{daemon: d, self: identity(cfg, httpAddress), failures: make(chan error, 1), workers: map[string]*worker{}}
	if err := connect(ctx); err != nil {
		return err
	}
	if err := m.prepare(ctx); err != nil {
		return err
	}
	d.startWatching(ctx)
	d.setWaiting("joining the group " + cfg.Cluster.Group)
	group, err := d.client.Join(ctx, kafka.GroupOptions{
		Name: cfg.Cluster.Group, Topic: cfg.Cluster.Topic(), SessionTimeout: cfg.Cluster.SessionTimeout, Self: m.describe, Units: m.tasks,
	})
	if err != nil {
		return err
	}
	working, stopWork := context.WithCancel(ctx)
	err = unlessStopping(ctx, m.follow(working, group))
	stopWork()
	// Leaving first lets the next owner start while this one takes its checkpoints.
	if leaveErr := group.Close(); leaveErr != nil {
		d.Log.Warn("could not leave the group; it will notice by itself", "cause", leaveErr)
	}
	m.all.Wait()
	select {
	case failure := <-m.failures:
		return errors.Join(err, failure)
	default:
		return err
	}
}

func identity(cfg *config.Config, httpAddress string) kafka.Member {
	self := kafka.Member{Instance: cfg.Cluster.Instance, URL: cfg.Cluster.Advertise}
	name, _ := os.Hostname() // an empty name only makes the default less telling
	host, port, err := net.SplitHostPort(httpAddress)
	if err != nil {
		self.Instance = cmp.Or(self.Instance, fmt.Sprintf("%s-%d", name, os.Getpid()))
		return self
	}
	if ip := net.ParseIP(host); ip.IsUnspecified() {
		host = name
	}
	self.Instance, self.URL = cmp.Or(self.Instance, name+":"+port), cmp.Or(self.URL, cfg.HTTP.Scheme()+"://"+net.JoinHostPort(host, port))
	return self
}

func (m *member) prepare(ctx context.Context) error {
	tail, err := m.readTail(ctx)
	if err != nil {
		return err
	}
	m.epoch = tail.above()
	names, err := m.store.Units()
	for _, name := range names {
		head, headErr := pipeline.StoredHead(m.store.Unit(name))
		if headErr == nil {
			m.epoch = max(m.epoch, head.Epoch)
		}
	}
	if err == nil {
		_, err = m.countPartitions(ctx)
	}
	return err
}

func (m *member) countPartitions(ctx context.Context) (changed bool, err error) {
	cfg := m.config()
	if !cfg.Graph.PerKey {
		return false, nil
	}
	counts := map[int]string{}
	for _, topic := range intake.TopicNames(cfg) {
		count, err := m.client.Partitions(ctx, topic)
		if err != nil {
			return false, err
		}
		counts[count] = topic
	}
	if len(counts) > 1 {
		return false, fmt.Errorf("topics %s differ in their number of partitions, so one graph's records would reach two instances; make them equal", strings.Join(slices.Sorted(maps.Values(counts)), " and "))
	}
	m.taskMu.Lock()
	defer m.taskMu.Unlock()
	for count := range counts {
		changed, m.partitions = m.partitions != count, count
	}
	return changed, nil
}

// tasks lists the work to divide.
func (m *member) tasks() (tasks []string) {
	m.taskMu.Lock()
	defer m.taskMu.Unlock()
	cfg := m.config()
	if cfg.Graph.PerKey {
		for i := range m.partitions {
			tasks = append(tasks, partitionPrefix+strconv.Itoa(i))
		}
		return tasks
	}
	if len(cfg.Summaries) == 0 {
		return []string{graphTask}
	}
	return pipeline.Alone(cfg, 0).Listed
}

// describe tells the group what this instance can take up, and what cheaply, and the highest epoch that it knows.
func (m *member) describe() kafka.Member {
	self, cfg := m.self, m.config()
	if !cfg.Graph.PerKey {
		self.Offers, self.Graph = m.tasks(), cfg.Graph.Name
	} else {
		self.Summaries = pipeline.Alone(cfg, 0).Listed
	}
	if cfg.Cluster.Standby {
		self.Holds = m.tasks()
	} else if cfg.Graph.PerKey {
		self.Holds, _ = m.store.Units() // only a hint
	}
	m.taskMu.Lock()
	defer m.taskMu.Unlock()
	self.Epoch = max(m.epoch, time.Now().UnixMilli())
	return self
}

func (m *member) follow(ctx context.Context, group *kafka.Group) error {
	generations, ended := make(chan *kafka.Generation), make(chan error, 1)
	go func() { ended <- m.relay(ctx, group, generations) }()
	go m.watchPartitions(ctx, group)
	last := int32(-1)
	for {
		select {
		case generation := <-generations:
			m.takeUp(generation, generation.ID == last+1)
			last = generation.ID
			m.arrange(ctx)
			m.setWaiting("")
		case other := <-m.outbid:
			m.taskMu.Lock()
			m.outbidding, m.epoch = other, max(m.epoch, other)
			m.taskMu.Unlock()
			group.Rejoin()
		case next := <-m.Reload:
			if m.reload(next) {
				m.arrange(ctx)
				group.Rejoin()
			}
		case err := <-m.failures:
			return err
		case err := <-ended:
			return err
		}
	}
}

func (m *member) relay(ctx context.Context, group *kafka.Group, generations chan<- *kafka.Generation) error {
	for {
		generation, err := group.Next(ctx)
		if err != nil {
			return err
		}
		select {
		case generations <- generation:
		case <-ctx.Done():
			return ctx.Err()
		}
		select {
		case <-generation.Done:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

func (m *member) watchPartitions(ctx context.Context, group *kafka.Group) {
	for sleep(ctx, partitionsPoll) {
		if changed, err := m.countPartitions(ctx); changed {
			m.Log.Warn("the input has more partitions; a key that now goes to another one starts a second copy of its graph")
			group.Rejoin()
		} else if err != nil && ctx.Err() == nil {
			m.Log.Warn("could not count the input's partitions", "cause", err)
		}
	}
}

// takeUp records an assignment. A task keeps its epoch only if no generation was missed, in which
// another instance could have had it.
func (m *member) takeUp(generation *kafka.Generation, continuous bool) {
	owned := map[string]int64{}
	m.taskMu.Lock()
	for _, task := range generation.Mine {
		owned[task] = m.owned[task]
		if !continuous || owned[task] <= m.outbidding {
			owned[task] = generation.Epoch
		}
	}
	m.owned, m.epoch, m.lead = owned, max(m.epoch, generation.Epoch), ""
	if len(generation.Owners) > 0 {
		m.lead = slices.Min(slices.Collect(maps.Keys(generation.Owners)))
	}
	m.listed = slices.DeleteFunc(slices.Sorted(maps.Keys(generation.Owners)), func(task string) bool { return task == graphTask })
	m.graphs = nil
	for _, other := range generation.Members {
		m.formerly = slices.Compact(slices.Sorted(slices.Values(slices.Concat(m.formerly, other.Summaries))))
		if other.Graph != "" && !slices.Contains(m.graphs, other.Graph) {
			m.graphs = append(m.graphs, other.Graph)
		}
	}
	m.taskMu.Unlock()
	m.Log.Info("the group has divided the work", "generation", generation.ID, "members", len(generation.Members), "mine", generation.Mine)

	owners := make([]web.Owner, len(generation.Members))
	for i, other := range generation.Members {
		owners[i] = web.Owner{Instance: other.Instance, URL: other.URL, Self: i == generation.Self}
		for _, task := range slices.Sorted(maps.Keys(generation.Owners)) {
			if owner := generation.Owners[task]; owner.Instance != other.Instance || owner.URL != other.URL || task == graphTask {
				continue
			}
			if partition, ok := partitionOf(task); ok {
				owners[i].Partitions = append(owners[i].Partitions, partition)
			} else {
				owners[i].Summaries = append(owners[i].Summaries, task)
			}
		}
		slices.Sort(owners[i].Partitions)
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	m.owners = owners
}

func partitionOf(task string) (int, bool) {
	number, ok := strings.CutPrefix(task, partitionPrefix)
	partition, err := strconv.Atoi(number)
	return partition, ok && err == nil
}

// roles returns the units that this instance should run, and what each does.
func (m *member) roles() map[string]pipeline.Role {
	cfg, tasks := m.config(), m.tasks()
	m.taskMu.Lock()
	defer m.taskMu.Unlock()
	roles := map[string]pipeline.Role{}
	if cfg.Graph.PerKey {
		for _, task := range slices.Concat(tasks, slices.Collect(maps.Keys(m.owned))) {
			role := pipeline.Alone(cfg, m.owned[task])
			role.Shared, role.LeadEpoch, role.Formerly = true, m.owned[task], m.formerly
			if m.owned[task] == 0 {
				role.Lead, role.Owned = false, nil
			}
			if role.Lead || cfg.Cluster.Standby {
				roles[task] = role
			}
		}
		return roles
	}
	// Every instance follows the graph, so taking a summary over needs no input, only its build.
	mine, role := *cfg, pipeline.Alone(cfg, 0)
	if !cfg.Cluster.Standby {
		mine.Summaries = slices.DeleteFunc(slices.Clone(cfg.Summaries), func(s config.Summary) bool { return m.owned[s.Name] == 0 })
	}
	role.Config, role.Owned, role.Shared = &mine, m.owned, true
	role.Listed, role.Graphs = m.listed, m.graphs // settings differ during a rolling change
	role.Lead, role.LeadEpoch = m.owned[m.lead] != 0, m.owned[m.lead]
	roles[MainUnit] = role
	return roles
}

// arrange starts, redirects and stops units to match the assignment.
func (m *member) arrange(ctx context.Context) {
	roles := m.roles()
	for name, w := range m.workers {
		if _, wanted := roles[name]; !wanted && w.unit != nil {
			w.stop()
			w.unit = nil
			m.mu.Lock()
			delete(m.units, name)
			m.mu.Unlock()
		}
	}
	for name, role := range roles {
		if w := m.workers[name]; w != nil && w.unit != nil {
			w.unit.assign(role)
		} else {
			m.workers[name] = m.start(ctx, name, role, w)
		}
	}
}

func (m *member) start(ctx context.Context, name string, role pipeline.Role, previous *worker) *worker {
	var only func(kafka.Partition) bool
	if id, ok := partitionOf(name); ok {
		only = func(p kafka.Partition) bool { return p.ID == id }
	}
	ctx, stop := context.WithCancel(ctx)
	u, done := m.addUnit(name, only), make(chan struct{})
	u.assign(role)
	m.all.Go(func() {
		defer close(done)
		if previous != nil {
			<-previous.done
		}
		if err := unlessStopping(ctx, u.runShared(ctx)); err != nil {
			select {
			case m.failures <- fmt.Errorf("%s: %w", name, err):
			default:
			}
		}
	})
	return &worker{u, stop, done}
}
