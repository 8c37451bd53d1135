{{- $tls := .Values.flink.tls }}
{{- if and $tls.clientCertificate (not $tls.secretName) }}
{{- fail "flink.tls.clientCertificate needs flink.tls.secretName" }}
{{- end }}
{{- $api := .Values.api }}
{{- $apiSecret := and $api.enabled (or $api.tls.secretName (and $api.tls.certManager.enabled (print (include "operator.apiName" .) "-tls"))) }}
{{- $apiClientCa := and $api.enabled $api.tls.clientCaSecretName }}
apiVersion: apps/v1
kind: Deployment
metadata:
  name: {{ include "operator.name" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "operator.labels" . | nindent 4 }}
spec:
  replicas: {{ .Values.replicaCount }}
  selector:
    matchLabels:
      {{- include "operator.selectorLabels" . | nindent 6 }}
  template:
    metadata:
      labels:
        {{- include "operator.labels" . | nindent 8 }}
    spec:
      serviceAccountName: {{ include "operator.name" . }}
      enableServiceLinks: false
      {{- with .Values.imagePullSecrets }}
      imagePullSecrets:
        {{- toYaml . | nindent 8 }}
      {{- end }}
      securityContext:
        runAsNonRoot: true
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: operator
          image: "{{ .Values.image.repository }}:{{ .Values.image.tag | default .Chart.AppVersion }}"
          imagePullPolicy: {{ .Values.image.pullPolicy }}
          args:
            - --operator-namespace={{ .Release.Namespace }}
            - --on-delete-default={{ .Values.onDeleteDefault }}
            - --log-level={{ .Values.logLevel }}
            - --webhook-address=:{{ .Values.webhook.port }}
            {{- if .Values.webhook.certManager.enabled }}
            - --webhook-cert-file=/etc/webhook-tls/tls.crt
            - --webhook-key-file=/etc/webhook-tls/tls.key
            {{- end }}
            {{- with .Values.namespaces }}
            - --namespaces={{ join "," . }}
            {{- end }}
            {{- if $tls.secretName }}
            - --flink-ca-file=/etc/flink-tls/ca.crt
            {{- end }}
            {{- if $tls.clientCertificate }}
            - --flink-cert-file=/etc/flink-tls/tls.crt
            - --flink-key-file=/etc/flink-tls/tls.key
            {{- end }}
            {{- if $tls.skipHostnameCheck }}
            - --flink-skip-hostname-check
            {{- end }}
            {{- if $api.enabled }}
            - --api-address=:{{ $api.port }}
            - --api-rate-limit={{ $api.rateLimit }}
            {{- with $api.environments }}
            {{- $pairs := list }}
            {{- range $environment, $namespace := . }}
            {{- $pairs = append $pairs (printf "%s=%v" $environment $namespace) }}
            {{- end }}
            - {{ print "--api-environments=" (join "," $pairs) | quote }}
            {{- end }}
            {{- end }}
            {{- if $apiSecret }}
            - --api-cert-file=/etc/api-tls/tls.crt
            - --api-key-file=/etc/api-tls/tls.key
            {{- end }}
            {{- if $apiClientCa }}
            - --api-client-ca-file=/etc/api-client-ca/ca.crt
            {{- end }}
            {{- range .Values.extraArgs }}
            - {{ . | quote }}
            {{- end }}
          ports:
            - name: metrics
              containerPort: 9090
            - name: webhook
              containerPort: {{ .Values.webhook.port }}
            {{- if $api.enabled }}
            - name: api
              containerPort: {{ $api.port }}
            {{- end }}
          # Reviews keep coming until the Service has dropped the pod.
          lifecycle:
            preStop:
              sleep:
                seconds: 5
          livenessProbe:
            httpGet:
              path: /healthz
              port: metrics
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet:
              path: /readyz
              port: metrics
            timeoutSeconds: 5
          resources:
            {{- toYaml .Values.resources | nindent 12 }}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            {{- if .Values.webhook.certManager.enabled }}
            - name: webhook-tls
              mountPath: /etc/webhook-tls
              readOnly: true
            {{- end }}
            {{- if $tls.secretName }}
            - name: flink-tls
              mountPath: /etc/flink-tls
              readOnly: true
            {{- end }}
            {{- if $apiSecret }}
            - name: api-tls
              mountPath: /etc/api-tls
              readOnly: true
            {{- end }}
            {{- if $apiClientCa }}
            - name: api-client-ca
              mountPath: /etc/api-client-ca
              readOnly: true
            {{- end }}
            {{- with .Values.extraVolumeMounts }}
            {{- toYaml . | nindent 12 }}
            {{- end }}
      volumes:
        {{- if .Values.webhook.certManager.enabled }}
        - name: webhook-tls
          secret:
            secretName: {{ include "operator.webhookName" . }}-tls
        {{- end }}
        {{- if $tls.secretName }}
        - name: flink-tls
          secret:
            secretName: {{ $tls.secretName | quote }}
        {{- end }}
        {{- with $apiSecret }}
        - name: api-tls
          secret:
            secretName: {{ quote . }}
        {{- end }}
        {{- with $apiClientCa }}
        - name: api-client-ca
          secret:
            secretName: {{ quote . }}
            # The CA's key may be in the same Secret.
            items: [{ key: ca.crt, path: ca.crt }]
        {{- end }}
        {{- with .Values.extraVolumes }}
        {{- toYaml . | nindent 8 }}
        {{- end }}
