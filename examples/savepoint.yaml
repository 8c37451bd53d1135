apiVersion: flinksavepoints.io/v1beta1
kind: Savepoint
metadata:
  name: before-upgrade
spec:
  jobReference:
    name: orders
