#!/usr/bin/env bash
# Runs the Cypher of suggested queries, rules and patterns on Kùzu and on Neo4j, and loads the Cypher export into Neo4j.
set -euo pipefail

cache=${XDG_CACHE_HOME:-$HOME/.cache}/abridge/cypher
runner=internal/testing/cyphertest/testdata/run_on_kuzu.py

if ! python3 -c 'import ensurepip' 2>/dev/null; then
	apt-get update -qq
	apt-get install -y -qq python3-venv
fi
if ! command -v mvn >/dev/null; then
	apt-get update -qq
	apt-get install -y -qq maven default-jre-headless
fi
tools/neo4j.sh fetch &
fetching=$!
[ -x "$cache/bin/pip" ] || python3 -m venv "$cache"
"$cache/bin/pip" install --quiet --disable-pip-version-check kuzu==0.11.3 mypy==2.5.0 ruff==0.17.8

"$cache/bin/ruff" check --no-cache --line-length 120 "$runner"
"$cache/bin/ruff" format --no-cache --line-length 120 --diff "$runner"
"$cache/bin/mypy" --strict --cache-dir "$cache/mypy" "$runner"
wait "$fetching"
KUZU_PYTHON=$cache/bin/python go test -tags cypher -count 1 ./internal/testing/cyphertest
