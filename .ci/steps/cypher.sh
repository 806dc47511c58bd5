#!/usr/bin/env bash
# Runs the Cypher of suggested queries and of fair group patterns on Kùzu.
set -euo pipefail

cache=${XDG_CACHE_HOME:-$HOME/.cache}/abridge/cypher
runner=incremental/internal/kinds/qgen/testdata/run_on_kuzu.py

if ! python3 -c 'import ensurepip' 2>/dev/null; then
	apt-get update -qq
	apt-get install -y -qq python3-venv
fi
[ -x "$cache/bin/pip" ] || python3 -m venv "$cache"
"$cache/bin/pip" install --quiet --disable-pip-version-check kuzu==0.11.3 mypy==2.5.0 ruff==0.17.8

"$cache/bin/ruff" check --no-cache --line-length 120 "$runner"
"$cache/bin/ruff" format --no-cache --line-length 120 --diff "$runner"
"$cache/bin/mypy" --strict --cache-dir "$cache/mypy" "$runner"
KUZU_PYTHON=$cache/bin/python go test -tags cypher -count 1 -run Kuzu ./incremental/internal/kinds/qgen
