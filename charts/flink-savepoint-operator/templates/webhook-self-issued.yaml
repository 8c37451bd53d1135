{{- if not .Values.webhook.certManager.enabled }}
{{- $name := include "operator.webhookName" . }}
# The operator fills it in. It is made here because a right to create Secrets cannot be limited to one name.
apiVersion: v1
kind: Secret
metadata:
  name: {{ $name }}
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "operator.labels" . | nindent 4 }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: {{ $name }}
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "operator.labels" . | nindent 4 }}
rules:
  - apiGroups: ['']
    resources: [secrets]
    resourceNames: [{{ $name }}]
    verbs: [get, list, watch, update]
---
{{ include "operator.binding" (dict "root" . "kind" "Role" "name" $name "namespace" .Release.Namespace) }}
---
# For the caBundle.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: {{ $name }}
  labels:
    {{- include "operator.labels" . | nindent 4 }}
rules:
  - apiGroups: [admissionregistration.k8s.io]
    resources: [mutatingwebhookconfigurations]
    resourceNames: [{{ $name }}]
    verbs: [get, list, watch, update]
---
{{ include "operator.binding" (dict "root" . "kind" "ClusterRole" "name" $name) }}
{{- end }}
