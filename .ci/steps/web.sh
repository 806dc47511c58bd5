#!/usr/bin/env bash
# Checks the page and the Python client, and runs both against a live daemon.
set -euo pipefail
cache=${XDG_CACHE_HOME:-$HOME/.cache}/abridge
mkdir -p "$cache"

missing=()
command -v chromium >/dev/null || missing+=(chromium fonts-liberation)
python3 -c 'import ensurepip' 2>/dev/null || missing+=(python3-venv)
if ((${#missing[@]})); then
  apt-get update -qq
  DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
fi

npm --prefix tools/page ci --no-audit --no-fund --ignore-scripts --silent
npm --prefix tools/page run --silent lint
npm --prefix tools/page run --silent types

pinned=$(mktemp -d)
trap 'rm -r "$pinned"' EXIT
bash tools/page/vendor.sh "$pinned"
diff --brief --exclude='*.d.ts' "$pinned" internal/web/page/lib

[ -x "$cache/web-venv/bin/pip" ] || python3 -m venv "$cache/web-venv"
export PATH="$cache/web-venv/bin:$PATH"
pip install --quiet --disable-pip-version-check confluent-kafka==2.16.2 mypy==2.5.0 ruff==0.17.8 pytest==9.2.0 \
  pandas==3.1.2 pandas-stubs==3.1.2.261202 networkx==3.6.1 types-networkx==3.6.1.20261204
ruff check --no-cache examples/python
ruff format --no-cache --check examples/python
mypy --strict --cache-dir "$cache/mypy" examples/python/abridge_client examples/python/subscribe.py
pytest --quiet -p no:cacheprovider examples/python

go test -tags browser ./internal/web/e2e
