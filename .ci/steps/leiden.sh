#!/usr/bin/env bash
# Runs the kind communities beside igraph's Leiden on a generated network, and requires that it keeps up.
set -euo pipefail
cache=${XDG_CACHE_HOME:-$HOME/.cache}/abridge
mkdir -p "$cache"

if ! python3 -c 'import ensurepip' 2>/dev/null; then
  apt-get update -qq
  DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends python3-venv >/dev/null
fi
[ -x "$cache/leiden-venv/bin/pip" ] || python3 -m venv "$cache/leiden-venv"
export PATH="$cache/leiden-venv/bin:$PATH"
pip install --quiet --disable-pip-version-check igraph==1.0.0 mypy==2.5.0 ruff==0.17.8
ruff check --no-cache tools/leiden
ruff format --no-cache --check tools/leiden
mypy --strict --cache-dir "$cache/mypy-leiden" tools/leiden

work=$(mktemp -d)
trap 'rm -r "$work"' EXIT
go build -o "$work/abridge" ./cmd/abridge
"$work/abridge" generate --edges 40000 --deletions 0 --skills 0 >"$work/network.jsonl"
python tools/leiden/compare.py --check --abridge "$work/abridge" "$work/network.jsonl"
