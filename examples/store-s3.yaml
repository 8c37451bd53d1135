# Each listed namespace gets s3://my-bucket/savepoints/<its name>/ and nothing else.
apiVersion: flinksavepoints.io/v1beta1
kind: SavepointStore
metadata:
  name: primary
spec:
  url: s3://my-bucket/savepoints/{namespace}
  namespaces: [team-a, team-b]
  secretName: s3-credentials
  s3:
    region: eu-west-1
---
apiVersion: v1
kind: Secret
metadata:
  name: s3-credentials
  namespace: flink-savepoint-operator
stringData:
  AWS_ACCESS_KEY_ID: replace-me
  AWS_SECRET_ACCESS_KEY: replace-me
