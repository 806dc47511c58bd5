package kafka

import (
	"crypto/rand"
	"fmt"
	"net"
	"sync"
	"time"

	"github.com/twmb/franz-go/pkg/kfake"
)

// Broker is the embedded broker: one node, for one machine and for trials.
type Broker struct {
	cluster *kfake.Cluster
	closing sync.Once
	stop    chan struct{}
}

// StartBroker starts the embedded broker on a loopback address, whose port may be 0. It keeps its
// topics under dataDir, synced before each write is acknowledged, or in memory if dataDir is "".
func StartBroker(listen, dataDir string) (*Broker, error) {
	at, err := net.ResolveTCPAddr("tcp", listen)
	if err == nil && !at.IP.IsLoopback() {
		return nil, fmt.Errorf("the embedded broker has no logins, so it listens on loopback only, not on %s; change kafka.embedded, or set kafka.brokers", listen)
	}
	var listener net.Listener
	if err == nil {
		listener, err = net.ListenTCP("tcp", at)
	}
	if err != nil {
		return nil, fmt.Errorf("start the embedded broker: %w; change kafka.embedded, or set kafka.brokers to use a broker that is running", err)
	}
	gated := gatedListener{listener, make(chan struct{})}
	open := sync.OnceFunc(func() { close(gated.open) })
	defer open()
	options := []kfake.Opt{
		kfake.NumBrokers(1),
		kfake.DefaultNumPartitions(1),
		kfake.BrokerConfigs(map[string]string{
			"log.segment.bytes": "16777216", // space is freed a segment at a time
			// After a crash kfake would number a partition that had expired whole from 0 again.
			"log.retention.ms": "-1",
		}),
		kfake.ClusterID("embedded-" + rand.Text()), // a saved one takes its place
		kfake.ListenFn(func(string, string) (net.Listener, error) { return gated, nil }),
	}
	if dataDir != "" {
		options = append(options, kfake.DataDir(dataDir), kfake.SyncWrites())
	}
	cluster, err := kfake.NewCluster(options...)
	if err != nil {
		listener.Close()
		return nil, fmt.Errorf("start the embedded broker in %s: %w", dataDir, err)
	}
	b := &Broker{cluster: cluster, stop: make(chan struct{})}
	go b.expire()
	if err := b.refuseRepeats(open); err != nil {
		b.Close()
		return nil, fmt.Errorf("start the embedded broker in %s: %w", dataDir, err)
	}
	return b, nil
}

// expire applies the topics' own retention settings, which kfake would do only once an hour.
func (b *Broker) expire() {
	for {
		select {
		case <-time.After(time.Minute):
			b.cluster.ApplyRetention()
		case <-b.stop:
			return
		}
	}
}

// Addr returns the address that the broker listens on.
func (b *Broker) Addr() string { return b.cluster.ListenAddrs()[0] }

// Close saves the broker's state and stops it.
func (b *Broker) Close() error {
	b.closing.Do(func() {
		b.stop <- struct{}{}
		b.cluster.Close()
	})
	return nil
}
