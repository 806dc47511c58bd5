package daemon

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/stream/internal/intake"
	"github.com/abridge-graph/abridge/stream/internal/kafka"
)

// Finding is a topic's setting that can do harm.
type Finding struct {
	Topic, Text string
	// Fault says that it is wrong with these settings. Otherwise it is a risk that an operator may have chosen.
	Fault bool
}

func (f Finding) String() string { return "topic " + f.Topic + ": " + f.Text }

// CheckTopics returns what is amiss with the settings of those of the topics that exist.
func CheckTopics(ctx context.Context, client *kafka.Client, cfg *config.Config) ([]Finding, error) {
	checks := map[string]func(*topicCheck){cfg.Kafka.Output: (*topicCheck).output, cfg.Kafka.DeadLetters: (*topicCheck).deadLetters}
	names := append(intake.TopicNames(cfg), cfg.Kafka.Output, cfg.Kafka.DeadLetters)
	for _, topic := range intake.TopicNames(cfg) {
		checks[topic] = (*topicCheck).input
	}
	if cfg.Cluster.Group != "" {
		checks[cfg.Cluster.Topic()], names = (*topicCheck).state, append(names, cfg.Cluster.Topic())
	}
	c := &topicCheck{cfg: cfg}
	for _, topic := range names {
		var err error
		c.topic = topic
		c.partitions, err = client.Partitions(ctx, topic)
		if err == nil {
			c.settings, err = client.Settings(ctx, topic)
		}
		if errors.Is(err, kafka.ErrNoTopic) {
			continue
		} else if err != nil {
			return nil, err
		}
		c.common()
		checks[topic](c)
	}
	return c.findings, nil
}

// topicCheck looks at one topic after another.
type topicCheck struct {
	cfg      *config.Config
	findings []Finding

	topic           string
	partitions      int
	settings        map[string]string // empty if they may not be seen
	inputPartitions int               // of the input topic before this one
}

const (
	// messageOverhead covers a message's key and headers, and its record batch's own fields.
	messageOverhead = 2 << 10
	// Under these, a topic may lose a record during a restart, or a snapshot before the next is whole.
	leastRetention      = time.Hour
	leastMessagesToKeep = 64
)

func (c *topicCheck) fault(format string, args ...any) {
	c.findings = append(c.findings, Finding{c.topic, fmt.Sprintf(format, args...), true})
}

func (c *topicCheck) risk(format string, args ...any) {
	c.findings = append(c.findings, Finding{c.topic, fmt.Sprintf(format, args...), false})
}

func (c *topicCheck) cleansBy(policy string) bool {
	return strings.Contains(c.settings["cleanup.policy"], policy)
}

// limit returns a setting that bounds something, and whether it does.
func (c *topicCheck) limit(name string) (int64, bool) {
	n, err := strconv.ParseInt(c.settings[name], 10, 64)
	return n, err == nil && n >= 0
}

func (c *topicCheck) keepsLessThan(least time.Duration) (time.Duration, bool) {
	ms, bounded := c.limit("retention.ms")
	return time.Duration(ms) * time.Millisecond, bounded && c.cleansBy("delete") && ms < least.Milliseconds()
}

func (c *topicCheck) common() {
	if len(c.settings) == 0 {
		c.risk("its settings cannot be seen, so they are not checked; grant DescribeConfigs")
	}
	if c.settings["unclean.leader.election.enable"] == "true" {
		c.risk("unclean.leader.election.enable is true, so a change of leader can drop acknowledged records")
	}
}

func (c *topicCheck) written() {
	if most, bounded := c.limit("max.message.bytes"); bounded && most < int64(c.cfg.Limits.Message)+messageOverhead {
		c.fault("max.message.bytes is %d, so it may refuse a message of limits.message, %v; raise the first or lower the second", most, c.cfg.Limits.Message)
	}
}

func (c *topicCheck) input() {
	graph := c.cfg.Graph
	if c.cleansBy("compact") && graph.Weights == "sum" {
		c.fault("it is compacted, so with graph.weights: sum a backlog gives smaller weights than the live stream; set cleanup.policy=delete")
	} else if c.cleansBy("compact") {
		c.risk("it is compacted, so a record, or a delete with no value, can go unread; each key's last record must describe its edge or node in full")
	}
	if kept, short := c.keepsLessThan(leastRetention); short {
		c.risk("it keeps records for %v, so a longer stop loses input; raise retention.ms", kept)
	} else if kept, short := c.keepsLessThan(graph.TTL); short {
		c.risk("it keeps records for %v, so the window of graph.ttl cannot be read again; raise retention.ms, or keep backups", kept)
	}
	if size, bounded := c.limit("retention.bytes"); bounded && c.cleansBy("delete") {
		c.risk("retention.bytes is %d, so a burst can remove records before they are read", size)
	}
	if c.partitions > 1 && !graph.PerKey {
		c.risk("its %d partitions are merged by record timestamp, so only producers' clocks order a node's delete against its edges", c.partitions)
	}
	if graph.PerKey && c.cfg.Cluster.Group != "" && c.inputPartitions != 0 && c.inputPartitions != c.partitions {
		c.fault("it has %d partitions and another input has %d, so one graph's records would reach two instances; make them equal", c.partitions, c.inputPartitions)
	}
	c.inputPartitions = c.partitions
}

