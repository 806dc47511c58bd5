#!/usr/bin/env bash
# Builds the release for Linux on amd64 twice, and runs the demo from it, outside the checkout.
set -euo pipefail

if ! command -v systemd-analyze >/dev/null; then
	apt-get update -qq
	DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends systemd >/dev/null
fi
dir=$(mktemp -d)
trap 'rm -r "$dir"' EXIT
tools/release.sh "$dir/again" linux/amd64 >/dev/null
tools/release.sh "$dir" linux/amd64

cd "$dir"
sha256sum --check again/SHA256SUMS
mkdir archive
tar -xzf abridge_*_linux_amd64.tar.gz -C archive --strip-components 1
archive/abridge version
archive/abridge demo >report
test -s report
test -s archive/licences/github.com/cockroachdb/pebble/v2/LICENSE
bash -n archive/completions/abridge.bash

dpkg-deb -x abridge_*_linux_amd64.deb package
cmp archive/abridge package/usr/bin/abridge
echo "a b" | package/usr/bin/abridge check -c package/etc/abridge/abridge.yaml -
sed "s|/usr/bin/abridge|$dir/package&|" package/usr/lib/systemd/system/abridge.service >abridge.service
# verify only warns of a key that it does not know.
systemd-analyze verify --man=no ./abridge.service 2>&1 | tee warnings
test ! -s warnings
systemd-analyze security --offline=true --threshold=20 ./abridge.service | tail -1
