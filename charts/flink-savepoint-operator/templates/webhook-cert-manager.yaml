{{- if .Values.webhook.certManager.enabled }}
{{- $name := include "operator.webhookName" . }}
{{- $webhook := .Values.webhook }}
apiVersion: cert-manager.io/v1
kind: Certificate
metadata:
  name: {{ $name }}
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "operator.labels" . | nindent 4 }}
spec:
  secretName: {{ $name }}-tls
  {{- $host := print $name "." .Release.Namespace ".svc" }}
  {{- with $webhook.url }}
  {{- $host = (urlParse .).hostname }}
  {{- end }}
  {{ ternary "ipAddresses" "dnsNames" (regexMatch "^[0-9.]+$|:" $host) }}: [{{ quote $host }}]
  issuerRef:
    {{- toYaml ($webhook.certManager.issuerRef | default (dict "name" (print $name "-ca"))) | nindent 4 }}
{{- if not $webhook.certManager.issuerRef }}
---
# A lasting CA, so that the caBundle fits both the old and the new certificate while the pods catch up with a renewal.
apiVersion: cert-manager.io/v1
kind: Certificate
metadata:
  name: {{ $name }}-ca
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "operator.labels" . | nindent 4 }}
spec:
  secretName: {{ $name }}-ca
  commonName: {{ $name }}-ca
  isCA: true
  duration: 87600h
  privateKey:
    rotationPolicy: Never
  issuerRef:
    name: {{ $name }}-root
---
apiVersion: cert-manager.io/v1
kind: Issuer
metadata:
  name: {{ $name }}-root
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "operator.labels" . | nindent 4 }}
spec:
  selfSigned: {}
---
apiVersion: cert-manager.io/v1
kind: Issuer
metadata:
  name: {{ $name }}-ca
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "operator.labels" . | nindent 4 }}
spec:
  ca:
    secretName: {{ $name }}-ca
{{- end }}
{{- end }}
