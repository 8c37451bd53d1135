# Records a savepoint that exists already. Deleting this leaves the data, unless deletionPolicy is Delete.
apiVersion: flinksavepoints.io/v1beta1
kind: DetachedSavepoint
metadata:
  name: orders-v1
spec:
  path: s3://my-bucket/savepoints/team-a/savepoint-1a2b3c-4d5e6f7a8b9c
  namespaces: [team-a]
