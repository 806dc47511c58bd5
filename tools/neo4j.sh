#!/usr/bin/env bash
# Runs Neo4j on loopback, for trials and tests: HTTP only, with no login and no usage reports. Needs Java 17 and Maven.
set -euo pipefail

usage() {
	cat >&2 <<-END
		usage: tools/neo4j.sh fetch              fetch Neo4j, unless it is here
		       tools/neo4j.sh start DIR [PORT]   run it in the foreground, with its data in DIR (default: 7474)
	END
	exit 2
}

pom=$(dirname "${BASH_SOURCE[0]}")/neo4j/pom.xml
version=$(sed -n 's|.*<neo4j.version>\(.*\)</neo4j.version>.*|\1|p' "$pom")
jars=${XDG_CACHE_HOME:-$HOME/.cache}/abridge/neo4j-$version

fetch() {
	[[ -d $jars ]] && return
	echo "fetching Neo4j $version into $jars" >&2
	mkdir -p "$(dirname "$jars")"
	local partial
	partial=$(mktemp -d "$jars.XXXXXX")
	cp "$pom" "$partial"
	mvn -B -q -f "$partial/pom.xml" dependency:copy-dependencies -DincludeScope=runtime -DoutputDirectory="$partial/lib" >&2
	# Another run may have finished meanwhile.
	if [[ -d $jars ]]; then rm -r "$partial"; else mv "$partial" "$jars"; fi
}

# The flags trade peak speed for a quick start and a small footprint.
start() {
	local home=$1 port=${2:-7474}
	fetch
	mkdir -p "$home"
	cat >"$home/neo4j.conf" <<-END
		server.default_listen_address=127.0.0.1
		server.http.listen_address=127.0.0.1:$port
		server.http.advertised_address=127.0.0.1:$port
		server.bolt.enabled=false
		server.memory.pagecache.size=128m
		dbms.security.auth_enabled=false
		dbms.usage_report.enabled=false
		db.tx_log.preallocate=false
	END
	exec java -Xmx1g -XX:+UseSerialGC -XX:TieredStopAtLevel=1 -XX:-UsePerfData -Dfile.encoding=UTF-8 \
		--add-opens java.base/java.nio=ALL-UNNAMED --add-opens java.base/java.io=ALL-UNNAMED --add-opens java.base/sun.nio.ch=ALL-UNNAMED \
		-cp "$jars/lib/*" org.neo4j.server.CommunityEntryPoint "--home-dir=$home" "--config-dir=$home" --console-mode
}

case ${1:-} in
fetch) fetch ;;
start) if [[ $# -ge 2 ]]; then start "$2" "${3:-}"; else usage; fi ;;
*) usage ;;
esac
