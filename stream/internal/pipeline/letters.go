package pipeline

import (
	"slices"
	"strconv"
	"time"

	"github.com/abridge-graph/abridge/stream/internal/kafka"
)

// ReasonHeader says why a record was rejected. Every dead letter has it, and no update does.
const ReasonHeader = "reason"

// IsDeadLetter tells a dead letter from an update.
func IsDeadLetter(m *kafka.Message) bool { return m.Header(ReasonHeader) != nil }

// CutLetter returns the dead letter as messages whose key and value are within the limit together.
func CutLetter(letter kafka.Message, limit int) []kafka.Message {
	letter.Headers = slices.Clip(letter.Headers)
	if len(letter.Key) > limit/2 {
		if letter.Header("key-cut-from") == nil {
			letter.Headers = append(letter.Headers, numberHeader("key-cut-from", len(letter.Key)))
		}
		letter.Key = letter.Key[:limit/2]
	}
	if len(letter.Key)+len(letter.Value) <= limit {
		return []kafka.Message{letter}
	}
	values := slices.Collect(slices.Chunk(letter.Value, limit-len(letter.Key)))
	parts := make([]kafka.Message, len(values))
	for i, value := range values {
		parts[i] = letter
		parts[i].Value = value
		parts[i].Headers = append(slices.Clip(letter.Headers), numberHeader("part", i+1), numberHeader("parts", len(values)))
	}
	return parts
}

func numberHeader(key string, n int) kafka.Header {
	return kafka.Header{Key: key, Value: []byte(strconv.Itoa(n))}
}

// joinLetters undoes CutLetter for each letter.
func joinLetters(parts []kafka.Message) (letters []kafka.Message) {
	for _, part := range parts {
		if number := string(part.Header("part")); number != "" && number != "1" && len(letters) > 0 {
			last := &letters[len(letters)-1]
			last.Value = append(last.Value, part.Value...)
			continue
		}
		part.Value = slices.Clip(part.Value)
		part.Headers = slices.DeleteFunc(slices.Clone(part.Headers), func(h kafka.Header) bool { return h.Key == "part" || h.Key == "parts" })
		letters = append(letters, part)
	}
	return letters
}

// withheldLetter is a dead letter that another instance was to send.
type withheldLetter struct {
	at      time.Time
	message kafka.Message
}

const maxWithheld = 1000

// deadLetters returns those that this pipeline sends. A follower keeps the latest, because the lead may
// have died without sending them.
func (p *Pipeline) deadLetters(rejected []kafka.Message) []kafka.Message {
	if p.role.Lead {
		return rejected
	}
	for _, message := range rejected {
		p.withheld = append(p.withheld, withheldLetter{time.Now(), message})
	}
	p.withheld = p.withheld[max(0, len(p.withheld)-maxWithheld):]
	return nil
}

func (p *Pipeline) releaseWithheld() (messages []kafka.Message) {
	if !p.role.Lead {
		return nil
	}
	for _, letter := range p.withheld {
		if time.Since(letter.at) < 3*p.Config.Cluster.SessionTimeout {
			messages = append(messages, letter.message)
		}
	}
	p.withheld = nil
	return messages
}
