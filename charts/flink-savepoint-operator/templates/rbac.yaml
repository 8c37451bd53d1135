{{- $name := include "operator.name" . }}
# Bound cluster-wide even when it serves few namespaces: a RoleBinding is deleted with its namespace, before the
# operator could take its finalizers off there.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: {{ $name }}
  labels:
    {{- include "operator.labels" . | nindent 4 }}
rules:
  - apiGroups: [flinksavepoints.io]
    resources: [savepoints]
    verbs: [get, list, watch, create, patch, delete]
  - apiGroups: [flinksavepoints.io]
    resources: [savepointrestores]
    verbs: [get, list, watch, create, patch]
  - apiGroups: [flinksavepoints.io]
    resources: [savepointpolicies]
    verbs: [get, list, watch]
  - apiGroups: [flinksavepoints.io]
    resources: [savepoints/status, savepointrestores/status, savepointpolicies/status]
    verbs: [update]
  - apiGroups: [flink.apache.org]
    resources: [flinkdeployments, flinksessionjobs, flinkstatesnapshots]
    verbs: [get, list, watch, patch]
  - apiGroups: ['']
    resources: [services]
    verbs: [get]
  - apiGroups: ['']
    resources: [namespaces]
    verbs: [get, list]
  # The REST API asks Kubernetes who calls, and what they may do.
  - apiGroups: [authentication.k8s.io]
    resources: [tokenreviews]
    verbs: [create]
  - apiGroups: [authorization.k8s.io]
    resources: [subjectaccessreviews]
    verbs: [create]
  - apiGroups: [flinksavepoints.io]
    resources: [savepointstores]
    verbs: [get, list, watch]
  - apiGroups: [flinksavepoints.io]
    resources: [detachedsavepoints]
    verbs: [get, list, watch, create, patch, delete]
  - apiGroups: [flinksavepoints.io]
    resources: [savepointstores/status, detachedsavepoints/status]
    verbs: [update]
  # To tell a CRD's deletion from a request to delete data.
  - apiGroups: [apiextensions.k8s.io]
    resources: [customresourcedefinitions]
    resourceNames:
      - savepoints.flinksavepoints.io
      - detachedsavepoints.flinksavepoints.io
      - flinkdeployments.flink.apache.org
      - flinksessionjobs.flink.apache.org
    verbs: [get]
  - apiGroups: ['']
    resources: [events]
    verbs: [create]
---
{{ include "operator.binding" (dict "root" . "kind" "ClusterRole" "name" $name) }}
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
