# For jobs that are labelled sink: paimon, and annotated with flinksavepoints.io/paimon-tables: sales.orders,sales.refunds
apiVersion: flinksavepoints.io/v1beta1
kind: SavepointPolicy
metadata:
  name: lake
spec:
  selector:
    matchLabels:
      sink: paimon
  paimon:
    warehouse: s3://lake/warehouse
    sqlGateway:
      name: sql-gateway
      port: 8083
