# Settings of the service abridge. /usr/share/doc/abridge/docs/configuration.md lists them all.
# Test a change with: abridge check -c /etc/abridge/abridge.yaml
kafka:
  brokers: [] # none: it starts an embedded broker on 127.0.0.1:9092
  input: edges
state: /var/lib/abridge/state # the service can write only under /var/lib/abridge
http:
  listen: 127.0.0.1:8080
