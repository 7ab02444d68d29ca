{{- with .Values.loop.args }}
{{- if not $.Values.coordinator.enabled }}
{{- fail "the loop needs the coordinator" }}
{{- end }}
{{- $labels := include "siee.labels" (list $.Release.Name "loop") }}
apiVersion: apps/v1
kind: Deployment
metadata:
  name: {{ $.Release.Name }}-loop
  labels: {{- $labels | nindent 4 }}
spec:
  # One process holds the record's lock, and its successor resumes from that record.
  replicas: 1
  strategy: { type: Recreate }
  selector:
    matchLabels: {{- $labels | nindent 6 }}
  template:
    metadata:
      labels: {{- $labels | nindent 8 }}
    spec:
      {{- include "siee.pod" $ | nindent 6 }}
      # A loop that is stopped first wakes its cells.
      terminationGracePeriodSeconds: 60
      containers:
        - {{- include "siee.container" $ | nindent 10 }}
          args:
            - operate
            {{- range . }}
            - {{ quote . }}
            {{- end }}
            - --coordinator={{ include "siee.coordinator" $ }}
            - --token-file=/tokens/client
            - {{ printf "--out=%s" $.Values.loop.out | quote }}
          workingDir: /data
          resources: {{ toJson $.Values.loop.resources }}
          volumeMounts:
            - { name: data, mountPath: /data }
            - { name: token, mountPath: /tokens, readOnly: true }
      volumes:
        - name: data
          persistentVolumeClaim:
            claimName: {{ required "loop.claim must name the volume that has the scenario" $.Values.loop.claim | quote }}
        - name: token
          secret:
            secretName: {{ include "siee.tokenSecret" $ }}
            items: [{ key: client, path: client }]
{{- end }}
