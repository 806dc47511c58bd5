# The daemon's settings under docker-compose.yml.
kafka:
  brokers: ["kafka:19092"]
state: /var/lib/abridge/state
http:
  listen: "0.0.0.0:8080"
  insecure: true # Compose publishes the port on the host's loopback only; elsewhere set a token
  hosts: [abridge]
cluster:
  group: abridge-cluster
  standby: true
summaries:
  - {name: overview, kind: uds, threshold: 0.9}
  - {name: sketch, kind: uds, threshold: 0.7}
