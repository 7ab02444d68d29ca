{{- define "siee.labels" -}}
app.kubernetes.io/name: siee
app.kubernetes.io/instance: {{ index . 0 | quote }}
app.kubernetes.io/component: {{ index . 1 }}
{{- end }}

{{- define "siee.tokenSecret" -}}
{{ .Values.tokenSecret | default (printf "%s-tokens" .Release.Name) }}
{{- end }}

{{- define "siee.coordinator" -}}
{{ .Values.agents.coordinator | default (printf "http://%s-coordinator:50051" .Release.Name) }}
{{- end }}

{{/* What every pod has. siee takes each SIEE_ variable as a flag, so Services must not add any. */}}
{{- define "siee.pod" -}}
automountServiceAccountToken: false
enableServiceLinks: false
imagePullSecrets: {{ toJson .Values.imagePullSecrets }}
securityContext:
  runAsNonRoot: true
  runAsUser: 65532
  runAsGroup: 65532
  fsGroup: 65532
  fsGroupChangePolicy: OnRootMismatch
  seccompProfile: { type: RuntimeDefault }
{{- end }}

{{- define "siee.container" -}}
name: siee
image: {{ .Values.image | quote }}
imagePullPolicy: {{ .Values.imagePullPolicy }}
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities: { drop: [ALL] }
{{- end }}

{{/* The pod of a shard or of the merge, given the chart and the pod's arguments. */}}
{{- define "siee.worker" -}}
{{- $chart := index . 0 -}}
{{ include "siee.pod" $chart }}
restartPolicy: Never
containers:
  - {{- include "siee.container" $chart | nindent 4 }}
    args: {{ index . 1 | toStrings | toJson }}
    workingDir: /data
    resources: {{ toJson $chart.Values.job.resources }}
    volumeMounts:
      - { name: data, mountPath: /data }
volumes:
  - name: data
    persistentVolumeClaim:
      claimName: {{ required "job.claim must name the volume that has the scenario" $chart.Values.job.claim | quote }}
{{- end }}
