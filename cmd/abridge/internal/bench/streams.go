package bench

import (
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/abridge-graph/abridge/internal/synth"
)

// The variants of a generated stream.
const (
	usual     = "usual"
	tenfold   = "tenfold"
	hub       = "hub"
	deletions = "deletions"
)

type input struct {
	hierarchy bool
	variant   string
}

func (b *bench) network(variant string) synth.Network {
	n := synth.Network{Nodes: b.Nodes, Edges: b.Edges, Seed: b.Seed}
	switch variant {
	case tenfold:
		n.Nodes, n.Edges = 10*n.Nodes, 10*n.Edges
	case hub:
		n.Nodes, n.Hub = 0, true
	case deletions:
		n.Deletions = 1
	}
	return n
}

// generated returns the path of an event log, which it writes on first use.
func (b *bench) generated(ctx context.Context, in input) (string, error) {
	if path, ok := b.inputs[in]; ok {
		return path, nil
	}
	n := b.network(in.variant)
	events := n.Sized().Events()
	if in.hierarchy {
		events = synth.Hierarchy{Nodes: n.Nodes, Edges: n.Edges, Deletions: n.Deletions, Hub: n.Hub, Seed: n.Seed}.Sized().Events()
	}
	file, err := os.CreateTemp(b.dir, "*.jsonl")
	if err != nil {
		return "", err
	}
	b.inputs[in] = file.Name()
	return file.Name(), errors.Join(synth.Write(ctx, file, events), file.Close())
}

// shuffleFiles writes copies with the lines in random order, for a file sorted by node is kinder to
// the caches than a live stream is.
func shuffleFiles(paths []string, dir string, seed uint64) (copies []string, err error) {
	for i, path := range paths {
		name := strings.TrimSuffix(filepath.Base(path), ".gz")
		if !slices.Contains([]string{"", ".txt", ".el", ".edges", ".jsonl", ".ndjson"}, filepath.Ext(name)) {
			return nil, fmt.Errorf("%s: --shuffle takes only edge lists (.txt, .el, .edges) and event logs (.jsonl, .ndjson), plain or gzipped", path)
		}
		text, err := readUnzipped(path)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		copies = append(copies, filepath.Join(dir, fmt.Sprint(i, "-", name)))
		if err := os.WriteFile(copies[i], shuffleLines(text, seed), 0o600); err != nil {
			return nil, err
		}
	}
	return copies, nil
}

func readUnzipped(path string) ([]byte, error) {
	data, err := os.ReadFile(path)
	if err != nil || !strings.HasSuffix(path, ".gz") {
		return data, err
	}
	unzipped, err := gzip.NewReader(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	return io.ReadAll(unzipped)
}

// shuffleLines leaves the opening comments in place, since they may say what the file holds.
func shuffleLines(text []byte, seed uint64) []byte {
	lines := bytes.Split(bytes.TrimSuffix(text, []byte("\n")), []byte("\n"))
	body := lines
	for len(body) > 0 && (bytes.HasPrefix(body[0], []byte("#")) || bytes.HasPrefix(body[0], []byte("%"))) {
		body = body[1:]
	}
	rand.New(rand.NewPCG(seed, 0)).Shuffle(len(body), func(i, j int) { body[i], body[j] = body[j], body[i] })
	return append(bytes.Join(lines, []byte("\n")), '\n')
}
