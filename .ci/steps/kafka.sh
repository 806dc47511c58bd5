#!/usr/bin/env bash
# The tests against Apache Kafka, with the Java console tools and kcat as other clients.
set -euo pipefail

if ! command -v kcat >/dev/null; then
	apt-get update -qq
	apt-get install -y -qq kcat
fi
tools/kafka.sh fetch

# An outage of minutes is all waiting, so it runs beside the rest, in a process and on a broker of its own.
go test -count 1 -tags kafka ./stream -run TestKafkaOutage -outage 2m &
outage=$!

status=0
go test -tags kafka -parallel 6 ./stream/internal/kafka || status=$?
go test -tags kafka ./stream/internal/daemon || status=$?
go test -tags kafka -parallel 6 ./stream -run 'Kafka|Failover|Soak' || status=$?
wait "$outage" || status=$?
exit "$status"
