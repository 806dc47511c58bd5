package store

import (
	"errors"
	"strings"

	"github.com/cockroachdb/pebble/v2/vfs"
)

// makeDurableDir syncs the parents too, or a power loss could take the new directory with all in it.
func makeDurableDir(files vfs.FS, dir string) error {
	parent := files.PathDir(dir)
	if _, err := files.Stat(dir); err == nil || parent == dir {
		return nil
	}
	if err := errors.Join(makeDurableDir(files, parent), files.MkdirAll(dir, 0o750)); err != nil {
		return err
	}
	return syncDir(files, parent)
}

func syncDir(files vfs.FS, dir string) error {
	handle, err := files.OpenDir(dir)
	if err != nil {
		return err
	}
	return errors.Join(handle.Sync(), handle.Close())
}

// orderedMarkers makes a directory's entries durable before a marker joins them. Pebble creates a manifest and the
// marker that names it, and syncs the directory once for both. A power loss that kept only the marker would leave
// a store that never opens.
type orderedMarkers struct{ vfs.FS }

func (o orderedMarkers) Create(path string, category vfs.DiskWriteCategory) (vfs.File, error) {
	if strings.HasPrefix(o.PathBase(path), "marker.") {
		if err := syncDir(o.FS, o.PathDir(path)); err != nil {
			return nil, err
		}
	}
	return o.FS.Create(path, category)
}

func (o orderedMarkers) Unwrap() vfs.FS { return o.FS }
