package stream_test

import (
	"flag"
	"fmt"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/abridge-graph/abridge/internal/testing/daemontest"
	"github.com/abridge-graph/abridge/internal/testing/kafkatest"
	"github.com/abridge-graph/abridge/stream"
)

var outage = flag.Duration("outage", time.Second, "how long TestKafkaOutage keeps the broker failing")

func TestKafkaFaultsInMidStream(t *testing.T) {
	t.Parallel()
	for words, fault := range map[string]kafkatest.Fault{
		"closed the connection": kafkatest.Away,
		"not enough replicas":   kafkatest.RefuseWrites,
		"write to topic":        kafkatest.LoseAcks,
		"checksum":              kafkatest.DamageReads,
	} {
		t.Run(words, func(t *testing.T) {
			t.Parallel()
			s := newSite(t, uint64(fault))
			s.runToCut()
			s.proxy.Set(fault)
			s.Produce(s.cfg.Kafka.Input, 0, s.events[s.cut])
			s.awaitHits(3)
			s.send(s.events[s.cut+1:])
			s.awaitUnready(words)
			s.proxy.Set(kafkatest.None)
			s.requireRecovery(s.events)
			s.requireNoRepeats()
		})
	}
}

// The broker dies with updates that it stored and never acknowledged, and with input unread.
func TestKafkaRestart(t *testing.T) {
	s := newSite(t, 10)
	s.runToCut()
	s.proxy.Set(kafkatest.LoseAcks)
	s.send(s.events[s.cut:])
	s.awaitHits(2)
	s.Broker.Stop()
	s.proxy.Set(kafkatest.None)
	s.awaitUnready("broker " + s.proxy.Addr)
	s.Resume()
	s.requireRecovery(s.events)
	s.requireNoRepeats()
}

func TestKafkaIsAwayWhenTheDaemonStopsAndStarts(t *testing.T) {
	t.Parallel()
	s := newSite(t, 11)
	s.runToCut()
	s.proxy.Set(kafkatest.LoseAcks)
	s.send(s.events[s.cut:])
	s.awaitHits(2)
	s.awaitUnready("write to topic")
	s.proxy.Set(kafkatest.Away)
	daemontest.Must(t, s.Daemon.Stop()) // the outbox keeps what is unacknowledged

	s.proxy.Set(kafkatest.Away)
	go func() {
		for s.proxy.Hits() < 5 && t.Context().Err() == nil {
			time.Sleep(10 * time.Millisecond)
		}
		s.proxy.Set(kafkatest.None)
	}()
	s.run(stream.RunOptions{})
	s.requireRecovery(s.events)
}

func TestKafkaLeaderChange(t *testing.T) {
	s := newSite(t, 12)
	second := s.AddSecond()
	second.CreateTopic(s.cfg.Kafka.Input, 1)
	second.CreateTopic(s.cfg.Kafka.Output, 1, "min.insync.replicas=2")
	s.runToCut()
	before := s.Leaders(s.cfg.Kafka.Input)[0]
	second.Stop()
	s.Produce(s.cfg.Kafka.Input, 0, s.events[s.cut:]...)
	if s.Leaders(s.cfg.Kafka.Input)[0] == before {
		t.Fatal("the leader did not change")
	}
	if kafkatest.Apache { // kfake has no replicas to count
		s.awaitUnready("not enough replicas")
		second.Resume()
	}
	s.requireRecovery(s.events)
	s.requireNoRepeats()
}

// Refused writes come first: they are the harder case for memory, since input keeps coming.
func TestKafkaOutage(t *testing.T) {
	s := newSite(t, 13)
	s.runToCut()
	s.proxy.Set(kafkatest.RefuseWrites)
	s.send(s.events[s.cut:])
	s.awaitHits(6)
	measure := func() (heap uint64, goroutines int) {
		var stats runtime.MemStats
		runtime.GC()
		runtime.GC() // empties the pools
		runtime.ReadMemStats(&stats)
		return stats.HeapAlloc, runtime.NumGoroutine()
	}
	firstHeap, firstGoroutines := measure()
	for _, phase := range []struct {
		fault kafkatest.Fault
		words string
	}{{kafkatest.RefuseWrites, "not enough replicas"}, {kafkatest.Away, "closed the connection"}} {
		s.proxy.Set(phase.fault)
		s.awaitUnready(phase.words)
		for began := time.Now(); time.Since(began) < *outage/2; time.Sleep(100 * time.Millisecond) {
			if s.Ready() == nil {
				t.Fatal("the daemon is ready during the outage")
			}
		}
		s.awaitUnready(phase.words)
		heap, goroutines := measure()
		t.Logf("%d failed requests; heap %d KiB, then %d KiB; %d goroutines, then %d", s.proxy.Hits(), firstHeap>>10, heap>>10, firstGoroutines, goroutines)
		if heap > firstHeap+4<<20 || goroutines > firstGoroutines+30 || s.proxy.Hits() > 60+int(5*outage.Seconds()) {
			t.Fatal("the daemon grows, or does not back off")
		}
	}
	s.proxy.Set(kafkatest.None)
	s.requireRecovery(s.events)
	s.requireNoRepeats()
}

func TestKafkaLosesInput(t *testing.T) {
	t.Parallel()
	const gone = 500
	for name, lose := range map[string]func(*site) (words string){
		"retention": func(s *site) string {
			s.send(s.events[s.cut:])
			s.Trim(s.cfg.Kafka.Input, 0, int64(s.cut+gone))
			return fmt.Sprintf("offsets %d to %d were removed", s.cut, s.cut+gone-1)
		},
		"a recreated topic": func(s *site) string {
			s.DeleteTopic(s.cfg.Kafka.Input)
			s.CreateTopic(s.cfg.Kafka.Input, 1)
			s.send(s.events[s.cut+gone:]) // more than the old one held
			return "was recreated"
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := newSite(t, 14)
			s.runToCut()
			s.proxy.Set(kafkatest.Away)
			s.awaitUnready("closed the connection")
			words := lose(s)
			s.proxy.Set(kafkatest.None)
			requireStop(t, s.Daemon, s.cfg.Kafka.Input, words, "--accept-data-loss")
			s.run(stream.RunOptions{})
			requireStop(t, s.Daemon, s.cfg.Kafka.Input, words, "--accept-data-loss")

			left := slices.Concat(s.events[:s.cut], s.events[s.cut+gone:])
			s.run(stream.RunOptions{AcceptDataLoss: true})
			s.RequireExact(left)
			daemontest.Must(t, s.Daemon.Stop())
			s.run(stream.RunOptions{}) // the flag is needed once
			s.requireRecovery(left)
		})
	}
}

func TestKafkaOfAnotherCluster(t *testing.T) {
	t.Parallel()
	s := newSite(t, 15)
	s.runToCut()
	daemontest.Must(t, s.Daemon.Stop())
	s.cfg.Kafka.Brokers, s.cfg.Kafka.Embedded = nil, "127.0.0.1:0"
	requireStop(t, daemontest.Start(t, s.cfg, stream.RunOptions{}), "stored offsets are from Kafka cluster", "--accept-data-loss")
}
