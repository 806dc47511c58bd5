#!/usr/bin/env bash
# Avro, Protobuf and JSON Schema on Apicurio's registry; OAuth and Kerberos on Apache Kafka, with MIT's KDC.
set -euo pipefail

if [[ ! -x /usr/sbin/krb5kdc || ! -x /usr/sbin/kadmin.local ]] || ! command -v kinit >/dev/null; then
	apt-get update -qq
	DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends krb5-kdc krb5-admin-server krb5-user >/dev/null
fi
tools/kafka.sh fetch
tools/registry.sh fetch

go test -tags kafka ./stream/internal/transcode ./stream/internal/login
