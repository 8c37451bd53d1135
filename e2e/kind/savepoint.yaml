apiVersion: flinksavepoints.io/v1beta1
kind: Savepoint
metadata:
  name: smoke
spec:
  jobReference:
    name: example
