apiVersion: v1
kind: Service
metadata:
  name: {{ include "abridge.name" . }}
  labels: {{- include "abridge.labels" . | nindent 4 }}
spec:
  selector: {{- include "abridge.selector" . | nindent 4 }}
  ports:
    - {name: http, port: 8080, targetPort: http}
---
# It gives each pod a name, to which the others send requests for its summaries.
apiVersion: v1
kind: Service
metadata:
  name: {{ include "abridge.name" . }}-pods
  labels: {{- include "abridge.labels" . | nindent 4 }}
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {{- include "abridge.selector" . | nindent 4 }}
  ports:
    - {name: http, port: 8080, targetPort: http}
