#!/bin/sh
# The service stays off until it is enabled. An upgrade restarts it if it runs.
set -e
[ "$1" = configure ] || exit 0
getent passwd abridge >/dev/null || useradd --system --user-group --home-dir /var/lib/abridge --shell /usr/sbin/nologin abridge
if [ -d /run/systemd/system ]; then
	systemctl daemon-reload
	systemctl try-restart abridge.service
fi
