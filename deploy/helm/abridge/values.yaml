# No image is published: build the repository's Dockerfile, and push it to your own registry.
image:
  repository: abridge
  tag: latest
  pullPolicy: IfNotPresent
  pullSecrets: [] # as in [{name: registry}]

# Abridge's own settings. The chart sets state, http's listen, tokens and tls, and a cluster's instance and advertise.
config:
  kafka:
    brokers: [] # none: an embedded broker, which only its own pod can reach

# More than one needs config.cluster.group.
replicas: 1

# A Secret with the keys token and metrics-token. Empty: the chart makes one, and keeps it through upgrades.
tokenSecret: ""

# A Secret of type kubernetes.io/tls, for HTTPS. It may be renewed under a running pod.
tlsSecret: ""

# More Secrets, each mounted at /etc/abridge/secrets/NAME, for settings such as
# password: {file: /etc/abridge/secrets/kafka/password}
secrets: []

env: []

storage:
  size: 10Gi
  className: "" # empty: the cluster's default

# Abridge stops intake before it reaches the memory limit.
resources:
  requests: {cpu: "1", memory: 2Gi}
  limits: {memory: 2Gi}

serviceAccountName: ""
podAnnotations: {}
nodeSelector: {}
tolerations: []
affinity: {}
