{{- if and .Values.coordinator.enabled (not .Values.tokenSecret) }}
{{- /* An upgrade keeps the tokens that clients already have. */}}
{{- $kept := dig "data" dict (lookup "v1" "Secret" .Release.Namespace (include "siee.tokenSecret" .)) }}
apiVersion: v1
kind: Secret
metadata:
  name: {{ include "siee.tokenSecret" . }}
  labels: {{- include "siee.labels" (list .Release.Name "coordinator") | nindent 4 }}
data:
  agent: {{ $kept.agent | default (randAlphaNum 40 | b64enc) | quote }}
  client: {{ $kept.client | default (randAlphaNum 40 | b64enc) | quote }}
{{- end }}
