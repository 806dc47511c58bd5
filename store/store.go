// Package store keeps the pipeline's state in Pebble: for each unit of work a head (where its input
// stands), a journal, an outbox and one checkpoint. It does not look inside the values.
package store

import (
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"strconv"
	"sync/atomic"
	"syscall"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"
)

// Format is the version of what this build writes. It only rises, and a newer store is refused.
//
// Format 2 added edges' ids and attributes, and outbox entries in pieces. All of format 1 is read as it stands, since
// a saved engine carries its own version and packed events only gained flags. So to migrate is to raise the number,
// with the first write: that keeps an older build away from what it would misread, and a store that was only opened
// can still go back.
const Format = 2

var (
	// ErrLocked says that another process has the store open.
	ErrLocked = errors.New("another abridge process is using it; stop that one, or name another state directory")
	// ErrDamaged says that stored bytes are not what was written.
	ErrDamaged = errors.New("the stored state is damaged")
)

// Options adjust Open. The zero value is for production.
type Options struct {
	FS  vfs.FS       // nil: the disk
	Log *slog.Logger // nil: slog's default
}

// Store is an open state directory. It is safe for concurrent use.
type Store struct {
	db      *pebble.DB
	lock    *pebble.Lock
	options *pebble.Options
	dir     string
	log     *slog.Logger
	// outdated says that the stored format is below Format.
	outdated atomic.Bool
}

// Open opens the store in dir, or creates it.
func Open(dir string, opts Options) (*Store, error) {
	s, err := open(dir, opts)
	if err != nil {
		return nil, fmt.Errorf("state in %s: %w", dir, classify(err))
	}
	return s, nil
}

func open(dir string, opts Options) (*Store, error) {
	if opts.FS == nil {
		opts.FS = vfs.Default
	}
	if opts.Log == nil {
		opts.Log = slog.Default()
	}
	if err := makeDurableDir(opts.FS, dir); err != nil {
		return nil, err
	}
	lock, err := pebble.LockDirectory(dir, opts.FS)
	if _, unopened := errors.AsType[*fs.PathError](err); unopened {
		return nil, err
	} else if err != nil {
		return nil, ErrLocked
	}
	s := &Store{lock: lock, dir: dir, log: opts.Log, options: pebbleOptions(opts, lock, dir)}
	if s.db, err = pebble.Open(dir, s.options); err != nil {
		return nil, errors.Join(err, lock.Close())
	}
	if err := s.checkFormat(); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

func pebbleOptions(opts Options, lock *pebble.Lock, dir string) *pebble.Options {
	log := logger{opts.Log, dir}
	o := &pebble.Options{
		FS:                 orderedMarkers{opts.FS},
		Lock:               lock,
		Logger:             log,
		FormatMajorVersion: pebble.FormatTableFormatV6,
		// Pebble reserves a little more than this on disk for each log, and keeps up to six for reuse.
		MemTableSize:                16 << 20,
		MemTableStopWritesThreshold: 4,
		// Most values are deleted within seconds and never read, so compacting early is wasted work.
		L0CompactionThreshold: 32,
		L0StopWritesThreshold: 1000,
		EventListener: &pebble.EventListener{
			DataCorruption: func(pebble.DataCorruptionInfo) {}, // the read that met it returns an error
			BackgroundError: func(err error) {
				if errors.Is(err, syscall.ENOSPC) {
					log.Fatalf("%v", err) // Pebble would retry for ever, with writes stalled
				}
				log.Errorf("%v", err)
			},
		},
	}
	o.ApplyCompressionSettings(func() pebble.DBCompressionSettings { return pebble.DBCompressionNone })
	o.EnsureDefaults()
	return o
}

func (s *Store) checkFormat() error {
	stored, err := s.get([]byte(formatKey))
	if err != nil {
		return err
	}
	if stored == nil {
		return s.db.Set([]byte(formatKey), []byte(strconv.Itoa(Format)), pebble.Sync)
	}
	version, err := strconv.Atoi(string(stored))
	if err != nil {
		return fmt.Errorf("%w: its format is %q", ErrDamaged, stored)
	}
	if version > Format {
		return fmt.Errorf("it has format %d, and this build reads up to %d; upgrade abridge", version, Format)
	}
	s.outdated.Store(version < Format)
	return nil
}

// migrate raises the stored format, if it is outdated, before anything of the present one is written.
func (s *Store) migrate() error {
	if !s.outdated.Load() {
		return nil
	}
	if err := s.db.Set([]byte(formatKey), []byte(strconv.Itoa(Format)), pebble.Sync); err != nil {
		return err
	}
	if s.outdated.Swap(false) {
		s.log.Info("the state is upgraded, and older builds no longer open it. The edges in it have no ids until their rows are written again",
			"dir", s.dir, "format", Format)
	}
	return nil
}

// get returns a copy of the value, or nil.
func (s *Store) get(key []byte) ([]byte, error) {
	value, closer, err := s.db.Get(key)
	if errors.Is(err, pebble.ErrNotFound) {
		return nil, nil
	} else if err != nil {
		return nil, classify(err)
	}
	defer closer.Close()
	return append([]byte{}, value...), nil
}

func classify(err error) error {
	if err != nil && pebble.IsCorruptionError(err) {
		return fmt.Errorf("%w: %w", ErrDamaged, err)
	}
	return err
}

// Size returns the bytes that the store takes on disk.
func (s *Store) Size() int64 { return int64(s.db.Metrics().DiskSpaceUsage()) }

// Backup makes a consistent copy of the store in dir, which must not exist. On the same file system
// it links files, and takes milliseconds.
func (s *Store) Backup(dir string) error {
	return classify(s.db.Checkpoint(dir, pebble.WithFlushedWAL()))
}

// Close releases the store.
func (s *Store) Close() error { return errors.Join(s.db.Close(), s.lock.Close()) }

type logger struct {
	log *slog.Logger
	dir string
}

func (l logger) Infof(format string, args ...any) { l.log.Debug(fmt.Sprintf(format, args...)) }

func (l logger) Errorf(format string, args ...any) {
	l.log.Error("the store reports a fault", "dir", l.dir, "cause", fmt.Sprintf(format, args...))
}

// Fatalf must not return: after a failed write, Pebble cannot say what is on the disk.
func (l logger) Fatalf(format string, args ...any) {
	l.log.Error("stopping: the store cannot write. What was committed is safe; free some space or mend the disk, then start again",
		"dir", l.dir, "cause", fmt.Sprintf(format, args...))
	os.Exit(1)
}

// stopOnDiskPanic is deferred by writers. Once one of them has met a full disk, Pebble panics in the others, which
// would hide the cause under a stack trace.
func (s *Store) stopOnDiskPanic() {
	cause := recover()
	if cause == nil {
		return
	}
	if err, ok := cause.(error); ok && errors.As(err, new(syscall.Errno)) {
		s.options.Logger.Fatalf("%v", err)
	}
	panic(cause)
}
