package pipeline

import (
	"slices"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/stream/internal/kafka"
)

// unsent returns what an earlier run left in the outbox. The queues bound it.
func (p *Pipeline) unsent() (parcels []parcel, err error) {
	if p.Unit == nil {
		return nil, nil
	}
	err = p.Unit.Outbox(func(number uint64, entry []byte) error {
		messages, err := decodeOutbox(entry)
		parcels = append(parcels, parcel{commit: number, messages: messages, stored: true})
		return err
	})
	if err == nil && !p.Replay {
		err = p.refit(parcels)
	}
	for _, next := range parcels {
		p.waiting.Add(int64(len(next.messages)))
	}
	return parcels, err
}

// refit makes the parcels follow the present settings, which may have been changed because the broker
// refused one. An update cannot be cut again, so if one is too large, snapshots take the place of all.
func (p *Pipeline) refit(parcels []parcel) error {
	limit := int(p.Config.Limits.Message)
	tooLarge := func(m kafka.Message) bool { return !IsDeadLetter(&m) && len(m.Value) > limit }
	replace := slices.ContainsFunc(parcels, func(next parcel) bool { return slices.ContainsFunc(next.messages, tooLarge) })
	if replace {
		p.Log.Warn("an unsent update is over limits.message; snapshots under a new epoch replace the unsent updates")
		p.epochDue = true
		if err := MarkSuperseded(p.Unit); err != nil { // in case of a crash before the new epoch is stored
			return err
		}
	}
	for i := range parcels {
		var updates, letters []kafka.Message
		for _, m := range parcels[i].messages {
			if IsDeadLetter(&m) {
				letters = append(letters, m)
			} else if withdrawal := m.Value == nil; withdrawal || !replace {
				m.Topic = p.Config.Kafka.Output
				updates = append(updates, m)
			}
		}
		parcels[i].messages = append(p.refitLetters(letters), updates...)
	}
	return nil
}

func (p *Pipeline) refitLetters(stored []kafka.Message) (parts []kafka.Message) {
	letters := joinLetters(stored)
	if len(letters) > 0 && p.Config.OnError == config.OnErrorSkip {
		p.Log.Warn("dropping unsent dead letters, since on_error is skip", "records", len(letters))
		return nil
	}
	for _, letter := range letters {
		letter.Topic = p.Config.Kafka.DeadLetters
		parts = append(parts, CutLetter(letter, int(p.Config.Limits.Message))...)
	}
	return parts
}
