package daemon

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/abridge-graph/abridge/store"
	"github.com/abridge-graph/abridge/stream/internal/pipeline"
)

// Only the process that has the store open can copy it. So Backup asks a running daemon through the
// state directory, whose permissions then decide who may: it makes a folder under backups/, and the
// daemon answers in it with a linked copy, or with a file that says why not.
const (
	backupsDir   = "backups"
	answerStore  = "store"
	answerFailed = "failed"

	requestPoll   = 200 * time.Millisecond
	answerTimeout = time.Minute
)

func (d *daemon) serveBackups(ctx context.Context) {
	root := filepath.Join(d.config().State, backupsDir)
	for sleep(ctx, requestPoll) {
		requests, _ := os.ReadDir(root) // absent until the first request
		for _, request := range requests {
			dir := filepath.Join(root, request.Name())
			if answers, err := os.ReadDir(dir); err != nil || len(answers) > 0 {
				continue
			}
			if err := answerBackup(d.store, dir); err != nil {
				d.Log.Error("a backup failed", "cause", errors.Join(err, os.WriteFile(filepath.Join(dir, answerFailed), []byte(err.Error()), 0o600)))
			}
		}
	}
}

func answerBackup(s *store.Store, dir string) error {
	partial := filepath.Join(dir, "partial")
	if err := s.Backup(partial); err != nil {
		return err
	}
	return os.Rename(partial, filepath.Join(dir, answerStore))
}

// Backup copies the store to dir, whether or not a daemon is running on it.
func Backup(ctx context.Context, state, dir string) error {
	if _, err := os.Stat(StoreDir(dir)); err == nil {
		return fmt.Errorf("%s holds a store already; name a new directory", dir)
	}
	return withCopy(ctx, state, func(linked string) error { return copyStore(linked, dir) })
}

// withCopy calls use with a linked copy of the state's store, which is removed afterwards.
func withCopy(ctx context.Context, state string, use func(dir string) error) error {
	if err := requireStore(state); err != nil {
		return err
	}
	root := filepath.Join(state, backupsDir)
	if err := os.MkdirAll(root, 0o750); err != nil {
		return err
	}
	request, err := os.MkdirTemp(root, "")
	if err != nil {
		return err
	}
	defer os.RemoveAll(request)
	s, err := store.Open(StoreDir(state), store.Options{})
	if err == nil {
		err = errors.Join(answerBackup(s, request), s.Close())
	} else if errors.Is(err, store.ErrLocked) {
		err = awaitAnswer(ctx, request)
	}
	if err != nil {
		return err
	}
	return use(filepath.Join(request, answerStore))
}

func requireStore(state string) error {
	if _, err := os.Stat(StoreDir(state)); err != nil {
		return fmt.Errorf("%s holds no store: %w", state, err)
	}
	return nil
}

func awaitAnswer(ctx context.Context, request string) error {
	waiting, cancel := context.WithTimeout(ctx, answerTimeout)
	defer cancel()
	for sleep(waiting, requestPoll/4) {
		if _, err := os.Stat(filepath.Join(request, answerStore)); err == nil {
			return nil
		}
		if cause, _ := os.ReadFile(filepath.Join(request, answerFailed)); len(cause) > 0 {
			return fmt.Errorf("the daemon could not make a backup: %s", cause)
		}
	}
	return fmt.Errorf("the process that has the store open did not answer; only `abridge run` does, and only to its own user: %w", waiting.Err())
}

// Restore copies a backup into a state directory.
func Restore(backup, state string) error {
	if err := requireStore(backup); err != nil {
		return err
	}
	if _, err := os.Stat(StoreDir(state)); err == nil {
		return fmt.Errorf("%s exists; stop the daemon and move it aside first", StoreDir(state))
	}
	return copyStore(StoreDir(backup), state)
}

// copyStore makes from the store of the state directory, once the copy is whole and checked.
func copyStore(from, state string) error {
	partial := StoreDir(state) + ".partial"
	if err := os.RemoveAll(partial); err != nil {
		return err
	}
	defer os.RemoveAll(partial)
	if err := os.CopyFS(partial, os.DirFS(from)); err != nil {
		return err
	}
	if err := errors.Join(syncFiles(partial), markCopy(partial)); err != nil {
		return err
	}
	return os.Rename(partial, StoreDir(state))
}

func syncFiles(dir string) error {
	return filepath.WalkDir(dir, func(path string, _ fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		file, err := os.Open(path)
		if err != nil {
			return err
		}
		return errors.Join(file.Sync(), file.Close())
	})
}

// markCopy checks each unit's checkpoint, and records that the original has probably published more since.
func markCopy(dir string) error {
	s, err := store.Open(dir, store.Options{})
	if err != nil {
		return err
	}
	names, err := s.Units()
	for _, name := range names {
		_, readErr := s.Unit(name).ReadCheckpoint()
		err = errors.Join(err, readErr, pipeline.MarkSuperseded(s.Unit(name)))
	}
	return errors.Join(err, s.Close())
}
