{{- if .Values.webhook.certManager.enabled }}
{{- $name := include "operator.webhookName" . }}
{{- $host := print $name "." .Release.Namespace ".svc" }}
{{- with .Values.webhook.url }}
{{- $host = (urlParse .).hostname }}
{{- end }}
{{ include "operator.certificate" (dict "root" . "name" $name "issuerRef" .Values.webhook.certManager.issuerRef "hosts" (list $host)) }}
{{- end }}
