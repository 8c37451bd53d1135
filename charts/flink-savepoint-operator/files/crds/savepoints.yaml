# Written by "make generate". Do not edit.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: savepoints.flinksavepoints.io
  annotations:
    helm.sh/resource-policy: keep
spec:
  group: flinksavepoints.io
  scope: Namespaced
  names:
    kind: Savepoint
    listKind: SavepointList
    plural: savepoints
    singular: savepoint
    shortNames:
      - sp
    categories:
      - flink-savepoints
  versions:
    - name: v1beta1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: Job
          type: string
          jsonPath: .spec.jobReference.name
        - name: State
          type: string
          jsonPath: .status.state
        - name: Reason
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].reason
        - name: Source
          type: string
          jsonPath: .status.source
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
        - name: Pinned
          type: boolean
          jsonPath: .spec.pinned
          priority: 1
        - name: Verified
          type: string
          jsonPath: .status.conditions[?(@.type=="Verified")].status
          priority: 1
        - name: Bytes
          type: integer
          jsonPath: .status.sizeBytes
          priority: 1
        - name: Format
          type: string
          jsonPath: .spec.formatType
          priority: 1
        - name: Path
          type: string
          jsonPath: .status.path
          priority: 1
      selectableFields:
        - jsonPath: .spec.jobReference.kind
        - jsonPath: .spec.jobReference.name
        - jsonPath: .status.observedGeneration
      schema:
        openAPIV3Schema:
          type: object
          description: A Savepoint asks for one savepoint of a Flink job, and is the record of it from then on.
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
                jobReference:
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
                  description: The job to take the savepoint of. Immutable.
                path:
                  description: "The parent directory. Default: that of store, else the job's savepoint directory, else its cluster's. Immutable."
                  type: string
                  maxLength: 2048
                  x-kubernetes-validations:
                    - rule: self.matches('^([a-zA-Z][a-zA-Z0-9+.-]*:)?/')
                      message: must be absolute, such as s3://bucket/savepoints or file:///data/savepoints
                    - rule: "!self.matches('/[.][.]?(/|$)')"
                      message: must not have a '.' or '..' segment
                    - rule: "!self.matches(r'[[:cntrl:]]|\\s$')"
                      message: must not have control characters or trailing white space
                    - rule: "!self.matches('^[^/]*//[^/@]*:[^/@]*@')"
                      message: must not hold credentials
                formatType:
                  default: CANONICAL
                  description: CANONICAL restores on any state backend. NATIVE is faster, and all that ForSt can write. Immutable.
                  type: string
                  enum:
                    - CANONICAL
                    - NATIVE
                backoffLimit:
                  default: -1
                  description: "How often a failure that may pass is retried: -1 without limit, 0 never. Immutable."
                  type: integer
                  minimum: -1
                  maximum: 2147483647
                  format: int32
                existingPath:
                  description: "Instead of path: trigger nothing, and record this savepoint, which exists already. Immutable."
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
                pinned:
                  default: false
                  description: Retention skips it, and deleting it is refused until it is unpinned.
                  type: boolean
                deletionPolicy:
                  description: Whether deleting this record deletes the data. Unset means Delete, but Retain under GitOps.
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
                - jobReference
              x-kubernetes-validations:
                - rule: has(self.jobReference) == has(oldSelf.jobReference) && (!has(self.jobReference) || self.jobReference == oldSelf.jobReference)
                  fieldPath: .jobReference
                  message: "jobReference is immutable: create a new Savepoint"
                - rule: has(self.path) == has(oldSelf.path) && (!has(self.path) || self.path == oldSelf.path)
                  fieldPath: .path
                  message: "path is immutable: create a new Savepoint"
                - rule: has(self.formatType) == has(oldSelf.formatType) && (!has(self.formatType) || self.formatType == oldSelf.formatType)
                  fieldPath: .formatType
                  message: "formatType is immutable: create a new Savepoint"
                - rule: has(self.backoffLimit) == has(oldSelf.backoffLimit) && (!has(self.backoffLimit) || self.backoffLimit == oldSelf.backoffLimit)
                  fieldPath: .backoffLimit
                  message: "backoffLimit is immutable: create a new Savepoint"
                - rule: has(self.existingPath) == has(oldSelf.existingPath) && (!has(self.existingPath) || self.existingPath == oldSelf.existingPath)
                  fieldPath: .existingPath
                  message: "existingPath is immutable: create a new Savepoint"
                - rule: "!has(self.path) || !has(self.existingPath)"
                  fieldPath: .existingPath
                  message: give path or existingPath, not both
                - rule: "!has(self.store) || !has(self.copies) || !(self.store in self.copies)"
                  fieldPath: .copies
                  message: "must not name the store that holds the data: a copy belongs in another store"
            status:
              type: object
              properties:
                state:
                  description: COMPLETED, FAILED and ABANDONED are final.
                  type: string
                  enum:
                    - TRIGGER_PENDING
                    - IN_PROGRESS
                    - COMPLETED
                    - FAILED
                    - ABANDONED
                path:
                  description: The savepoint itself. Set whenever Flink wrote one, in any state.
                  type: string
                error:
                  description: The cause of the last failure, and the remedy.
                  type: string
                failureReason:
                  description: The reason of the last failed attempt, unless a later one succeeded.
                  type: string
                failures:
                  description: How many attempts have failed.
                  type: integer
                  format: int64
                triggerId:
                  description: Flink's key of the latest attempt.
                  type: string
                triggerTimestamp:
                  description: When the latest attempt began, or FKO took it.
                  type: string
                  format: date-time
                resultTimestamp:
                  description: When the state became final.
                  type: string
                  format: date-time
                retryTimestamp:
                  description: When the next attempt is due, after a failure.
                  type: string
                  format: date-time
                source:
                  description: What asked for it. Also the label flinksavepoints.io/source.
                  type: string
                  enum:
                    - MANUAL
                    - UPGRADE
                    - SCHEDULE
                    - RESTORE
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
                deletionPolicy:
                  description: The policy that is in effect.
                  type: string
                  enum:
                    - Delete
                    - Retain
                detachedTo:
                  description: The DetachedSavepoint that has taken the data over.
                  type: string
                lastDetachRequest:
                  description: The name that the Detached condition is the answer to.
                  type: string
                jobUid:
                  description: The uid of the job's Kubernetes object.
                  type: string
                jobId:
                  description: Flink's id of the job.
                  type: string
                flinkVersion:
                  description: The Flink version that was asked.
                  type: string
                attempt:
                  description: The latest attempt. It is stored before Flink is asked.
                  type: object
                  properties:
                    directory:
                      type: string
                      description: The directory of this attempt alone. Flink writes the savepoint inside it.
                    cluster:
                      type: string
                      description: The FlinkDeployment whose JobManager was asked.
                    jobStartTime:
                      type: integer
                      description: The job's start in epoch milliseconds. It changes when the JobManager is replaced.
                      format: int64
                    flinkTime:
                      type: integer
                      description: The JobManager's clock just before it was asked, in epoch milliseconds.
                      format: int64
                    outcome:
                      type: string
                      enum:
                        - Pending
                        - Written
                        - NotWritten
                        - Unknown
                      description: What Flink did. Unknown means that the directory may hold a savepoint.
                  required:
                    - directory
                    - cluster
                    - jobStartTime
                    - flinkTime
                    - outcome
                observedGeneration:
                  description: The generation that this status describes; -1 until it is seen.
                  type: integer
                  format: int64
                conditions:
                  description: Ready, Reconciling and Stalled, as kstatus defines them; Verified (False means damaged), InUse, Protected, Guarded, Placed, Cataloged, Detached and Tagged.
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
