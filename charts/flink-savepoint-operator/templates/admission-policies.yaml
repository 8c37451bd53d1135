{{- $name := include "operator.name" . }}
# A finalizer alone would keep the object while FKO cancels the job, so the DELETE itself is refused.
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata:
  name: {{ $name }}-job-guard
  labels:
    {{- include "operator.labels" . | nindent 4 }}
spec:
  failurePolicy: Fail
  matchConstraints:
    resourceRules:
      - apiGroups: [flink.apache.org]
        apiVersions: ['*']
        resources: [flinkdeployments, flinksessionjobs]
        operations: [DELETE]
  matchConditions:
    - name: has-savepoints
      expression: >-
        'flinksavepoints.io/has-savepoints' in oldObject.metadata.?finalizers.orValue([])
        && !has(oldObject.metadata.deletionTimestamp)
  variables:
    - name: mode
      expression: >-
        oldObject.metadata.?annotations[?'flinksavepoints.io/on-delete'].orValue(
        oldObject.metadata.?ownerReferences.orValue([]).exists(owner, owner.kind == 'FlinkBlueGreenDeployment')
        ? 'keep' : '{{ .Values.onDeleteDefault }}')
    - name: job
      expression: request.kind.kind.lowerAscii() + '/' + oldObject.metadata.name + ' -n ' + request.namespace
  validations:
    - expression: variables.mode in ['keep', 'detach', 'delete'] || has(namespaceObject.metadata.deletionTimestamp)
      reason: Forbidden
      messageExpression: >-
        'the job has savepoints. List them with "savepointctl list ' + variables.job + '", then delete them
        ("savepointctl delete --job ' + variables.job + '") or detach each ("savepointctl detach NAME"). Or say what
        becomes of them: "kubectl annotate --overwrite ' + variables.job + ' flinksavepoints.io/on-delete=keep"
        (or detach, or delete)'
---
{{ include "operator.policyBinding" (dict "root" . "name" (print $name "-job-guard")) }}
---
# Rights on a savepoint or a restore come from its job, and a pinned savepoint cannot be deleted.
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata:
  name: {{ $name }}-savepoints
  labels:
    {{- include "operator.labels" . | nindent 4 }}
spec:
  failurePolicy: Fail
  matchConstraints:
    resourceRules:
      - apiGroups: [flinksavepoints.io]
        apiVersions: ['*']
        resources: [savepoints, savepointrestores]
        operations: [CREATE, UPDATE, DELETE]
  variables:
    - name: job
      expression: "(request.operation == 'DELETE' ? oldObject : object).spec.jobReference"
    - name: verb
      expression: "request.operation == 'DELETE' && !oldObject.spec.?dryRun.orValue(false) ? 'delete' : 'update'"
    - name: teardown
      expression: request.operation == 'DELETE' && has(namespaceObject.metadata.deletionTimestamp)
  validations:
    - expression: >-
        variables.teardown
        || request.userInfo.username == 'system:serviceaccount:{{ .Release.Namespace }}:{{ $name }}'
        || authorizer.group('flink.apache.org').resource(variables.job.kind.lowerAscii() + 's')
        .namespace(request.namespace).name(variables.job.name).check(variables.verb).allowed()
      reason: Forbidden
      messageExpression: >-
        'rights on savepoints and restores come from their job: you need "' + variables.verb + '" on '
        + variables.job.kind + ' ' + variables.job.name
    - expression: >-
        request.operation != 'DELETE' || variables.teardown || !oldObject.spec.?pinned.orValue(false)
        || oldObject.?status.?detachedTo.hasValue()
      reason: Forbidden
      messageExpression: >-
        'it is pinned. Unpin it first: "savepointctl unpin ' + oldObject.metadata.name + ' -n ' + request.namespace + '"'
    {{- /* A restore from a backup must be able to bring it along, so a new object may have it. */}}
    - expression: >-
        request.operation != 'UPDATE'
        || request.userInfo.username == 'system:serviceaccount:{{ .Release.Namespace }}:{{ $name }}'
        || object.metadata.?annotations[?'flinksavepoints.io/imported-from'].orValue('')
        == oldObject.metadata.?annotations[?'flinksavepoints.io/imported-from'].orValue('')
      reason: Forbidden
      message: >-
        the annotation flinksavepoints.io/imported-from says which cluster owns the data, so only the operator changes it.
        To take the data over, set catalog.import to AsOwned on its SavepointStore
---
{{ include "operator.policyBinding" (dict "root" . "name" (print $name "-savepoints")) }}
---
# A policy takes, deletes and restores for any job of its namespace.
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata:
  name: {{ $name }}-policies
  labels:
    {{- include "operator.labels" . | nindent 4 }}
spec:
  failurePolicy: Fail
  matchConstraints:
    resourceRules:
      - apiGroups: [flinksavepoints.io]
        apiVersions: ['*']
        resources: [savepointpolicies]
        operations: [CREATE, UPDATE, DELETE]
  variables:
    - name: teardown
      expression: request.operation == 'DELETE' && has(namespaceObject.metadata.deletionTimestamp)
  validations:
    {{- /* One each, since an expression's cost limit allows only two checks. */}}
    {{- range $resource := list "flinkdeployments" "flinksessionjobs" }}
    {{- range $verb := list "update" "delete" }}
    - expression: >-
        variables.teardown || authorizer.group('flink.apache.org').resource('{{ $resource }}')
        .namespace(request.namespace).check('{{ $verb }}').allowed()
      reason: Forbidden
      message: 'a policy acts on all jobs of its namespace: you need "{{ $verb }}" on {{ $resource }}'
    {{- end }}
    {{- end }}
---
{{ include "operator.policyBinding" (dict "root" . "name" (print $name "-policies")) }}
---
# FKO hands no annotation down to a blue/green deployment's jobs, so with start-from they would start empty.
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata:
  name: {{ $name }}-blue-green
  labels:
    {{- include "operator.labels" . | nindent 4 }}
spec:
  failurePolicy: Fail
  matchConstraints:
    resourceRules:
      - apiGroups: [flink.apache.org]
        apiVersions: ['*']
        resources: [flinkbluegreendeployments]
        operations: [CREATE, UPDATE]
  variables:
    {{- range $variable, $object := dict "asked" "object" "before" "oldObject" }}
    - name: {{ $variable }}
      expression: >-
        [{{ $object }}.metadata.?annotations[?'flinksavepoints.io/start-from'].orValue(''),
        {{ $object }}.?spec.?template.?metadata.?annotations[?'flinksavepoints.io/start-from'].orValue('')]
    {{- end }}
  validations:
    {{- /* One that has the annotation already can still be changed and deleted, but not redeployed by it. */}}
    - expression: >-
        variables.asked == ['', ''] || (request.operation == 'UPDATE' && variables.asked == variables.before
        && object.?spec.?template.?spec.?job.?savepointRedeployNonce.orValue(0)
        == oldObject.?spec.?template.?spec.?job.?savepointRedeployNonce.orValue(0))
      message: >-
        flinksavepoints.io/start-from has no effect on a FlinkBlueGreenDeployment or its template, so the job would not
        start from that savepoint. Remove the annotation, and set spec.template.spec.job.initialSavepointPath to a path
        from "savepointctl list -o wide"
---
{{ include "operator.policyBinding" (dict "root" . "name" (print $name "-blue-green")) }}
