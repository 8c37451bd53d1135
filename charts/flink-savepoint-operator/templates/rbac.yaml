{{- $name := include "operator.name" . }}
# What the operator may do in the namespaces that it serves.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: {{ $name }}
  labels:
    {{- include "operator.labels" . | nindent 4 }}
rules:
  - apiGroups: [flinksavepoints.io]
    resources: [savepoints]
    verbs: [get, list, watch, patch]
  - apiGroups: [flinksavepoints.io]
    resources: [savepoints/status]
    verbs: [update]
  - apiGroups: [flink.apache.org]
    resources: [flinkdeployments, flinksessionjobs]
    verbs: [get, list, watch]
  - apiGroups: ['']
    resources: [services]
    verbs: [get]
{{- range .Values.namespaces | default (list "") }}
---
{{ include "operator.binding" (dict "root" $ "kind" "ClusterRole" "name" $name "namespace" .) }}
{{- end }}
---
# What it may do with cluster-scoped objects.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: {{ $name }}-cluster
  labels:
    {{- include "operator.labels" . | nindent 4 }}
rules:
  - apiGroups: [flinksavepoints.io]
    resources: [savepointstores]
    verbs: [get, list, watch]
  - apiGroups: [flinksavepoints.io]
    resources: [savepointstores/status]
    verbs: [update]
  - apiGroups: ['']
    resources: [events]
    verbs: [create]
---
{{ include "operator.binding" (dict "root" . "kind" "ClusterRole" "name" (print $name "-cluster")) }}
---
# What it may do in its own namespace.
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: {{ $name }}-own
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "operator.labels" . | nindent 4 }}
rules:
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    verbs: [create]
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    resourceNames: [{{ $name }}]
    verbs: [get, update]
  - apiGroups: ['']
    resources: [secrets]
    verbs: [get]
---
{{ include "operator.binding" (dict "root" . "kind" "Role" "name" (print $name "-own") "namespace" .Release.Namespace) }}
