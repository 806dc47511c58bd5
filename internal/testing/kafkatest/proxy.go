package kafkatest

import (
	"encoding/binary"
	"io"
	"net"
	"strconv"
	"sync"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kmsg"
)

// Fault is what a Proxy does to the traffic.
type Fault int

// The faults.
const (
	None         Fault = iota
	Away               // every connection is closed
	Silent             // requests vanish, as in a broken network
	RefuseWrites       // writes are answered with NOT_ENOUGH_REPLICAS, and not passed on
	LoseAcks           // writes reach the broker, and the connection is closed in place of the answer
	DamageReads        // one bit flips in each fetched partition's last record
	DropLogins         // the connection is closed in the middle of each login
)

// Proxy stands between clients and a plain broker, and names itself wherever the broker names itself.
type Proxy struct {
	Addr string

	target string
	quota  quota
	mu     sync.Mutex
	fault  Fault
	hits   int
	conns  map[net.Conn]bool
}

// Proxy starts a proxy that lasts as long as the test.
func (b *Broker) Proxy() *Proxy {
	b.t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	b.must(err)
	p := &Proxy{Addr: listener.Addr().String(), target: b.Addr, conns: map[net.Conn]bool{}}
	go func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			go p.serve(client)
		}
	}()
	b.t.Cleanup(func() {
		listener.Close()
		p.Set(Away)
	})
	return p
}

// Set replaces the fault, and resets Hits.
func (p *Proxy) Set(fault Fault) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if fault == Away || p.fault == Silent {
		for conn := range p.conns {
			conn.Close()
		}
	}
	p.fault, p.hits = fault, 0
}

// Hits counts the requests that the present fault has spoilt.
func (p *Proxy) Hits() int {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.hits
}

// Connections counts the clients' open connections.
func (p *Proxy) Connections() int {
	p.mu.Lock()
	defer p.mu.Unlock()
	return len(p.conns) / 2 // each has its own to the broker
}

func (p *Proxy) strikes(fault Fault) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.fault == fault {
		p.hits++
	}
	return p.fault == fault
}

func (p *Proxy) track(conn net.Conn) (release func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.conns[conn] = true
	return func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		delete(p.conns, conn)
		conn.Close()
	}
}

// serve relays one request at a time, which is how a broker answers them too.
func (p *Proxy) serve(client net.Conn) {
	defer p.track(client)()
	broker, err := net.Dial("tcp", p.target)
	if err != nil {
		return
	}
	defer p.track(broker)()
	for {
		request, err := readFrame(client)
		if err != nil || p.strikes(Away) {
			return
		}
		if p.strikes(Silent) {
			continue
		}
		response, err := p.answer(broker, request)
		if err != nil || writeFrame(client, response) != nil {
			return
		}
	}
}

func (p *Proxy) answer(broker net.Conn, frame []byte) ([]byte, error) {
	request := kmsg.RequestForKey(int16(binary.BigEndian.Uint16(frame)))
	request.SetVersion(int16(binary.BigEndian.Uint16(frame[2:])))
	header, body := append([]byte{}, frame[4:8]...), frame[10+max(0, int16(binary.BigEndian.Uint16(frame[8:]))):]
	if request.IsFlexible() { // no client or broker tags its headers
		header, body = append(header, 0), body[1:]
	}
	if request.Key() == kmsg.SASLAuthenticate.Int16() && p.strikes(DropLogins) {
		return nil, io.ErrUnexpectedEOF
	}
	write, isWrite := request.(*kmsg.ProduceRequest)
	if isWrite && p.strikes(RefuseWrites) {
		err := write.ReadFrom(body)
		return refuse(write).AppendTo(header), err
	}
	if err := writeFrame(broker, frame); err != nil {
		return nil, err
	}
	answer, err := readFrame(broker)
	if err != nil || isWrite && p.strikes(LoseAcks) {
		return nil, io.ErrUnexpectedEOF
	}
	switch kmsg.Key(request.Key()) {
	case kmsg.Metadata, kmsg.FindCoordinator, kmsg.Fetch:
		response := request.ResponseKind()
		err := response.ReadFrom(answer[len(header):])
		p.rewrite(response)
		return response.AppendTo(header), err
	}
	return answer, nil
}

func refuse(write *kmsg.ProduceRequest) kmsg.Response {
	response := write.ResponseKind().(*kmsg.ProduceResponse)
	for _, topic := range write.Topics {
		refused := kmsg.ProduceResponseTopic{Topic: topic.Topic, TopicID: topic.TopicID}
		for _, p := range topic.Partitions {
			refused.Partitions = append(refused.Partitions, kmsg.ProduceResponseTopicPartition{Partition: p.Partition, ErrorCode: kerr.NotEnoughReplicas.Code})
		}
		response.Topics = append(response.Topics, refused)
	}
	return response
}

func (p *Proxy) rewrite(response kmsg.Response) {
	divert := func(port *int32) {
		if *port == portOf(p.target) {
			*port = portOf(p.Addr)
		}
	}
	switch r := response.(type) {
	case *kmsg.MetadataResponse:
		for i := range r.Brokers {
			divert(&r.Brokers[i].Port)
		}
	case *kmsg.FindCoordinatorResponse:
		divert(&r.Port)
		for i := range r.Coordinators {
			divert(&r.Coordinators[i].Port)
		}
	case *kmsg.FetchResponse:
		p.quota.charge(r)
		for _, topic := range r.Topics {
			for _, part := range topic.Partitions {
				if n := len(part.RecordBatches); n > 1 && p.strikes(DamageReads) {
					part.RecordBatches[n-2] ^= 1
				}
			}
		}
	}
}

func portOf(addr string) int32 {
	_, text, _ := net.SplitHostPort(addr)
	port, _ := strconv.Atoi(text)
	return int32(port)
}

func readFrame(conn net.Conn) ([]byte, error) {
	var size uint32
	if err := binary.Read(conn, binary.BigEndian, &size); err != nil {
		return nil, err
	}
	frame := make([]byte, size)
	_, err := io.ReadFull(conn, frame)
	return frame, err
}

func writeFrame(conn net.Conn, frame []byte) error {
	buffers := net.Buffers{binary.BigEndian.AppendUint32(nil, uint32(len(frame))), frame}
	_, err := buffers.WriteTo(conn)
	return err
}
