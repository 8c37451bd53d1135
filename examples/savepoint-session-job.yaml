# With generateName, each "kubectl create -f" takes a new savepoint.
apiVersion: flinksavepoints.io/v1beta1
kind: Savepoint
metadata:
  generateName: clicks-
spec:
  jobReference:
    kind: FlinkSessionJob
    name: clicks
  path: s3://my-bucket/savepoints/clicks
  formatType: NATIVE
  backoffLimit: 3
