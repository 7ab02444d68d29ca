{{- with .Values.job.args }}
{{- $job := $.Values.job }}
{{- $shards := int $job.shards }}
{{- if not (has (first .) (list "plan" "backtest" "sweep")) }}
{{- fail "job.args must start with plan, backtest or sweep" }}
{{- end }}
{{- if lt $shards 2 }}
{{- fail "job.shards must be 2 or more" }}
{{- end }}
{{- $args := concat . (list (printf "--shard=$(JOB_COMPLETION_INDEX)/%d" $shards) (printf "--out=%s" $job.journals)) }}
{{- if eq (first .) "plan" }}
{{- $args = append $args "--together" }}
{{- end }}
apiVersion: batch/v1
kind: Job
metadata:
  # A Job cannot be changed, so each revision has its own.
  name: {{ $.Release.Name }}-shard-{{ $.Release.Revision }}
  labels: {{- include "siee.labels" (list $.Release.Name "shard") | nindent 4 }}
spec:
  completionMode: Indexed
  completions: {{ $shards }}
  # A plan's shards wait for each other's results, so the cluster must have room for all at once.
  parallelism: {{ $shards }}
  backoffLimit: {{ $job.backoffLimit }}
  # A pod that is still ending holds the lock on its journal.
  podReplacementPolicy: Failed
  template:
    metadata:
      labels: {{- include "siee.labels" (list $.Release.Name "shard") | nindent 8 }}
    spec: {{- include "siee.worker" (list $ $args) | nindent 6 }}
---
apiVersion: batch/v1
kind: Job
metadata:
  name: {{ $.Release.Name }}-merge
  labels: {{- include "siee.labels" (list $.Release.Name "merge") | nindent 4 }}
  annotations:
    # With --wait and --wait-for-jobs, Helm starts this once the shards have ended.
    helm.sh/hook: post-install,post-upgrade
spec:
  backoffLimit: 1
  template:
    metadata:
      labels: {{- include "siee.labels" (list $.Release.Name "merge") | nindent 8 }}
    spec: {{- include "siee.worker" (list $ (list "merge" $job.journals (printf "--out=%s" $job.out))) | nindent 6 }}
{{- end }}
