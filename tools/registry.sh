#!/usr/bin/env bash
# Runs Apicurio's schema registry on loopback, for trials and tests. It keeps its schemas in memory. Needs Java 17 and Maven.
set -euo pipefail

usage() {
	cat >&2 <<-END
		usage: tools/registry.sh fetch          fetch the registry, unless it is here
		       tools/registry.sh start [PORT]   run it in the foreground (default: 8081)
	END
	exit 2
}

version=2.3.1.Final
home=${XDG_CACHE_HOME:-$HOME/.cache}/abridge/apicurio-$version

fetch() {
	[[ -d $home ]] && return
	echo "fetching Apicurio Registry $version into $home" >&2
	mkdir -p "$(dirname "$home")"
	local partial
	partial=$(mktemp -d "$home.XXXXXX")
	(cd "$partial" && mvn -B -q dependency:copy "-Dartifact=io.apicurio:apicurio-registry-app:$version:tar.gz:all" -DoutputDirectory=. >&2)
	tar -xzf "$partial"/*.tar.gz -C "$partial"
	rm "$partial"/*.tar.gz
	# Another run may have finished meanwhile.
	if [[ -d $home ]]; then rm -r "$partial"; else mv "$partial" "$home"; fi
}

# The flags trade peak speed for a quick start and a small footprint.
start() {
	local port=${1:-8081}
	fetch
	echo "starting Apicurio Registry $version; its URL is http://127.0.0.1:$port/apis/ccompat/v6; Ctrl-C stops it" >&2
	exec java -Xmx384m -XX:+UseSerialGC -XX:TieredStopAtLevel=1 -XX:-UsePerfData \
		-Dquarkus.http.host=127.0.0.1 "-Dquarkus.http.port=$port" -Dquarkus.log.level=WARN \
		-jar "$home/apicurio-registry-app-$version-runner.jar"
}

case ${1:-} in
fetch) fetch ;;
start) start "${2:-}" ;;
*) usage ;;
esac
