# Written by "make generate". Do not edit.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: detachedsavepoints.flinksavepoints.io
  annotations:
    helm.sh/resource-policy: keep
spec:
  group: flinksavepoints.io
  scope: Cluster
  names:
    kind: DetachedSavepoint
    listKind: DetachedSavepointList
    plural: detachedsavepoints
    singular: detachedsavepoint
    shortNames:
      - dsp
  versions:
    - name: v1beta1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: Verified
          type: string
          jsonPath: .status.conditions[?(@.type=="Verified")].status
        - name: Reason
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].reason
        - name: Policy
          type: string
          jsonPath: .spec.deletionPolicy
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
        - name: Path
          type: string
          jsonPath: .status.path
        - name: Origin
          type: string
          jsonPath: .status.origin.job.name
          priority: 1
        - name: Bytes
          type: integer
          jsonPath: .status.sizeBytes
          priority: 1
      selectableFields:
        - jsonPath: .status.observedGeneration
      schema:
        openAPIV3Schema:
          type: object
          description: A DetachedSavepoint is the record of a savepoint that belongs to no job.
          required:
            - spec
          properties:
            apiVersion:
              type: string
            kind:
              type: string
            metadata:
              type: object
            spec:
              type: object
              properties:
                path:
                  type: string
                  maxLength: 2048
                  x-kubernetes-validations:
                    - rule: self.matches('^[a-zA-Z][a-zA-Z0-9+.-]*:/.*[^/]')
                      message: must be absolute and have a scheme, such as s3://bucket/dir/savepoint-1a2b3c-4d5e6f7a8b9c
                    - rule: "!self.matches('/[.][.]?(/|$)')"
                      message: must not have a '.' or '..' segment
                    - rule: "!self.matches(r'[[:cntrl:]]|\\s$')"
                      message: must not have control characters or trailing white space
                    - rule: "!self.matches('^[^/]*//[^/@]*:[^/@]*@')"
                      message: must not hold credentials
                  description: The savepoint itself. Immutable.
                namespaces:
                  default:
                    - "*"
                  description: Who may start from it; "*" for all.
                  minItems: 1
                  maxItems: 1000
                  type: array
                  items:
                    type: string
                    maxLength: 63
                    pattern: ^([*]|[a-z0-9]([-a-z0-9]*[a-z0-9])?)$
                deletionPolicy:
                  default: Retain
                  description: Whether deleting this record deletes the data.
                  type: string
                  enum:
                    - Delete
                    - Retain
                store:
                  description: The SavepointStore that should hold the data. Data that is elsewhere is moved there.
                  type: string
                  maxLength: 253
                  pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                copies:
                  description: Further SavepointStores, each of which holds a verified copy. Taking one out deletes its copy.
                  maxItems: 8
                  type: array
                  items:
                    type: string
                    maxLength: 253
                    pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                  x-kubernetes-list-type: set
              required:
                - path
              x-kubernetes-validations:
                - rule: has(self.path) == has(oldSelf.path) && (!has(self.path) || self.path == oldSelf.path)
                  fieldPath: .path
                  message: "path is immutable: create a new DetachedSavepoint"
                - rule: "!has(self.store) || !has(self.copies) || !(self.store in self.copies)"
                  fieldPath: .copies
                  message: "must not name the store that holds the data: a copy belongs in another store"
            status:
              type: object
              properties:
                state:
                  description: Always COMPLETED. The Verified condition tells the truth about it.
                  type: string
                  enum:
                    - COMPLETED
                path:
                  description: Where the data is now.
                  type: string
                error:
                  description: Why its deletion has failed, and the remedy.
                  type: string
                origin:
                  description: The Savepoint that it was detached from. Unset if it was imported.
                  type: object
                  properties:
                    namespace:
                      type: string
                      description: Only stores that cover this namespace reach the data.
                    job:
                      type: object
                      properties:
                        kind:
                          default: FlinkDeployment
                          description: The kind of the job.
                          type: string
                          enum:
                            - FlinkDeployment
                            - FlinkSessionJob
                        name:
                          type: string
                          maxLength: 253
                          pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                          description: The name of the job, in the same namespace.
                      required:
                        - name
                      description: The job that it was taken of.
                    name:
                      type: string
                      description: The Savepoint's name.
                    uid:
                      type: string
                      description: The Savepoint's uid.
                  required:
                    - namespace
                    - job
                    - name
                    - uid
                triggerTimestamp:
                  description: When it was taken, if it was detached.
                  type: string
                  format: date-time
                flinkVersion:
                  description: The Flink version that wrote it, if known.
                  type: string
                type:
                  description: Only Stop and Drain commit two-phase sinks. The job runs on after an Intermediate one.
                  type: string
                  enum:
                    - Intermediate
                    - Stop
                    - Drain
                checkpointId:
                  description: Flink's number of the snapshot. Needs a store.
                  type: integer
                  format: int64
                sizeBytes:
                  description: The size of all its files. Needs a store.
                  type: integer
                  format: int64
                fileCount:
                  description: How many files it has, _metadata included. Needs a store.
                  type: integer
                  format: int64
                claimed:
                  description: A job has claimed the data, so deleting the record leaves it.
                  type: boolean
                startPointOf:
                  description: The uids of the jobs that start from it, or did and have gone on from HA metadata.
                  type: array
                  items:
                    type: string
                objectTag:
                  description: The flink-savepoint tag on its files. Unset while that changes; the condition Tagged says more.
                  type: string
                  enum:
                    - keep
                    - expirable
                paimonTags:
                  description: Its tag in each Paimon table that its job writes.
                  type: array
                  items:
                    type: object
                    properties:
                      table:
                        type: string
                        description: As the annotation names it.
                      warehouse:
                        type: string
                        description: Where the table lies.
                      tag:
                        description: savepoint-<checkpoint id>.
                        type: string
                      state:
                        type: string
                        enum:
                          - Pending
                          - Found
                          - Missing
                          - Unknown
                        description: Unknown means that it cannot be looked for.
                      reason:
                        type: string
                        description: "For Missing: AutoTagOff, Idle, Drained, NameTaken, TableNotFound, RolledBack or Removed."
                      message:
                        type: string
                        description: The cause, and the remedy.
                      notBefore:
                        description: In epoch milliseconds. An older tag of this name is from another run.
                        type: integer
                        format: int64
                      snapshotId:
                        description: The snapshot that it tags, once it has been found.
                        type: integer
                        format: int64
                      commitTime:
                        description: In epoch milliseconds. It tells this tag from another of its name.
                        type: integer
                        format: int64
                    required:
                      - table
                      - warehouse
                      - state
                      - reason
                      - message
                copies:
                  description: "Its other places: copies, and where it is moving to or from."
                  type: array
                  items:
                    type: object
                    properties:
                      store:
                        description: The SavepointStore that holds it. Unset for an old place that none covers.
                        type: string
                      path:
                        type: string
                        description: The copy itself. A job can start from it once it is Ready.
                      state:
                        type: string
                        enum:
                          - Copying
                          - Unverified
                          - Ready
                          - Damaged
                          - Removing
                        description: Unverified is for a copy that was imported. A Damaged one is made again.
                      message:
                        description: What holds it up or is wrong with it.
                        type: string
                      copiedBytes:
                        description: How far a running copy has got.
                        type: integer
                        format: int64
                      totalBytes:
                        description: How much a running copy has to do in all.
                        type: integer
                        format: int64
                      lastVerifyTime:
                        description: When it was last found whole or damaged.
                        type: string
                        format: date-time
                      lastVerifyRequest:
                        description: The last value of the verify annotation that was acted on.
                        type: string
                      movedTime:
                        description: "Set on the place that the data was moved from: when it stopped being the path."
                        type: string
                        format: date-time
                      claimed:
                        description: A job has claimed these files, so they are never deleted.
                        type: boolean
                      startPointOf:
                        description: The uids of the jobs that start from these files.
                        type: array
                        items:
                          type: string
                    required:
                      - path
                      - state
                writtenTime:
                  description: When its _metadata was written. Set once it has been copied, or verified with no triggerTimestamp.
                  type: string
                  format: date-time
                releasedPaths:
                  description: Imported places that it has let go of, and will not use again.
                  type: array
                  items:
                    type: string
                catalogDigest:
                  description: Stands for the catalog entries as they were last written.
                  type: string
                eraseTimestamp:
                  description: When erasing the data began. From then on it may be incomplete.
                  type: string
                  format: date-time
                lastVerifyTime:
                  description: When it was last found whole or damaged.
                  type: string
                  format: date-time
                lastVerifyRequest:
                  description: The last value of the verify annotation that was acted on.
                  type: string
                observedGeneration:
                  description: The generation that this status describes; -1 until it is seen.
                  type: integer
                  format: int64
                conditions:
                  description: Ready, Reconciling and Stalled, as kstatus defines them; Verified, InUse, Protected, Placed, Cataloged and Tagged.
                  type: array
                  items:
                    type: object
                    properties:
                      type:
                        type: string
                      status:
                        type: string
                        enum:
                          - "True"
                          - "False"
                          - Unknown
                      reason:
                        type: string
                      message:
                        type: string
                      lastTransitionTime:
                        type: string
                        format: date-time
                      observedGeneration:
                        type: integer
                        format: int64
                    required:
                      - type
                      - status
                      - reason
                      - message
                      - lastTransitionTime
                  x-kubernetes-list-type: map
                  x-kubernetes-list-map-keys:
                    - type
              default:
                observedGeneration: -1
