#!/usr/bin/env bash
# Runs Apache Kafka on loopback, for trials and tests. Needs Java 17 and Maven.
set -euo pipefail

usage() {
	cat >&2 <<-END
		usage: tools/kafka.sh fetch                  fetch the jars, unless they are here
		       tools/kafka.sh start [PORT [DIR]]     run a broker in the foreground (default: 9092, ./kafka-data)
		       tools/kafka.sh serve FILE [ARG...]    run a node from a properties file; ARGs go to the storage formatter
		       tools/kafka.sh TOOL [ARG...]          topics, configs, acls, consumer-groups, console-producer or console-consumer
	END
	exit 2
}

pom=$(dirname "${BASH_SOURCE[0]}")/kafka/pom.xml
version=$(sed -n 's|.*<kafka.version>\(.*\)</kafka.version>.*|\1|p' "$pom")
jars=${XDG_CACHE_HOME:-$HOME/.cache}/abridge/kafka-$version

fetch() {
	[[ -d $jars ]] && return
	echo "fetching Apache Kafka $version into $jars" >&2
	mkdir -p "$(dirname "$jars")"
	local partial
	partial=$(mktemp -d "$jars.XXXXXX")
	cp "$pom" "$partial"
	mvn -B -q -f "$partial/pom.xml" dependency:copy-dependencies -DoutputDirectory="$partial/lib" >&2
	# Another run may have finished meanwhile.
	if [[ -d $jars ]]; then rm -r "$partial"; else mv "$partial" "$jars"; fi
}

# The flags trade peak speed for a quick start and a small footprint.
run() {
	fetch
	exec java "-Xmx${KAFKA_HEAP:-512m}" -XX:+UseSerialGC -XX:TieredStopAtLevel=1 -XX:-UsePerfData \
		"-Dorg.slf4j.simpleLogger.defaultLogLevel=${KAFKA_LOG:-warn}" -Dorg.slf4j.simpleLogger.showDateTime=true \
		-cp "$jars/lib/*" "$@"
}

serve() {
	local properties=$1 data
	shift
	data=$(sed -n 's/^log.dirs=//p' "$properties")
	if [[ ! -f $data/meta.properties ]]; then
		local id=${KAFKA_CLUSTER_ID:-$(head -c 16 /dev/urandom | base64 | tr '+/' 'AB' | tr -d '=')}
		(run kafka.tools.StorageTool format --config "$properties" --cluster-id "$id" "$@") >&2
	fi
	run kafka.Kafka "$properties"
}

start() {
	local port=${1:-9092} dir=${2:-kafka-data}
	mkdir -p "$dir"
	cat >"$dir/server.properties" <<-END
		process.roles=broker,controller
		node.id=1
		listeners=PLAINTEXT://127.0.0.1:$port,CONTROLLER://127.0.0.1:$((port + 1))
		controller.listener.names=CONTROLLER
		controller.quorum.voters=1@127.0.0.1:$((port + 1))
		log.dirs=$dir/data
		log.cleaner.dedupe.buffer.size=8388608
		offsets.topic.num.partitions=1
		offsets.topic.replication.factor=1
		transaction.state.log.num.partitions=1
		transaction.state.log.replication.factor=1
		transaction.state.log.min.isr=1
		group.initial.rebalance.delay.ms=0
		group.min.session.timeout.ms=1000
	END
	echo "starting Apache Kafka $version on 127.0.0.1:$port; Ctrl-C stops it" >&2
	serve "$dir/server.properties"
}

command=${1:-}
shift || true
case $command in
fetch) fetch ;;
start) start "$@" ;;
serve) if (($#)); then serve "$@"; else usage; fi ;;
topics) run org.apache.kafka.tools.TopicCommand "$@" ;;
configs) run kafka.admin.ConfigCommand "$@" ;;
acls) run org.apache.kafka.tools.AclCommand "$@" ;;
consumer-groups) run org.apache.kafka.tools.consumer.group.ConsumerGroupCommand "$@" ;;
console-producer) run org.apache.kafka.tools.ConsoleProducer "$@" ;;
console-consumer) run org.apache.kafka.tools.consumer.ConsoleConsumer "$@" ;;
*) usage ;;
esac
