# Written by "make generate". Do not edit.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: savepointrestores.flinksavepoints.io
  annotations:
    helm.sh/resource-policy: keep
spec:
  group: flinksavepoints.io
  scope: Namespaced
  names:
    kind: SavepointRestore
    listKind: SavepointRestoreList
    plural: savepointrestores
    singular: savepointrestore
    shortNames:
      - spr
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
        - name: From
          type: string
          jsonPath: .status.source.name
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
        - name: Safety
          type: string
          jsonPath: .status.safetySavepointName
          priority: 1
        - name: Path
          type: string
          jsonPath: .status.path
          priority: 1
      selectableFields:
        - jsonPath: .spec.jobReference.kind
        - jsonPath: .spec.jobReference.name
      schema:
        openAPIV3Schema:
          type: object
          description: A SavepointRestore starts a job again from a savepoint, once, and says whether Flink restored it.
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
                  description: The job to restore.
                from:
                  type: object
                  properties:
                    savepointName:
                      description: A Savepoint in this namespace.
                      type: string
                      maxLength: 253
                      pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                    detachedSavepointName:
                      description: A DetachedSavepoint that lists this namespace.
                      type: string
                      maxLength: 253
                      pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                    uid:
                      description: The uid of either. It still resolves after a detach.
                      type: string
                      minLength: 1
                      maxLength: 64
                    path:
                      description: A savepoint or checkpoint that has no record.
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
                    latest:
                      description: The job's newest savepoint that is not damaged, drained, being deleted or superseded.
                      type: object
                      properties:
                        maxAge:
                          description: Refuse if the latest is older.
                          type: string
                          maxLength: 32
                          pattern: ^([0-9]+(\.[0-9]+)?(ms|s|m|h|d))+$
                        includeCheckpoints:
                          description: Also consider the checkpoints that a job which is not running has left.
                          type: boolean
                        jobReference:
                          description: The latest of this job instead.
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
                    none:
                      description: Start with empty state, once.
                      type: object
                      properties: {}
                  x-kubernetes-validations:
                    - rule: "[has(self.savepointName), has(self.detachedSavepointName), has(self.uid), has(self.path), has(self.latest), has(self.none)].exists_one(given, given)"
                      message: give exactly one of savepointName, detachedSavepointName, uid, path, latest, none
                  description: What to start it from. Exactly one.
                allowNonRestoredState:
                  default: false
                  description: Drop state that no operator of the job takes.
                  type: boolean
                safetySavepoint:
                  default: IfRunning
                  description: Whether the job is stopped with a savepoint first. Always refuses a job that is not running. Never also means discardCurrentState, and does not wait for a job that is restarting.
                  type: string
                  enum:
                    - IfRunning
                    - Always
                    - Never
                onFailure:
                  default: Revert
                  description: Whether a job that does not start or stay up goes back to its state from before. Never after a Paimon rollback, or once the new run has completed a checkpoint.
                  type: string
                  enum:
                    - Revert
                    - Leave
                rollbackPaimon:
                  default: false
                  description: Consent to roll Paimon tables back. A restore that needs that is refused without it.
                  type: boolean
                overrideGitOps:
                  default: false
                  description: Go on although Git holds a field that must be changed.
                  type: boolean
                notAfter:
                  description: Never start later. Required if this object is synced from Git.
                  type: string
                  format: date-time
                dryRun:
                  default: false
                  description: Run the checks and touch nothing.
                  type: boolean
                timeout:
                  default: 15m
                  description: How long each step may take.
                  type: string
                  maxLength: 32
                  pattern: ^([0-9]+(\.[0-9]+)?(ms|s|m|h|d))+$
                stableFor:
                  default: 30s
                  description: How long all tasks must run with no restart before the restore is COMPLETED.
                  type: string
                  maxLength: 32
                  pattern: ^([0-9]+(\.[0-9]+)?(ms|s|m|h|d))+$
                discardCurrentState:
                  default: false
                  description: Consent to go on when no savepoint or checkpoint with the job's newest state can be found.
                  type: boolean
              required:
                - jobReference
                - from
              x-kubernetes-validations:
                - rule: self == oldSelf
                  message: "spec is immutable: create a new SavepointRestore"
            status:
              type: object
              properties:
                state:
                  description: COMPLETED and FAILED are final.
                  type: string
                  enum:
                    - PENDING
                    - STOPPING
                    - ROLLING_BACK
                    - DEPLOYING
                    - REVERTING
                    - COMPLETED
                    - FAILED
                path:
                  description: What spec.from resolved to.
                  type: string
                source:
                  description: The record of that path.
                  type: object
                  properties:
                    kind:
                      type: string
                      description: Savepoint or DetachedSavepoint.
                    name:
                      type: string
                      description: The record's name.
                    uid:
                      type: string
                      description: The record's uid.
                  required:
                    - kind
                    - name
                    - uid
                sourceTimestamp:
                  description: When the job wrote that snapshot, if it is known to be its own. Its later savepoints are superseded.
                  type: string
                  format: date-time
                checks:
                  description: What was checked before the job was touched.
                  type: array
                  items:
                    type: object
                    properties:
                      name:
                        type: string
                        description: What was checked.
                      result:
                        type: string
                        enum:
                          - Passed
                          - Warning
                          - Unknown
                          - Failed
                        description: Only Failed stops the restore.
                      message:
                        type: string
                        description: What was found, and the remedy.
                    required:
                      - name
                      - result
                      - message
                safetySavepointName:
                  description: The Savepoint that the job is stopped with.
                  type: string
                safetySavepointUid:
                  description: Its uid, once it exists.
                  type: string
                safetySavepointPath:
                  description: Its path, once it is written.
                  type: string
                jobId:
                  description: Flink's id of the job that the restore, or its revert, started.
                  type: string
                error:
                  description: Why it failed, and the remedy.
                  type: string
                stepTimestamp:
                  description: When the current step began, which the timeout counts from.
                  type: string
                  format: date-time
                resultTimestamp:
                  description: When the state became final.
                  type: string
                  format: date-time
                paimon:
                  description: The rollback, if one is needed.
                  type: object
                  properties:
                    warehouse:
                      type: string
                      description: Where the tables lie.
                    since:
                      type: integer
                      description: When the savepoint was taken, in epoch milliseconds.
                      format: int64
                    tables:
                      type: array
                      items:
                        type: object
                        properties:
                          table:
                            type: string
                            description: As the annotation names it.
                          tag:
                            type: string
                            description: What it goes back to.
                          snapshotId:
                            type: integer
                            description: The snapshot of that tag.
                            format: int64
                          commitTime:
                            type: integer
                            description: That snapshot's time, in epoch milliseconds.
                            format: int64
                          headTime:
                            description: The time of its last commit when the rollback began.
                            type: integer
                            format: int64
                          state:
                            type: string
                            enum:
                              - Pending
                              - Started
                              - Confirming
                              - Done
                            description: Started is stored before the gateway is asked.
                        required:
                          - table
                          - tag
                          - snapshotId
                          - commitTime
                          - state
                      description: Those that need a rollback.
                    lastError:
                      description: What the gateway last had against a rollback.
                      type: string
                  required:
                    - warehouse
                    - since
                    - tables
                previous:
                  description: The job as it was before it was touched.
                  type: object
                  properties:
                    jobUid:
                      type: string
                      description: The uid of the job's Kubernetes object.
                    suspended:
                      type: boolean
                      description: Whether its spec.job.state was suspended.
                    restarting:
                      description: Whether it was meant to run and did not, as during a failover.
                      type: boolean
                    jobId:
                      description: Flink's id of the job.
                      type: string
                    deployedAt:
                      description: When FKO had last deployed or stopped it, in epoch milliseconds.
                      type: integer
                      format: int64
                    generation:
                      description: The generation of its spec that was checked.
                      type: integer
                      format: int64
                    specDigest:
                      description: A hash of the code and configuration that were checked.
                      type: string
                    initialSavepointPath:
                      description: Put back if FKO never makes the redeploy.
                      type: string
                    upgradeMode:
                      description: Put back at the end.
                      type: string
                    allowNonRestoredState:
                      description: Put back at the end.
                      type: boolean
                    resumePath:
                      description: The newest savepoint or checkpoint of a job that got no safety savepoint.
                      type: string
                  required:
                    - jobUid
                    - suspended
                deployment:
                  description: "The latest redeploy: that of the restore, or that of its revert."
                  type: object
                  properties:
                    nonce:
                      type: integer
                      description: The nonce in the job's spec. It is stored before the job is patched.
                      format: int64
                    patched:
                      type: boolean
                      description: Whether the patch is known to have been made.
                    oldJobId:
                      description: Flink's id of the job before the patch.
                      type: string
                    oldErrorDigest:
                      description: Tells an error that FKO showed before the patch from a new one.
                      type: string
                    lastCause:
                      description: The last reason that Flink or FKO gave for not running the job.
                      type: string
                    specDigest:
                      description: A hash of the code and configuration that are deployed.
                      type: string
                    restored:
                      description: Whether Flink has said that it started the job from the path.
                      type: boolean
                    checkpointed:
                      description: Whether the new run has completed a checkpoint.
                      type: boolean
                    unobserved:
                      description: Whether the new run may have run while the operator could not ask Flink.
                      type: boolean
                    restarts:
                      description: How often the new run has failed and restarted.
                      type: integer
                      format: int64
                    startTime:
                      description: The job's start in epoch milliseconds. A new JobManager changes it.
                      type: integer
                      format: int64
                    attemptTime:
                      description: When Flink last started its tasks, in epoch milliseconds.
                      type: integer
                      format: int64
                    runningSince:
                      description: Since when all tasks have run with no restart. stableFor counts from here.
                      type: string
                      format: date-time
                  required:
                    - nonce
                    - patched
                observedGeneration:
                  description: The generation that this status describes; -1 until it is seen.
                  type: integer
                  format: int64
                conditions:
                  description: Ready, Reconciling and Stalled, as kstatus defines them.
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
