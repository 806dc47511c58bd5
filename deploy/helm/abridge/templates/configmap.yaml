apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ include "abridge.name" . }}
  labels: {{- include "abridge.labels" . | nindent 4 }}
data:
  abridge.yaml: | {{- include "abridge.settings" . | nindent 4 }}
