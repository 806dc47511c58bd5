# Three instances that share the summaries, with a login to Kafka, and HTTPS.
replicas: 3
tlsSecret: abridge-tls
secrets: [kafka]
config:
  kafka:
    brokers: ["kafka:9093"]
    tls: true
    sasl: {mechanism: scram-sha-512, username: abridge, password: {file: /etc/abridge/secrets/kafka/password}}
  cluster: {group: abridge-cluster, standby: true}
  summaries:
    - {name: communities, kind: communities}
    - {name: overview, kind: uds}
    - {name: blocks, kind: ksum, k: 20}
