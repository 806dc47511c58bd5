#!/bin/sh
# The graph in /var/lib/abridge is the user's data: it stays, with its owner, even after a purge.
set -e
if [ "$1" = remove ] && [ -d /run/systemd/system ]; then
	systemctl disable --now abridge.service
fi
