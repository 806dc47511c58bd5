#!/usr/bin/env bash
# Runs PostgreSQL, and Kafka Connect with Debezium, on loopback, for trials and tests.
# Needs PostgreSQL 15 or later, Java 17 and Maven.
set -euo pipefail

usage() {
	cat >&2 <<-END
		usage: tools/debezium.sh fetch                         fetch the jars, unless they are here
		       tools/debezium.sh postgres PORT                 run a database in the foreground; its data goes when it stops
		       tools/debezium.sh connect BROKER PORT [FILE...] run Kafka Connect in the foreground, with its REST API on PORT
		                                                       and a connector for each properties file
	END
	exit 2
}

pom=$(dirname "${BASH_SOURCE[0]}")/debezium/pom.xml
jars=${XDG_CACHE_HOME:-$HOME/.cache}/abridge/debezium-$(cksum <"$pom" | cut -d ' ' -f 1)

fetch() {
	[[ -d $jars ]] && return
	echo "fetching Debezium into $jars" >&2
	mkdir -p "$(dirname "$jars")"
	local partial
	partial=$(mktemp -d "$jars.XXXXXX")
	cp "$pom" "$partial"
	mvn -B -q -f "$partial/pom.xml" dependency:copy-dependencies -DoutputDirectory="$partial/lib" >&2
	# Another run may have finished meanwhile.
	if [[ -d $jars ]]; then rm -r "$partial"; else mv "$partial" "$jars"; fi
}

# supervise runs a server until it or this script is stopped, and then removes $work.
supervise() {
	local signal=$1
	shift
	"$@" &
	local server=$!
	trap 'kill "-$signal" "$server" 2>/dev/null' INT TERM
	{ wait "$server" || wait "$server" || true; } 2>/dev/null # the first wait ends at a signal
	rm -rf "$work"
}

postgres() {
	local port=$1 owner=() installed
	# Debian keeps the server's programs off the path.
	for installed in /usr/lib/postgresql/*/bin; do PATH=$installed:$PATH; done
	work=$(mktemp -d)
	if ((EUID == 0)); then # the server refuses to run as root
		chown postgres "$work"
		owner=(setpriv --reuid postgres --regid postgres --init-groups)
	fi
	cd "$work"
	"${owner[@]}" initdb --no-sync --auth trust --username postgres --encoding UTF8 data >/dev/null
	echo "starting PostgreSQL on 127.0.0.1:$port, with the user postgres and no password; Ctrl-C stops it" >&2
	supervise QUIT "${owner[@]}" "$(type -P postgres)" -D data -h 127.0.0.1 -p "$port" -k "$work" -c wal_level=logical -c fsync=off -c log_min_messages=fatal
}

# The flags trade peak speed for a quick start and a small footprint.
connect() {
	local broker=$1 port=$2
	shift 2
	fetch
	work=$(mktemp -d)
	cat >"$work/worker.properties" <<-END
		bootstrap.servers=$broker
		listeners=http://127.0.0.1:$port
		key.converter=org.apache.kafka.connect.json.JsonConverter
		value.converter=org.apache.kafka.connect.json.JsonConverter
		offset.storage.file.filename=$work/offsets
		plugin.discovery=service_load
	END
	echo "starting Kafka Connect on 127.0.0.1:$port; Ctrl-C stops it" >&2
	supervise KILL java -Xmx512m -XX:+UseSerialGC -XX:TieredStopAtLevel=1 -XX:-UsePerfData \
		"-Dorg.slf4j.simpleLogger.defaultLogLevel=${KAFKA_LOG:-error}" \
		-cp "$jars/lib/*" org.apache.kafka.connect.cli.ConnectStandalone "$work/worker.properties" "$@"
}

case ${1:-}:$# in
fetch:1) fetch ;;
postgres:2) postgres "$2" ;;
connect:[12]) usage ;;
connect:*) connect "${@:2}" ;;
*) usage ;;
esac
