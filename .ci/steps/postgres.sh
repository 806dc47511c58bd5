#!/usr/bin/env bash
# Real PostgreSQL, Debezium, Apache Kafka and a schema registry: the guide as it is written, and seeded statements against SQL.
set -euo pipefail

if ! compgen -G '/usr/lib/postgresql/*/bin/initdb' >/dev/null || ! command -v jq >/dev/null || ! command -v curl >/dev/null; then
	apt-get update -qq
	DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends postgresql jq curl
fi
tools/kafka.sh fetch
tools/registry.sh fetch
tools/debezium.sh fetch

go test -count 1 -tags postgres ./tools -run Postgres
