{{/* Has cert-manager keep a certificate in the Secret <name>-tls. Takes root, name, issuerRef, and hosts, all of one kind. */}}
{{- define "operator.certificate" -}}
{{- $name := .name -}}
apiVersion: cert-manager.io/v1
kind: Certificate
metadata:
  name: {{ $name }}
  namespace: {{ .root.Release.Namespace | quote }}
  labels:
    {{- include "operator.labels" .root | nindent 4 }}
spec:
  secretName: {{ $name }}-tls
  {{ ternary "ipAddresses" "dnsNames" (regexMatch "^[0-9.]+$|:" (first .hosts)) }}: {{ toJson .hosts }}
  issuerRef:
    {{- toYaml (.issuerRef | default (dict "name" (print $name "-ca"))) | nindent 4 }}
{{- if not .issuerRef }}
---
# A lasting CA, so that what clients trust fits both the old and the new certificate while the pods catch up with a renewal.
apiVersion: cert-manager.io/v1
kind: Certificate
metadata:
  name: {{ $name }}-ca
  namespace: {{ .root.Release.Namespace | quote }}
  labels:
    {{- include "operator.labels" .root | nindent 4 }}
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
  namespace: {{ .root.Release.Namespace | quote }}
  labels:
    {{- include "operator.labels" .root | nindent 4 }}
spec:
  selfSigned: {}
---
apiVersion: cert-manager.io/v1
kind: Issuer
metadata:
  name: {{ $name }}-ca
  namespace: {{ .root.Release.Namespace | quote }}
  labels:
    {{- include "operator.labels" .root | nindent 4 }}
spec:
  ca:
    secretName: {{ $name }}-ca
{{- end }}
{{- end }}
