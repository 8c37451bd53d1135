{{- if .Values.hooks.releaseOnUninstall }}
{{- $operator := include "operator.name" . }}
{{- $name := print $operator "-release" }}
{{- /* The account and its rights are hooks too, so they exist only during an uninstall. */}}
{{- $before := include "operator.hookAnnotations" (list "pre-delete" -1) }}
{{- $binding := dict "root" . "name" $name "account" $name "annotations" $before }}
apiVersion: v1
kind: ServiceAccount
metadata:
  name: {{ $name }}
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "operator.labels" . | nindent 4 }}
  annotations:
    {{- $before | nindent 4 }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: {{ $name }}
  labels:
    {{- include "operator.labels" . | nindent 4 }}
  annotations:
    {{- $before | nindent 4 }}
rules:
  # It finds the parts of the install by their label.
  - apiGroups: [apps]
    resources: [deployments]
    verbs: [list]
  - apiGroups: [admissionregistration.k8s.io]
    resources: [validatingadmissionpolicybindings, mutatingwebhookconfigurations]
    verbs: [list]
  - apiGroups: [admissionregistration.k8s.io]
    resources: [validatingadmissionpolicybindings]
    resourceNames:
      {{- range list "job-guard" "savepoints" "policies" "blue-green" }}
      - {{ $operator }}-{{ . }}
      {{- end }}
    verbs: [delete]
  - apiGroups: [admissionregistration.k8s.io]
    resources: [mutatingwebhookconfigurations]
    resourceNames: [{{ include "operator.webhookName" . }}]
    verbs: [delete]
  - apiGroups: [flinksavepoints.io]
    resources: [savepoints, detachedsavepoints, savepointrestores]
    verbs: [get, list, patch]
  # Changing a record takes "update" on its job, by a rule that outlives its deleted binding for a moment.
  - apiGroups: [flink.apache.org]
    resources: [flinkdeployments, flinksessionjobs]
    verbs: [get, list, patch, update]
---
{{ include "operator.binding" (merge (dict "kind" "ClusterRole") $binding) }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: {{ $name }}
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "operator.labels" . | nindent 4 }}
  annotations:
    {{- $before | nindent 4 }}
rules:
  - apiGroups: [apps]
    resources: [deployments]
    resourceNames: [{{ $operator }}]
    verbs: [patch]
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    verbs: [create]
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    resourceNames: [{{ $operator }}]
    verbs: [get, update]
---
{{ include "operator.binding" (merge (dict "kind" "Role" "namespace" .Release.Namespace) $binding) }}
---
apiVersion: batch/v1
kind: Job
metadata:
  {{- /* Tools that run hooks, like Helm and Argo CD, tell the chart the cluster's kinds. "helm lint" has no revision. */}}
  {{- if or (.Capabilities.APIVersions.Has "batch/v1/Job") (not .Release.Revision) }}
  name: {{ $name }}
  {{- else }}
  # This Job stops the operator. With no name, "kubectl apply" refuses it: render with --no-hooks for that.
  generateName: {{ $name }}-
  {{- end }}
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "operator.labels" . | nindent 4 }}
  annotations:
    {{- include "operator.hookAnnotations" (list "pre-delete" 0) | nindent 4 }}
spec:
  {{- include "operator.hookJobSpec" (dict "root" . "account" $name "command" (list "node" "/app/dist/savepointctl.js" "release" "--yes")) | nindent 2 }}
{{- end }}
