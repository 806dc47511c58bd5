#!/usr/bin/env bash
# The tests against Apache Kafka, with the Java console tools and kcat as other clients.
set -euo pipefail

if ! command -v kcat >/dev/null; then
	apt-get update -qq
	apt-get install -y -qq kcat
fi
tools/kafka.sh fetch

go test -tags kafka ./stream/internal/kafka
# Elsewhere the tests that use a broker are named for it. One package at a time: each starts its own.
go test -tags kafka -p 1 -run 'Kafka|Failover' ./stream ./cmd/...
