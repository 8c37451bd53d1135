#!/bin/sh
# Prints deploy/install.yaml: the chart with its defaults and no hooks, after its namespace. $1 is Helm.
set -eu
name=flink-savepoint-operator
cat <<YAML
# Written by "make manifests". Do not edit.
apiVersion: v1
kind: Namespace
metadata:
  name: $name
YAML
"$1" template $name charts/$name --namespace $name --no-hooks --kube-version 1.31.0