func (c *topicCheck) output() {
	c.written()
	if c.cleansBy("compact") {
		c.fault("it is compacted, which removes the snapshots that new subscribers need; set cleanup.policy=delete")
	}
	if kept, short := c.keepsLessThan(leastRetention); short {
		c.risk("it keeps updates for %v, so after a longer stop new subscribers get nothing; raise retention.ms", kept)
	}
	if size, bounded := c.limit("retention.bytes"); bounded && size < leastMessagesToKeep*int64(c.cfg.Limits.Message) {
		c.risk("retention.bytes is %d, which may not hold a snapshot of every summary; raise it", size)
	}
}

func (c *topicCheck) deadLetters() {
	c.written()
	if c.cleansBy("compact") {
		c.fault("it is compacted, which keeps only each key's last dead letter; set cleanup.policy=delete")
	}
}

func (c *topicCheck) state() {
	c.written()
	if c.cleansBy("delete") {
		c.fault("cleanup.policy is %s, so checkpoints expire while no instance runs; set cleanup.policy=compact", c.settings["cleanup.policy"])
	}
}

// settingsPoll is how often the topics' settings are read, which an operator may change at any time.
const settingsPoll = 30 * time.Second

// watchSettings follows the topics' retention, and warns of their faults.
func (d *daemon) watchSettings(ctx context.Context) {
	for more := true; more; more = sleep(ctx, settingsPoll) {
		cfg := d.config()
		d.outputRetention.Store(int64(d.shortestRetention(ctx, cfg.Kafka.Output)))
		d.inputRetention.Store(int64(d.shortestRetention(ctx, intake.TopicNames(cfg)...)))
		findings, err := CheckTopics(ctx, d.client, cfg)
		if err != nil {
			continue // reading or writing will meet the fault too, and say so
		}
		var faults []string
		for _, finding := range findings {
			if finding.Fault {
				faults = append(faults, finding.String())
			}
		}
		d.mu.Lock()
		before := d.topicFaults
		d.topicFaults = faults
		d.mu.Unlock()
		for _, fault := range faults {
			if !slices.Contains(before, fault) {
				d.Log.Warn(fault)
			}
		}
	}
}

// shortestRetention returns 0 if the topics keep records for ever, or if that is unknown.
func (d *daemon) shortestRetention(ctx context.Context, topics ...string) (shortest time.Duration) {
	for _, topic := range topics {
		retention, err := d.client.Retention(ctx, topic)
		if err == nil && retention > 0 && (shortest == 0 || retention < shortest) {
			shortest = retention
		}
	}
	return shortest
}

// snapshotEvery leaves room for the daemon to be down for three quarters of the retention.
func (d *daemon) snapshotEvery() time.Duration { return time.Duration(d.outputRetention.Load() / 4) }

func outputTopic(cfg *config.Config) kafka.Topic {
	topic := kafka.Topic{Name: cfg.Kafka.Output}
	if len(cfg.Kafka.Brokers) == 0 {
		// Nobody tends the embedded broker, so the updates must not fill its disk.
		topic.Settings = map[string]string{"retention.bytes": "2147483648"}
	}
	return topic
}

// topicPoll is how often a missing input topic is looked for.
const topicPoll = 500 * time.Millisecond

// prepareTopics creates the daemon's own topics, calls created, and waits for the input topics.
func (d *daemon) prepareTopics(ctx context.Context, created func()) error {
	cfg := d.config()
	d.setWaiting("connecting to Kafka")
	own := []kafka.Topic{outputTopic(cfg), {Name: cfg.Kafka.DeadLetters}}
	if cfg.Cluster.Group != "" {
		own = append(own, stateTopic(cfg.Cluster.Topic()))
	}
	if len(cfg.Kafka.Brokers) == 0 {
		for _, topic := range intake.TopicNames(cfg) {
			own = append(own, kafka.Topic{Name: topic})
		}
	}
	for _, topic := range own {
		if err := d.client.Create(ctx, topic); err != nil {
			return err
		}
	}
	created()
	for _, topic := range intake.TopicNames(cfg) {
		_, err := d.client.Partitions(ctx, topic)
		if errors.Is(err, kafka.ErrNoTopic) {
			d.Log.Info("waiting for the input topic to be created", "topic", topic)
			d.setWaiting("waiting for the input topic " + topic)
		}
		for errors.Is(err, kafka.ErrNoTopic) && sleep(ctx, topicPoll) {
			_, err = d.client.Partitions(ctx, topic)
		}
		if err != nil {
			return errors.Join(ctx.Err(), err)
		}
	}
	return nil
}
