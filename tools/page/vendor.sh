#!/usr/bin/env bash
# Copies the pinned libraries and their licences into the page, or into the folder given.
set -euo pipefail
cd "$(dirname "$0")"
to=${1:-../../internal/web/page/lib}
cp node_modules/d3/dist/d3.min.js "$to/d3.js"
cp node_modules/d3/LICENSE "$to/d3.LICENSE.txt"
sed '/^\/\/# sourceMappingURL=/d' node_modules/preact/dist/preact.module.js >"$to/preact.js"
cp node_modules/preact/LICENSE "$to/preact.LICENSE.txt"
