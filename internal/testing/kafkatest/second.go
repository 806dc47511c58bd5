package kafkatest

import (
	"syscall"

	"github.com/twmb/franz-go/pkg/kmsg"
)

const secondID = 2

// Second is a second broker of the cluster, which lets leaders change.
type Second struct {
	first *Broker
	node  *apache // nil for kfake
}

// AddSecond adds a broker until Stop or the end of the test. No test may run in parallel with it.
func (b *Broker) AddSecond() *Second {
	b.t.Helper()
	s := &Second{first: b}
	if f, ok := b.node.(*fake); ok {
		_, _, err := f.cluster.AddNode(secondID, 0)
		b.must(err)
		return s
	}
	addresses, err := freeAddresses(1)
	b.must(err)
	s.node, err = newApache(secondID, b.t.TempDir(), addresses[0], "process.roles=broker\nlisteners=PLAIN://"+addresses[0])
	b.must(err)
	b.t.Cleanup(func() { s.node.end(syscall.SIGTERM) }) // so that no later topic is placed on it
	b.must(s.node.start())
	return s
}

// CreateTopic makes a topic that the second broker leads and the first follows.
func (s *Second) CreateTopic(name string, partitions int, settings ...string) {
	b := s.first
	b.t.Helper()
	if f, ok := b.node.(*fake); ok {
		b.CreateTopic(name, partitions, settings...)
		for id := range int32(partitions) {
			b.must(f.cluster.MoveTopicPartition(name, id, secondID))
		}
		return
	}
	topic := kmsg.CreateTopicsRequestTopic{Topic: name, NumPartitions: -1, ReplicationFactor: -1}
	for id := range int32(partitions) {
		topic.ReplicaAssignment = append(topic.ReplicaAssignment, kmsg.CreateTopicsRequestTopicReplicaAssignment{Partition: id, Replicas: []int32{secondID, 1}})
	}
	b.create(topic, partitions, settings)
}

// Stop takes the second broker away, Apache Kafka by kill -9. The first then leads its partitions.
func (s *Second) Stop() {
	if f, ok := s.first.node.(*fake); ok {
		s.first.must(f.cluster.RemoveNode(secondID))
	} else {
		s.node.stop()
	}
}

// Resume brings the second broker back.
func (s *Second) Resume() {
	s.first.t.Helper()
	var err error
	if f, ok := s.first.node.(*fake); ok {
		_, _, err = f.cluster.AddNode(secondID, 0)
	} else {
		err = s.node.start()
	}
	s.first.must(err)
}
