package main

import (
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/abridge-graph/abridge/store"
)

// releaseVersion is set by tools/release.sh.
var releaseVersion string

// version is a release's, or else what Go recorded at build time: a tag, or the commit's date and hash.
func version() string {
	if releaseVersion != "" {
		return releaseVersion
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "devel"
}

type versionInfo struct {
	Version     string `json:"version"`
	Go          string `json:"go"`
	StoreFormat int    `json:"store_format"`
}

func (v versionInfo) String() string {
	return fmt.Sprintf("abridge %s (%s, store format %d)", v.Version, v.Go, v.StoreFormat)
}

func (a *app) versionCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "version",
		Short: "Print the version and the store's format",
		Args:  cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			return a.printValue(versionInfo{version(), runtime.Version(), store.Format})
		},
	}
}
