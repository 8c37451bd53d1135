apiVersion: flinksavepoints.io/v1beta1
kind: SavepointRestore
metadata:
  name: undo-upgrade # Each restore runs once. To restore again, use a new name.
spec:
  jobReference:
    name: orders
  from:
    savepointName: before-upgrade # or detachedSavepointName, uid, path, latest: {} or none: {}
