#!/usr/bin/env bash
# Fails if a program written against the last release would no longer compile.
set -euo pipefail

released=390cce5
module=$(go list -m)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

GOBIN=$work go install golang.org/x/exp/cmd/apidiff@v0.0.0-20261211212107-2c960c75c82f
mkdir "$work/released"
git archive "$released" | tar -x -C "$work/released"
# With -trimpath the build cache serves the release's packages, whatever folder they are in.
(cd "$work/released" && GOFLAGS=-trimpath "$work/apidiff" -m -w "$work/released.api" "$module")

breaks=$("$work/apidiff" -m -incompatible "$work/released.api" "$module" 2>"$work/log") || {
	cat "$work/log"
	exit 1
}
# store.Format is the number of the present format, and is meant to rise.
breaks=$(sed '/^- \.\/store\.Format: value changed from /d' <<<"$breaks")
if [ -n "$breaks" ]; then
	printf 'these changes break programs written against %s:\n%s\n' "$released" "$breaks"
	exit 1
fi
echo "no exported name of $released has changed"
