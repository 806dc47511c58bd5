package main

import (
	"fmt"
	"net"

	"github.com/spf13/cobra"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/summary"
	"github.com/abridge-graph/abridge/internal/web"
)

func (a *app) viewCommand() *cobra.Command {
	var listen string
	var insecure bool
	command := &cobra.Command{
		Use:   "view DOCUMENTS...",
		Short: "Show saved summaries in a browser",
		Long: `Serve the page and the API for saved documents or updates, until interrupted.
With the settings that made them, the page also shows each summary's bounds.`,
		Example: `  abridge summarize edges.csv | abridge view -
  abridge view -c abridge.yaml --listen 127.0.0.1:8080 summaries.json`,
		Args: needsFiles,
		RunE: func(command *cobra.Command, paths []string) error {
			cfg, err := a.settings()
			if err != nil {
				return err
			}
			cfg.HTTP.Listen, cfg.HTTP.Insecure = listen, insecure
			if listen == "" {
				return usagef("--listen is empty; give host:port")
			} else if err := cfg.Validate(); err != nil {
				return fmt.Errorf("--listen (see also --insecure): %w", err)
			}
			docs, err := a.readAllDocuments(paths, "")
			if err != nil {
				return err
			}
			listener, err := net.Listen("tcp", listen)
			if err != nil {
				return err
			}
			fmt.Fprintf(a.stdout, "%s://%s/\n", cfg.HTTP.Scheme(), listener.Addr())
			a.log.Info("open this address in a browser; Ctrl-C stops", "summaries", len(docs))
			return web.New(cfg.HTTP, a.savedBackend(cfg, docs), a.log).Serve(command.Context(), listener)
		},
	}
	command.Flags().StringVar(&listen, "listen", "127.0.0.1:0", "serve at this `HOST:PORT`; port 0 takes a free one")
	command.Flags().BoolVar(&insecure, "insecure", false, "allow an address beyond loopback with no http.token")
	return command
}

// readAllDocuments returns each summary's state in the last of the files that has it.
func (a *app) readAllDocuments(paths []string, only string) (docs []*summary.Document, err error) {
	places := map[string]int{}
	for _, path := range paths {
		read, err := a.readDocuments(path, only)
		if err != nil {
			return nil, err
		}
		for _, doc := range read {
			if at, seen := places[doc.Key()]; seen {
				a.log.Warn("several files have this summary; taking the last", "summary", doc.Key(), "file", path)
				docs[at] = doc
			} else {
				places[doc.Key()], docs = len(docs), append(docs, doc)
			}
		}
	}
	return docs, nil
}

func (a *app) savedBackend(cfg *config.Config, docs []*summary.Document) web.Backend {
	if a.configFile == "" {
		return web.Saved(version(), docs, nil) // the defaults need not be what made them
	}
	return web.Saved(version(), docs, cfg.Summaries)
}
