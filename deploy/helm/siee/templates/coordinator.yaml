{{- if .Values.coordinator.enabled }}
{{- $name := printf "%s-coordinator" .Release.Name }}
{{- $labels := include "siee.labels" (list .Release.Name "coordinator") }}
apiVersion: v1
kind: Service
metadata:
  name: {{ $name }}
  labels: {{- $labels | nindent 4 }}
spec:
  selector: {{- $labels | nindent 4 }}
  ports:
    - { name: grpc, port: 50051, appProtocol: kubernetes.io/h2c }
    - { name: page, port: 8080 }
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: {{ $name }}
  labels: {{- $labels | nindent 4 }}
spec:
  # One process holds the state folder's lock. Its successor resumes the runs from their checkpoints.
  replicas: 1
  serviceName: {{ $name }}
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
            - coordinator
            - --listen=0.0.0.0:50051
            - --http=0.0.0.0:8080
            - --http-host={{ $name }}
            - --http-host={{ $name }}.{{ .Release.Namespace }}.svc
            - --state=/state
            - --agent-token-file=/tokens/agent
            - --client-token-file=/tokens/client
            {{- range .Values.coordinator.args }}
            - {{ quote . }}
            {{- end }}
          ports:
            - { name: grpc, containerPort: 50051 }
            - { name: page, containerPort: 8080 }
          # gRPC's health service needs no token.
          startupProbe: { grpc: { port: 50051 }, periodSeconds: 1, failureThreshold: 120 }
          readinessProbe: { grpc: { port: 50051 }, periodSeconds: 5, timeoutSeconds: 5 }
          livenessProbe: { grpc: { port: 50051 }, periodSeconds: 10, timeoutSeconds: 10, failureThreshold: 6 }
          resources: {{ toJson .Values.coordinator.resources }}
          volumeMounts:
            - { name: state, mountPath: /state }
            - { name: tokens, mountPath: /tokens, readOnly: true }
      volumes:
        - name: tokens
          secret: { secretName: {{ include "siee.tokenSecret" . }} }
  volumeClaimTemplates:
    - metadata: { name: state }
      spec:
        accessModes: [ReadWriteOnce]
        storageClassName: {{ toJson .Values.coordinator.storageClassName }}
        resources:
          requests: { storage: {{ .Values.coordinator.storage }} }
{{- end }}
