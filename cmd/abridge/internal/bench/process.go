package bench

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"time"
)

// process is a worker. It reads its job from standard input, and ends when that is closed.
type process struct {
	command *exec.Cmd
	stdin   io.Closer
	answers *json.Decoder
}

func (b *bench) start(ctx context.Context, j job) (*process, error) {
	command := exec.CommandContext(ctx, b.Worker[0], b.Worker[1:]...)
	command.Stderr = b.Stderr
	stdin, inErr := command.StdinPipe()
	stdout, outErr := command.StdoutPipe()
	if err := errors.Join(inErr, outErr); err != nil {
		return nil, err
	}
	if err := command.Start(); err != nil {
		return nil, err
	}
	p := &process{command, stdin, json.NewDecoder(stdout)}
	if err := json.NewEncoder(stdin).Encode(j); err != nil {
		return nil, errors.Join(err, p.stop())
	}
	return p, nil
}

func (p *process) read(answer any) error {
	if err := p.answers.Decode(answer); err != nil {
		return fmt.Errorf("the measuring process gave no result: %w", err)
	}
	return nil
}

func (p *process) stop() error {
	p.stdin.Close()
	return p.command.Wait()
}

// kill ends the process with no warning, and returns the CPU time that it took.
func (p *process) kill() time.Duration {
	_ = p.command.Process.Kill() // it may have ended already
	_ = p.command.Wait()         // the cause is the kill
	return p.command.ProcessState.UserTime() + p.command.ProcessState.SystemTime()
}
