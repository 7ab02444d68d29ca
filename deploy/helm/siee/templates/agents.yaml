{{- if .Values.coordinator.enabled }}
{{- $labels := include "siee.labels" (list .Release.Name "agent") }}
apiVersion: apps/v1
kind: Deployment
metadata:
  name: {{ .Release.Name }}-agent
  labels: {{- $labels | nindent 4 }}
spec:
  replicas: {{ .Values.agents.replicas }}
  selector:
    matchLabels: {{- $labels | nindent 6 }}
  template:
    metadata:
      labels: {{- $labels | nindent 8 }}
    spec:
      {{- include "siee.pod" . | nindent 6 }}
      containers:
        - {{- include "siee.container" . | nindent 10 }}
          args:
            - agent
            - --coordinator={{ include "siee.coordinator" . }}
            - --token-file=/tokens/agent
          resources: {{ toJson .Values.agents.resources }}
          volumeMounts:
            - { name: token, mountPath: /tokens, readOnly: true }
      volumes:
        # No agent can read the clients' token.
        - name: token
          secret:
            secretName: {{ include "siee.tokenSecret" . }}
            items: [{ key: agent, path: agent }]
{{- end }}
