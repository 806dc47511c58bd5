{{/* A name that leaves room for the suffixes of a StatefulSet's pods and revisions. */}}
{{- define "abridge.name" -}}
{{- ternary .Release.Name (printf "%s-abridge" .Release.Name) (contains "abridge" .Release.Name) | trunc 50 | trimSuffix "-" -}}
{{- end -}}

{{- define "abridge.selector" -}}
app.kubernetes.io/name: abridge
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end -}}

{{- define "abridge.labels" -}}
{{ include "abridge.selector" . }}
app.kubernetes.io/managed-by: {{ .Release.Service }}
helm.sh/chart: {{ .Chart.Name }}-{{ .Chart.Version }}
{{- end -}}

{{- define "abridge.scheme" -}}
{{- if .Values.tlsSecret }}https{{ else }}http{{ end -}}
{{- end -}}

{{/* The value config, with what follows from the chart laid over it. */}}
{{- define "abridge.settings" -}}
{{- $name := include "abridge.name" . -}}
{{- $namespace := .Release.Namespace -}}
{{- $settings := deepCopy .Values.config -}}
{{- $_ := set $settings "state" "/var/lib/abridge/state" -}}

{{- $http := $settings.http | default dict -}}
{{- $_ = set $http "listen" ":8080" -}}
{{- $_ = set $http "token" (dict "file" "/etc/abridge/tokens/token") -}}
{{- $_ = set $http "metrics_token" (dict "file" "/etc/abridge/tokens/metrics-token") -}}
{{- $names := list $name (printf "%s.%s" $name $namespace) (printf "%s.%s.svc" $name $namespace) (printf "%s.%s.svc.cluster.local" $name $namespace) -}}
{{- $_ = set $http "hosts" (concat $names ($http.hosts | default list)) -}}
{{- if .Values.tlsSecret -}}
{{- $_ = set $http "tls" (dict "cert" "/etc/abridge/tls/tls.crt" "key" "/etc/abridge/tls/tls.key") -}}
{{- end -}}
{{- $_ = set $settings "http" $http -}}

{{- $cluster := $settings.cluster | default dict -}}
{{- if $cluster.group -}}
{{- $_ = set $cluster "instance" "${POD_NAME}" -}}
{{- $address := printf "%s://${POD_NAME}.%s-pods.%s.svc:8080" (include "abridge.scheme" .) $name $namespace -}}
{{- $_ = set $cluster "advertise" ($cluster.advertise | default $address) -}}
{{- else if gt (int .Values.replicas) 1 -}}
{{- fail "replicas above 1 needs config.cluster.group, or each pod would publish the same summaries" -}}
{{- end -}}
{{- toYaml $settings -}}
{{- end -}}
