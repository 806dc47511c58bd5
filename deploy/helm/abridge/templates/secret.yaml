{{- if not .Values.tokenSecret }}
{{- $name := include "abridge.name" . }}
{{- $earlier := (lookup "v1" "Secret" .Release.Namespace $name).data | default dict }}
apiVersion: v1
kind: Secret
metadata:
  name: {{ $name }}
  labels: {{- include "abridge.labels" . | nindent 4 }}
data:
  {{- range list "token" "metrics-token" }}
  {{ . }}: {{ get $earlier . | default (randAlphaNum 40 | b64enc) | quote }}
  {{- end }}
{{- end }}
