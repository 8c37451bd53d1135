apiVersion: flink.apache.org/v1beta1
kind: FlinkDeployment
metadata:
  name: example
spec:
  image: flink:1.20
  flinkVersion: v1_20
  serviceAccount: flink
  flinkConfiguration:
    execution.checkpointing.dir: file:///flink-data/checkpoints
    execution.checkpointing.savepoint-dir: file:///flink-data/savepoints
  jobManager:
    resource: { cpu: 0.5, memory: 1024m }
  taskManager:
    resource: { cpu: 0.5, memory: 1536m }
  podTemplate:
    spec:
      containers:
        - name: flink-main-container
          volumeMounts:
            - { name: data, mountPath: /flink-data }
      volumes:
        # The cluster has one node, so both pods see the same files.
        - name: data
          hostPath: { path: /var/flink-data, type: Directory }
  job:
    jarURI: local:///opt/flink/examples/streaming/StateMachineExample.jar
    parallelism: 1
    upgradeMode: savepoint
