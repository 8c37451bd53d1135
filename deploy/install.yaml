# Written by "make manifests". Do not edit.
apiVersion: v1
kind: Namespace
metadata:
  name: flink-savepoint-operator
---
# Source: flink-savepoint-operator/templates/disruption-budget.yaml
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: flink-savepoint-operator
  namespace: "flink-savepoint-operator"
  labels:
    app.kubernetes.io/name: flink-savepoint-operator
    app.kubernetes.io/version: "0.1.0"
spec:
  maxUnavailable: 1
  # A replica that cannot start must not hold up a drain.
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      app.kubernetes.io/name: flink-savepoint-operator

---
# Source: flink-savepoint-operator/templates/serviceaccount.yaml
apiVersion: v1
kind: ServiceAccount
metadata:
  name: flink-savepoint-operator
  namespace: "flink-savepoint-operator"
  labels:
    app.kubernetes.io/name: flink-savepoint-operator
    app.kubernetes.io/version: "0.1.0"

---
# Source: flink-savepoint-operator/templates/webhook-self-issued.yaml
# The operator fills it in. It is made here because a right to create Secrets cannot be limited to one name.
apiVersion: v1
kind: Secret
metadata:
  name: flink-savepoint-operator-webhook
  namespace: "flink-savepoint-operator"
  labels:
    app.kubernetes.io/name: flink-savepoint-operator
    app.kubernetes.io/version: "0.1.0"

---
# Source: flink-savepoint-operator/templates/crds.yaml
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


---
# Source: flink-savepoint-operator/templates/crds.yaml
# Written by "make generate". Do not edit.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: savepointpolicies.flinksavepoints.io
  annotations:
    helm.sh/resource-policy: keep
spec:
  group: flinksavepoints.io
  scope: Namespaced
  names:
    kind: SavepointPolicy
    listKind: SavepointPolicyList
    plural: savepointpolicies
    singular: savepointpolicy
    shortNames:
      - spp
    categories:
      - flink-savepoints
  versions:
    - name: v1beta1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: Schedule
          type: string
          jsonPath: .spec.schedule.cron
        - name: Jobs
          type: integer
          jsonPath: .status.matchedJobs
        - name: Stale
          type: integer
          jsonPath: .status.staleJobs
        - name: Next
          type: string
          jsonPath: .status.nextScheduleTime
        - name: Ready
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].status
        - name: Reason
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].reason
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
        - name: Last
          type: date
          jsonPath: .status.lastScheduleTime
          priority: 1
      schema:
        openAPIV3Schema:
          type: object
          description: A SavepointPolicy schedules, bounds and watches the savepoints of a namespace's jobs.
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
                selector:
                  description: "The jobs of this namespace that it applies to. Default: all."
                  type: object
                  properties:
                    matchLabels:
                      description: Labels that a job must have.
                      type: object
                      additionalProperties:
                        type: string
                        maxLength: 63
                        pattern: ^([A-Za-z0-9]([-A-Za-z0-9_.]{0,61}[A-Za-z0-9])?)?$
                    matchExpressions:
                      description: Requirements that a job must meet.
                      maxItems: 64
                      type: array
                      items:
                        type: object
                        properties:
                          key:
                            type: string
                            maxLength: 317
                            pattern: ^([a-z0-9]([-a-z0-9.]{0,251}[a-z0-9])?\/)?[A-Za-z0-9]([-A-Za-z0-9_.]{0,61}[A-Za-z0-9])?$
                            description: The label's key.
                          operator:
                            type: string
                            enum:
                              - In
                              - NotIn
                              - Exists
                              - DoesNotExist
                            description: How the label relates to the values.
                          values:
                            description: For In and NotIn.
                            maxItems: 256
                            type: array
                            items:
                              type: string
                              maxLength: 63
                              pattern: ^([A-Za-z0-9]([-A-Za-z0-9_.]{0,61}[A-Za-z0-9])?)?$
                        required:
                          - key
                          - operator
                        x-kubernetes-validations:
                          - rule: (self.operator in ['In', 'NotIn']) == (has(self.values) && size(self.values) > 0)
                            fieldPath: .values
                            message: In and NotIn need values, and Exists and DoesNotExist take none
                schedule:
                  description: When to take savepoints.
                  type: object
                  properties:
                    cron:
                      type: string
                      maxLength: 128
                      x-kubernetes-validations:
                        - rule: self.matches('^ *(@[a-z]+|([^ ]+)( +([^ ]+)){4,6}) *$')
                          message: "must have five fields: minute, hour, day of month, month and day of week"
                        - rule: "!self.matches('^ *([^ ]+)( +([^ ]+)){5,6} *$')"
                          message: "must have five fields: drop the seconds and the year, and count weekdays from Sunday as 0"
                          messageExpression: "'must have five fields, with no seconds: \"' + self.findAll('[^ ]+', 6)[1] + ' ' + self.findAll('[^ ]+', 6)[2] + ' ' + self.findAll('[^ ]+', 6)[3] + ' ' + self.findAll('[^ ]+', 6)[4] + ' ' + self.findAll('[^ ]+', 6)[5] + '\". Quartz counts weekdays from Sunday as 1, and cron as 0'"
                      description: Five fields, as in a CronJob, or @hourly, @daily, @weekly, @monthly or @yearly.
                    timeZone:
                      default: UTC
                      description: An IANA name. It also sets where retention's days begin.
                      type: string
                      maxLength: 64
                      pattern: ^[A-Za-z][A-Za-z0-9_+-]*(\/[A-Za-z0-9_+-]+)*$
                    jitter:
                      description: Each job is late by its own fixed part of this.
                      type: string
                      maxLength: 32
                      pattern: ^([0-9]+(\.[0-9]+)?(ms|s|m|h|d))+$
                    suspend:
                      default: false
                      description: Take no more. Retention goes on.
                      type: boolean
                    blackouts:
                      description: Times at which slots are skipped.
                      maxItems: 32
                      type: array
                      items:
                        type: object
                        properties:
                          cron:
                            type: string
                            maxLength: 128
                            x-kubernetes-validations:
                              - rule: self.matches('^ *(@[a-z]+|([^ ]+)( +([^ ]+)){4,6}) *$')
                                message: "must have five fields: minute, hour, day of month, month and day of week"
                              - rule: "!self.matches('^ *([^ ]+)( +([^ ]+)){5,6} *$')"
                                message: "must have five fields: drop the seconds and the year, and count weekdays from Sunday as 0"
                                messageExpression: "'must have five fields, with no seconds: \"' + self.findAll('[^ ]+', 6)[1] + ' ' + self.findAll('[^ ]+', 6)[2] + ' ' + self.findAll('[^ ]+', 6)[3] + ' ' + self.findAll('[^ ]+', 6)[4] + ' ' + self.findAll('[^ ]+', 6)[5] + '\". Quartz counts weekdays from Sunday as 1, and cron as 0'"
                            description: When it begins.
                          duration:
                            type: string
                            maxLength: 32
                            pattern: ^([0-9]+(\.[0-9]+)?(ms|s|m|h|d))+$
                            x-kubernetes-validations:
                              - rule: self.matches('[1-9]')
                                message: must be more than zero
                            description: How long it lasts.
                        required:
                          - cron
                          - duration
                  required:
                    - cron
                template:
                  description: The spec of the savepoints that it schedules. Those that are adopted get its store and copies.
                  type: object
                  properties:
                    path:
                      description: "The parent directory. Default: that of store, else the job's."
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
                      description: CANONICAL or NATIVE.
                      type: string
                      enum:
                        - CANONICAL
                        - NATIVE
                    backoffLimit:
                      default: -1
                      description: How often a failure that may pass is retried; -1 without limit.
                      type: integer
                      minimum: -1
                      maximum: 2147483647
                      format: int32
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
                  x-kubernetes-validations:
                    - rule: "!has(self.store) || !has(self.copies) || !(self.store in self.copies)"
                      fieldPath: .copies
                      message: "must not name the store that holds the data: a copy belongs in another store"
                retention:
                  description: What to keep; the rules add up. Without it nothing is deleted.
                  type: object
                  properties:
                    keepLast:
                      description: Keep this many of the newest.
                      type: integer
                      minimum: 1
                      maximum: 2147483647
                      format: int32
                    keepWithin:
                      description: Keep all that are younger.
                      type: string
                      maxLength: 32
                      pattern: ^([0-9]+(\.[0-9]+)?(ms|s|m|h|d))+$
                      x-kubernetes-validations:
                        - rule: self.matches('[1-9]')
                          message: must be more than zero
                    keepHourly:
                      description: Keep the newest of each of the last so many hours that have one.
                      type: integer
                      minimum: 1
                      maximum: 2147483647
                      format: int32
                    keepDaily:
                      description: The same for days.
                      type: integer
                      minimum: 1
                      maximum: 2147483647
                      format: int32
                    keepWeekly:
                      description: The same for weeks, which begin on Monday.
                      type: integer
                      minimum: 1
                      maximum: 2147483647
                      format: int32
                    keepMonthly:
                      description: The same for months.
                      type: integer
                      minimum: 1
                      maximum: 2147483647
                      format: int32
                    keepYearly:
                      description: The same for years.
                      type: integer
                      minimum: 1
                      maximum: 2147483647
                      format: int32
                    sources:
                      default:
                        - SCHEDULE
                        - UPGRADE
                      description: Savepoints from any other source are kept, and fill no place.
                      minItems: 1
                      maxItems: 4
                      type: array
                      items:
                        type: string
                        enum:
                          - MANUAL
                          - UPGRADE
                          - SCHEDULE
                          - RESTORE
                  x-kubernetes-validations:
                    - rule: has(self.keepLast) || has(self.keepWithin) || has(self.keepHourly) || has(self.keepDaily) || has(self.keepWeekly) || has(self.keepMonthly) || has(self.keepYearly)
                      message: needs at least one of keepLast, keepWithin, keepHourly, keepDaily, keepWeekly, keepMonthly, keepYearly
                limit:
                  description: The most savepoints of a job. Past it manual ones fail, and automatic ones go on.
                  type: integer
                  minimum: 1
                  maximum: 2147483647
                  format: int32
                freshness:
                  description: A job whose newest good savepoint is older counts as stale.
                  type: string
                  maxLength: 32
                  pattern: ^([0-9]+(\.[0-9]+)?(ms|s|m|h|d))+$
                  x-kubernetes-validations:
                    - rule: self.matches('[1-9]')
                      message: must be more than zero
                verifyInterval:
                  description: How often files are checked again. At least 1m in effect.
                  type: string
                  maxLength: 32
                  pattern: ^([0-9]+(\.[0-9]+)?(ms|s|m|h|d))+$
                  x-kubernetes-validations:
                    - rule: self.matches('[1-9]')
                      message: must be more than zero
                autoRecover:
                  description: Restore a job that FKO has given up, once, from its newest checkpoint or else savepoint.
                  type: object
                  properties:
                    after:
                      default: 10m
                      description: How long the job must have been down.
                      type: string
                      maxLength: 32
                      pattern: ^([0-9]+(\.[0-9]+)?(ms|s|m|h|d))+$
                    maxAge:
                      description: Leave the job down rather than go back further than this.
                      type: string
                      maxLength: 32
                      pattern: ^([0-9]+(\.[0-9]+)?(ms|s|m|h|d))+$
                paimon:
                  description: For jobs with the annotation flinksavepoints.io/paimon-tables.
                  type: object
                  properties:
                    warehouse:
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
                      description: The root of a file-system catalog. It is read through a store.
                    sqlGateway:
                      type: object
                      properties:
                        name:
                          type: string
                          maxLength: 63
                          pattern: ^[a-z]([-a-z0-9]*[a-z0-9])?$
                          description: A Service in this namespace.
                        port:
                          default: 8083
                          description: Its REST port.
                          type: integer
                          minimum: 1
                          maximum: 65535
                          format: int32
                      required:
                        - name
                      description: The Flink SQL Gateway that runs Paimon's procedures.
                    catalogOptions:
                      description: Further options of CREATE CATALOG. Whoever can read this policy can read them.
                      type: object
                      additionalProperties:
                        type: string
                        maxLength: 4096
                    catalogName:
                      description: "Instead: a catalog that the gateway already has."
                      type: string
                      minLength: 1
                      maxLength: 256
                  required:
                    - warehouse
                    - sqlGateway
                  x-kubernetes-validations:
                    - rule: "!has(self.catalogOptions) || !has(self.catalogName)"
                      fieldPath: .catalogName
                      message: give catalogOptions or catalogName, not both
            status:
              type: object
              properties:
                matchedJobs:
                  description: How many jobs the selector matches.
                  type: integer
                  format: int64
                staleJobs:
                  description: How many of them are stale.
                  type: integer
                  format: int64
                lastScheduleTime:
                  description: The latest slot of any job.
                  type: string
                  format: date-time
                nextScheduleTime:
                  description: When the next savepoint of any job is due.
                  type: string
                  format: date-time
                jobs:
                  description: Each matched job.
                  type: array
                  items:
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
                      gone:
                        description: The job is deleted, and retention still applies to its savepoints.
                        type: boolean
                      selectorChanged:
                        description: It may no longer be meant, so the policy keeps all that it did not schedule itself.
                        type: boolean
                      lastScheduleTime:
                        description: The last slot that was taken or skipped, before jitter.
                        type: string
                        format: date-time
                      lastSkip:
                        description: "Why that slot was skipped: Blackout, JobNotRunning or Unfinished."
                        type: string
                      nextScheduleTime:
                        description: When its next savepoint is due.
                        type: string
                        format: date-time
                      lastSavepointTime:
                        description: When its newest good savepoint was taken.
                        type: string
                        format: date-time
                      stale:
                        description: That is longer ago than spec.freshness.
                        type: boolean
                      risks:
                        description: "What could lose its state: Stateless, NoSavepointDirectory."
                        type: array
                        items:
                          type: string
                      outage:
                        description: For autoRecover.
                        type: object
                        properties:
                          since:
                            type: string
                            format: date-time
                            description: When FKO was first seen to have given the job up.
                          restoreName:
                            description: The one SavepointRestore that was made for it.
                            type: string
                          runningSince:
                            description: The outage is over once the job has run for as long as autoRecover.after.
                            type: string
                            format: date-time
                        required:
                          - since
                    required:
                      - name
                selectorDigest:
                  description: Of the selector that matched them.
                  type: string
                observedGeneration:
                  description: The generation that this status describes; -1 until it is seen.
                  type: integer
                  format: int64
                conditions:
                  description: Ready, Reconciling and Stalled, as kstatus defines them; Fresh and StateSafe.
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


---
# Source: flink-savepoint-operator/templates/crds.yaml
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


---
# Source: flink-savepoint-operator/templates/crds.yaml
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


---
# Source: flink-savepoint-operator/templates/crds.yaml
# Written by "make generate". Do not edit.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: savepointstores.flinksavepoints.io
  annotations:
    helm.sh/resource-policy: keep
spec:
  group: flinksavepoints.io
  scope: Cluster
  names:
    kind: SavepointStore
    listKind: SavepointStoreList
    plural: savepointstores
    singular: savepointstore
    shortNames:
      - sps
  versions:
    - name: v1beta1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: URL
          type: string
          jsonPath: .spec.url
        - name: Ready
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].status
        - name: Reason
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].reason
        - name: Savepoints
          type: integer
          jsonPath: .status.savepoints
        - name: Bytes
          type: integer
          jsonPath: .status.sizeBytes
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
      schema:
        openAPIV3Schema:
          type: object
          description: A SavepointStore lets the operator reach savepoint data itself, on behalf of the listed namespaces.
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
                url:
                  type: string
                  maxLength: 2048
                  x-kubernetes-validations:
                    - rule: self.matches('^((s3[ap]?|gs|oss)://[^/@:]+(/|$)|(abfs|wasb)s?://[^/@]+@[^/@]+(/|$)|(hdfs|file):/)')
                      message: must be s3://, gs:// or oss://bucket/dir, abfs(s):// or wasb(s)://container@host/dir, hdfs://host/dir or file:///dir
                    - rule: self.matches('^[^{}]*$') || self.matches('^[a-z0-9]+:(//[^/{}]*/|/[^/{}]+/|/)([^/{}]+/)*[{]namespace[}](/[^{}]*)?$')
                      message: may have {namespace} once, as a whole segment of the path, and no other placeholder
                    - rule: "!self.matches('/[.][.]?(/|$)')"
                      message: must not have a '.' or '..' segment
                    - rule: "!self.matches(r'[[:cntrl:]]|\\s$')"
                      message: must not have control characters or trailing white space
                    - rule: "!self.matches('^[^/]*//[^/@]*:[^/@]*@')"
                      message: must not hold credentials
                  description: The directory that the store grants. With {namespace} in it, each namespace gets its own.
                namespaces:
                  minItems: 1
                  maxItems: 1000
                  type: array
                  items:
                    type: string
                    maxLength: 63
                    pattern: ^([*]|[a-z0-9]([-a-z0-9]*[a-z0-9])?)$
                  description: Who may use it; "*" for all. Without {namespace} in the URL they trust each other.
                readOnly:
                  default: false
                  description: The operator never writes or deletes through this store.
                  type: boolean
                tagObjects:
                  default: false
                  description: "Tag files for lifecycle rules: flink-savepoint=keep where retention would skip them, else expirable."
                  type: boolean
                catalog:
                  default:
                    write: true
                    import: Never
                  description: The catalog, from which another cluster can make the records again.
                  type: object
                  properties:
                    write:
                      default: true
                      description: Keep an entry for each record beside its data, in .savepoints/.
                      type: boolean
                    import:
                      default: Never
                      description: "Make records from the entries. AsRetained: another cluster owns the data. AsOwned: that cluster is gone."
                      type: string
                      enum:
                        - Never
                        - AsRetained
                        - AsOwned
                scanInterval:
                  default: 24h
                  description: How often to look for data that no record holds. An import looks at least every 30s.
                  type: string
                  maxLength: 32
                  pattern: ^([0-9]+(\.[0-9]+)?(ms|s|m|h|d))+$
                  x-kubernetes-validations:
                    - rule: self.matches('[1-9]')
                      message: must be more than zero
                secretName:
                  description: "A Secret in the operator's namespace. Default: the cloud identity of the operator's pod."
                  type: string
                  maxLength: 253
                  pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                s3:
                  description: For s3 and oss URLs.
                  type: object
                  properties:
                    endpoint:
                      description: For stores other than AWS.
                      type: string
                      maxLength: 512
                      x-kubernetes-validations:
                        - rule: self.matches('^https?://[^/@?# ]+(/[^?# ]*)?$')
                          message: must be an http or https URL with no credentials, such as https://minio.storage:9000
                    region:
                      description: The bucket's region.
                      type: string
                      maxLength: 64
                    pathStyle:
                      description: "Put the bucket in the path. Default: true with an endpoint."
                      type: boolean
                gcs:
                  description: For gs URLs.
                  type: object
                  properties:
                    endpoint:
                      description: Instead of Google's.
                      type: string
                      maxLength: 512
                      x-kubernetes-validations:
                        - rule: self.matches('^https?://[^/@?# ]+(/[^?# ]*)?$')
                          message: must be an http or https URL with no credentials, such as https://minio.storage:9000
                azure:
                  description: For abfs and wasb URLs.
                  type: object
                  properties:
                    endpoint:
                      description: Instead of the account's blob endpoint.
                      type: string
                      maxLength: 512
                      x-kubernetes-validations:
                        - rule: self.matches('^https?://[^/@?# ]+(/[^?# ]*)?$')
                          message: must be an http or https URL with no credentials, such as https://minio.storage:9000
                webhdfs:
                  description: Required for hdfs URLs.
                  type: object
                  properties:
                    endpoint:
                      type: string
                      maxLength: 512
                      x-kubernetes-validations:
                        - rule: self.matches('^https?://[^/@?# ]+(/[^?# ]*)?$')
                          message: must be an http or https URL with no credentials, such as https://minio.storage:9000
                      description: The name node's HTTP address, or an HttpFS gateway.
                    user:
                      description: The user name for simple authentication.
                      type: string
                      maxLength: 256
                  required:
                    - endpoint
                file:
                  description: "For file URLs. Default: the same path as in the URL."
                  type: object
                  properties:
                    mountPath:
                      type: string
                      maxLength: 2048
                      pattern: ^\/
                      description: Where the URL's directory, up to any {namespace}, is in the operator's pod.
                  required:
                    - mountPath
              required:
                - url
                - namespaces
              x-kubernetes-validations:
                - rule: "!self.url.startsWith('hdfs:') || has(self.webhdfs)"
                  fieldPath: .webhdfs
                  message: an hdfs store needs webhdfs.endpoint
                - rule: "!self.url.startsWith('oss:') || (has(self.s3) && has(self.s3.endpoint))"
                  fieldPath: .s3
                  message: an oss store needs s3.endpoint
                - rule: "!self.tagObjects || self.url.matches('^(s3[ap]?|oss|(abfs|wasb)s?):')"
                  fieldPath: .tagObjects
                  message: only S3, OSS and Azure have object tags; remove tagObjects and let a SavepointPolicy delete
                - rule: "!self.tagObjects || !self.readOnly"
                  fieldPath: .tagObjects
                  message: a read-only store cannot tag objects; remove tagObjects or readOnly
            status:
              type: object
              properties:
                savepoints:
                  description: How many savepoints with a record lie in the store.
                  type: integer
                  format: int64
                sizeBytes:
                  description: Their size together.
                  type: integer
                  format: int64
                orphans:
                  description: Savepoint data in the store that no record holds, as of the last scan. It is never deleted by itself.
                  type: object
                  properties:
                    count:
                      type: integer
                      description: How many directories.
                      format: int64
                    sizeBytes:
                      type: integer
                      description: Their size together.
                      format: int64
                  required:
                    - count
                    - sizeBytes
                lastScanTime:
                  description: When the last scan ended.
                  type: string
                  format: date-time
                scanDigest:
                  description: Stands for the place that was scanned. Another is scanned at once.
                  type: string
                notImported:
                  description: Stands for the entries whose records were deleted here, and which are therefore not imported again.
                  type: array
                  items:
                    type: string
                observedGeneration:
                  description: The generation that this status describes; -1 until it is seen.
                  type: integer
                  format: int64
                conditions:
                  description: Ready means that a probe has just worked. Imported and Scanned tell of the catalog and the scan.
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


---
# Source: flink-savepoint-operator/templates/rbac.yaml
# Bound cluster-wide even when it serves few namespaces: a RoleBinding is deleted with its namespace, before the
# operator could take its finalizers off there.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: flink-savepoint-operator
  labels:
    app.kubernetes.io/name: flink-savepoint-operator
    app.kubernetes.io/version: "0.1.0"
rules:
  - apiGroups: [flinksavepoints.io]
    resources: [savepoints]
    verbs: [get, list, watch, create, patch, delete]
  - apiGroups: [flinksavepoints.io]
    resources: [savepointrestores]
    verbs: [get, list, watch, create, patch]
  - apiGroups: [flinksavepoints.io]
    resources: [savepointpolicies]
    verbs: [get, list, watch]
  - apiGroups: [flinksavepoints.io]
    resources: [savepoints/status, savepointrestores/status, savepointpolicies/status]
    verbs: [update]
  - apiGroups: [flink.apache.org]
    resources: [flinkdeployments, flinksessionjobs, flinkstatesnapshots]
    verbs: [get, list, watch, patch]
  - apiGroups: ['']
    resources: [services]
    verbs: [get]
  - apiGroups: ['']
    resources: [namespaces]
    verbs: [get, list]
  # The REST API asks Kubernetes who calls, and what they may do.
  - apiGroups: [authentication.k8s.io]
    resources: [tokenreviews]
    verbs: [create]
  - apiGroups: [authorization.k8s.io]
    resources: [subjectaccessreviews]
    verbs: [create]
  - apiGroups: [flinksavepoints.io]
    resources: [savepointstores]
    verbs: [get, list, watch]
  - apiGroups: [flinksavepoints.io]
    resources: [detachedsavepoints]
    verbs: [get, list, watch, create, patch, delete]
  - apiGroups: [flinksavepoints.io]
    resources: [savepointstores/status, detachedsavepoints/status]
    verbs: [update]
  # To tell a CRD's deletion from a request to delete data.
  - apiGroups: [apiextensions.k8s.io]
    resources: [customresourcedefinitions]
    resourceNames:
      - savepoints.flinksavepoints.io
      - detachedsavepoints.flinksavepoints.io
      - flinkdeployments.flink.apache.org
      - flinksessionjobs.flink.apache.org
    verbs: [get]
  - apiGroups: ['']
    resources: [events]
    verbs: [create]

---
# Source: flink-savepoint-operator/templates/user-roles.yaml
# Added to Kubernetes' own view, edit and admin. Only cluster admins write stores.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: flink-savepoint-operator-view
  labels:
    app.kubernetes.io/name: flink-savepoint-operator
    app.kubernetes.io/version: "0.1.0"
    rbac.authorization.k8s.io/aggregate-to-view: 'true'
    rbac.authorization.k8s.io/aggregate-to-edit: 'true'
    rbac.authorization.k8s.io/aggregate-to-admin: 'true'
rules:
  - apiGroups: [flinksavepoints.io]
    resources: [savepoints, savepointrestores, savepointpolicies, detachedsavepoints, savepointstores]
    verbs: [get, list, watch]

---
# Source: flink-savepoint-operator/templates/user-roles.yaml
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: flink-savepoint-operator-edit
  labels:
    app.kubernetes.io/name: flink-savepoint-operator
    app.kubernetes.io/version: "0.1.0"
    rbac.authorization.k8s.io/aggregate-to-edit: 'true'
    rbac.authorization.k8s.io/aggregate-to-admin: 'true'
rules:
  - apiGroups: [flinksavepoints.io]
    resources: [savepoints, savepointrestores, savepointpolicies, detachedsavepoints]
    verbs: [create, update, patch, delete, deletecollection]

---
# Source: flink-savepoint-operator/templates/webhook-self-issued.yaml
# For the caBundle.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: flink-savepoint-operator-webhook
  labels:
    app.kubernetes.io/name: flink-savepoint-operator
    app.kubernetes.io/version: "0.1.0"
rules:
  - apiGroups: [admissionregistration.k8s.io]
    resources: [mutatingwebhookconfigurations]
    resourceNames: [flink-savepoint-operator-webhook]
    verbs: [get, list, watch, update]

---
# Source: flink-savepoint-operator/templates/rbac.yaml
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: flink-savepoint-operator
  labels:
    app.kubernetes.io/name: flink-savepoint-operator
    app.kubernetes.io/version: "0.1.0"
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: ClusterRole
  name: flink-savepoint-operator
subjects:
  - kind: ServiceAccount
    name: flink-savepoint-operator
    namespace: "flink-savepoint-operator"

---
# Source: flink-savepoint-operator/templates/webhook-self-issued.yaml
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: flink-savepoint-operator-webhook
  labels:
    app.kubernetes.io/name: flink-savepoint-operator
    app.kubernetes.io/version: "0.1.0"
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: ClusterRole
  name: flink-savepoint-operator-webhook
subjects:
  - kind: ServiceAccount
    name: flink-savepoint-operator
    namespace: "flink-savepoint-operator"

---
# Source: flink-savepoint-operator/templates/rbac.yaml
# What it may do in its own namespace.
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: flink-savepoint-operator-own
  namespace: "flink-savepoint-operator"
  labels:
    app.kubernetes.io/name: flink-savepoint-operator
    app.kubernetes.io/version: "0.1.0"
rules:
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    verbs: [create]
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    resourceNames: [flink-savepoint-operator]
    verbs: [get, update]
  - apiGroups: ['']
    resources: [secrets]
    verbs: [get]

---
# Source: flink-savepoint-operator/templates/webhook-self-issued.yaml
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: flink-savepoint-operator-webhook
  namespace: "flink-savepoint-operator"
  labels:
    app.kubernetes.io/name: flink-savepoint-operator
    app.kubernetes.io/version: "0.1.0"
rules:
  - apiGroups: ['']
    resources: [secrets]
    resourceNames: [flink-savepoint-operator-webhook]
    verbs: [get, list, watch, update]

---
# Source: flink-savepoint-operator/templates/rbac.yaml
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: flink-savepoint-operator-own
  namespace: "flink-savepoint-operator"
  labels:
    app.kubernetes.io/name: flink-savepoint-operator
    app.kubernetes.io/version: "0.1.0"
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: Role
  name: flink-savepoint-operator-own
subjects:
  - kind: ServiceAccount
    name: flink-savepoint-operator
    namespace: "flink-savepoint-operator"

---
# Source: flink-savepoint-operator/templates/webhook-self-issued.yaml
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: flink-savepoint-operator-webhook
  namespace: "flink-savepoint-operator"
  labels:
    app.kubernetes.io/name: flink-savepoint-operator
    app.kubernetes.io/version: "0.1.0"
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: Role
  name: flink-savepoint-operator-webhook
subjects:
  - kind: ServiceAccount
    name: flink-savepoint-operator
    namespace: "flink-savepoint-operator"

---
# Source: flink-savepoint-operator/templates/metrics-service.yaml
apiVersion: v1
kind: Service
metadata:
  name: flink-savepoint-operator-metrics
  namespace: "flink-savepoint-operator"
  labels:
    app.kubernetes.io/name: flink-savepoint-operator
    app.kubernetes.io/version: "0.1.0"
    app.kubernetes.io/component: metrics
spec:
  selector:
    app.kubernetes.io/name: flink-savepoint-operator
  ports:
    - name: metrics
      port: 9090
      targetPort: metrics

---
# Source: flink-savepoint-operator/templates/webhook.yaml
apiVersion: v1
kind: Service
metadata:
  name: flink-savepoint-operator-webhook
  namespace: "flink-savepoint-operator"
  labels:
    app.kubernetes.io/name: flink-savepoint-operator
    app.kubernetes.io/version: "0.1.0"
spec:
  selector:
    app.kubernetes.io/name: flink-savepoint-operator
  ports:
    - name: https
      port: 443
      targetPort: webhook

---
# Source: flink-savepoint-operator/templates/deployment.yaml
apiVersion: apps/v1
kind: Deployment
metadata:
  name: flink-savepoint-operator
  namespace: "flink-savepoint-operator"
  labels:
    app.kubernetes.io/name: flink-savepoint-operator
    app.kubernetes.io/version: "0.1.0"
spec:
  replicas: 2
  selector:
    matchLabels:
      app.kubernetes.io/name: flink-savepoint-operator
  template:
    metadata:
      labels:
        app.kubernetes.io/name: flink-savepoint-operator
        app.kubernetes.io/version: 0.1.0
    spec:
      serviceAccountName: flink-savepoint-operator
      enableServiceLinks: false
      securityContext:
        runAsGroup: 65532
        runAsNonRoot: true
        runAsUser: 65532
        seccompProfile:
          type: RuntimeDefault
      nodeSelector:
        kubernetes.io/os: linux
      affinity:
        podAntiAffinity:
          preferredDuringSchedulingIgnoredDuringExecution:
            - weight: 100
              podAffinityTerm:
                topologyKey: kubernetes.io/hostname
                labelSelector:
                  matchLabels:
                    app.kubernetes.io/name: flink-savepoint-operator
            - weight: 100
              podAffinityTerm:
                topologyKey: topology.kubernetes.io/zone
                labelSelector:
                  matchLabels:
                    app.kubernetes.io/name: flink-savepoint-operator
      containers:
        - name: operator
          image: "flink-savepoint-operator:0.1.0"
          imagePullPolicy: IfNotPresent
          terminationMessagePolicy: FallbackToLogsOnError
          resources:
            limits:
              memory: 768Mi
            requests:
              cpu: 50m
              memory: 192Mi
          securityContext:
            allowPrivilegeEscalation: false
            capabilities:
              drop:
              - ALL
            readOnlyRootFilesystem: true
          args:
            - --operator-namespace=flink-savepoint-operator
            - --on-delete-default=block
            - --log-level=info
            - --webhook-address=:9443
          env:
            - name: MALLOC_ARENA_MAX
              value: "1"
            - name: NODE_OPTIONS
              value: "--max-old-space-size-percentage=66 --max-semi-space-size=4"
          ports:
            - name: metrics
              containerPort: 9090
            - name: webhook
              containerPort: 9443
          # Reviews keep coming until the Service has dropped the pod.
          lifecycle:
            preStop:
              sleep:
                seconds: 5
          livenessProbe:
            httpGet:
              path: /healthz
              port: metrics
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet:
              path: /readyz
              port: metrics
            timeoutSeconds: 5
          volumeMounts:
      volumes:

---
# Source: flink-savepoint-operator/templates/webhook.yaml
# It has no caBundle here, so that applying it again leaves the one in the cluster alone.
apiVersion: admissionregistration.k8s.io/v1
kind: MutatingWebhookConfiguration
metadata:
  name: flink-savepoint-operator-webhook
  labels:
    app.kubernetes.io/name: flink-savepoint-operator
    app.kubernetes.io/version: "0.1.0"
webhooks:
  - name: start-from.flinksavepoints.io
    admissionReviewVersions: [v1]
    sideEffects: None
    # A job that was admitted unseen would start empty.
    failurePolicy: Fail
    # A second call would take the path from the first for the user's own.
    reinvocationPolicy: Never
    timeoutSeconds: 15
    clientConfig:
      service:
        name: flink-savepoint-operator-webhook
        namespace: "flink-savepoint-operator"
        path: /start-from
    rules:
      - apiGroups: [flink.apache.org]
        apiVersions: ['*']
        resources: [flinkdeployments, flinksessionjobs]
        operations: [CREATE, UPDATE]
    matchConditions:
      - name: has-start-from
        expression: "'flinksavepoints.io/start-from' in object.metadata.?annotations.orValue({})"
      - name: created-or-redeployed
        expression: >-
          request.operation == 'CREATE' || (object.?spec.?job.?savepointRedeployNonce.hasValue()
          && object.?spec.?job.?savepointRedeployNonce != oldObject.?spec.?job.?savepointRedeployNonce)
      - name: not-the-operator
        expression: request.userInfo.username != 'system:serviceaccount:flink-savepoint-operator:flink-savepoint-operator'

---
# Source: flink-savepoint-operator/templates/admission-policies.yaml
# A finalizer alone would keep the object while FKO cancels the job, so the DELETE itself is refused.
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata:
  name: flink-savepoint-operator-job-guard
  labels:
    app.kubernetes.io/name: flink-savepoint-operator
    app.kubernetes.io/version: "0.1.0"
spec:
  failurePolicy: Fail
  matchConstraints:
    resourceRules:
      - apiGroups: [flink.apache.org]
        apiVersions: ['*']
        resources: [flinkdeployments, flinksessionjobs]
        operations: [DELETE]
  matchConditions:
    - name: has-savepoints
      expression: >-
        'flinksavepoints.io/has-savepoints' in oldObject.metadata.?finalizers.orValue([])
        && !has(oldObject.metadata.deletionTimestamp)
  variables:
    - name: mode
      expression: >-
        oldObject.metadata.?annotations[?'flinksavepoints.io/on-delete'].orValue(
        oldObject.metadata.?ownerReferences.orValue([]).exists(owner, owner.kind == 'FlinkBlueGreenDeployment')
        ? 'keep' : 'block')
    - name: job
      expression: request.kind.kind.lowerAscii() + '/' + oldObject.metadata.name + ' -n ' + request.namespace
  validations:
    - expression: variables.mode in ['keep', 'detach', 'delete'] || has(namespaceObject.metadata.deletionTimestamp)
      reason: Forbidden
      messageExpression: >-
        'the job has savepoints. List them with "savepointctl list ' + variables.job + '", then delete them
        ("savepointctl delete --job ' + variables.job + '") or detach each ("savepointctl detach NAME"). Or say what
        becomes of them: "kubectl annotate --overwrite ' + variables.job + ' flinksavepoints.io/on-delete=keep"
        (or detach, or delete)'

---
# Source: flink-savepoint-operator/templates/admission-policies.yaml
# Rights on a savepoint or a restore come from its job, and a pinned savepoint cannot be deleted.
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata:
  name: flink-savepoint-operator-savepoints
  labels:
    app.kubernetes.io/name: flink-savepoint-operator
    app.kubernetes.io/version: "0.1.0"
spec:
  failurePolicy: Fail
  matchConstraints:
    resourceRules:
      - apiGroups: [flinksavepoints.io]
        apiVersions: ['*']
        resources: [savepoints, savepointrestores]
        operations: [CREATE, UPDATE, DELETE]
  variables:
    - name: job
      expression: "(request.operation == 'DELETE' ? oldObject : object).spec.jobReference"
    - name: verb
      expression: "request.operation == 'DELETE' && !oldObject.spec.?dryRun.orValue(false) ? 'delete' : 'update'"
    - name: teardown
      expression: request.operation == 'DELETE' && has(namespaceObject.metadata.deletionTimestamp)
  validations:
    - expression: >-
        variables.teardown
        || request.userInfo.username == 'system:serviceaccount:flink-savepoint-operator:flink-savepoint-operator'
        || authorizer.group('flink.apache.org').resource(variables.job.kind.lowerAscii() + 's')
        .namespace(request.namespace).name(variables.job.name).check(variables.verb).allowed()
      reason: Forbidden
      messageExpression: >-
        'rights on savepoints and restores come from their job: you need "' + variables.verb + '" on '
        + variables.job.kind + ' ' + variables.job.name
    - expression: >-
        request.operation != 'DELETE' || variables.teardown || !oldObject.spec.?pinned.orValue(false)
        || oldObject.?status.?detachedTo.hasValue()
      reason: Forbidden
      messageExpression: >-
        'it is pinned. Unpin it first: "savepointctl unpin ' + oldObject.metadata.name + ' -n ' + request.namespace + '"'
    - expression: >-
        request.operation != 'UPDATE'
        || request.userInfo.username == 'system:serviceaccount:flink-savepoint-operator:flink-savepoint-operator'
        || object.metadata.?annotations[?'flinksavepoints.io/imported-from'].orValue('')
        == oldObject.metadata.?annotations[?'flinksavepoints.io/imported-from'].orValue('')
      reason: Forbidden
      message: >-
        the annotation flinksavepoints.io/imported-from says which cluster owns the data, so only the operator changes it.
        To take the data over, set catalog.import to AsOwned on its SavepointStore

---
# Source: flink-savepoint-operator/templates/admission-policies.yaml
# A policy takes, deletes and restores for any job of its namespace.
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata:
  name: flink-savepoint-operator-policies
  labels:
    app.kubernetes.io/name: flink-savepoint-operator
    app.kubernetes.io/version: "0.1.0"
spec:
  failurePolicy: Fail
  matchConstraints:
    resourceRules:
      - apiGroups: [flinksavepoints.io]
        apiVersions: ['*']
        resources: [savepointpolicies]
        operations: [CREATE, UPDATE, DELETE]
  variables:
    - name: teardown
      expression: request.operation == 'DELETE' && has(namespaceObject.metadata.deletionTimestamp)
  validations:
    - expression: >-
        variables.teardown || authorizer.group('flink.apache.org').resource('flinkdeployments')
        .namespace(request.namespace).check('update').allowed()
      reason: Forbidden
      message: 'a policy acts on all jobs of its namespace: you need "update" on flinkdeployments'
    - expression: >-
        variables.teardown || authorizer.group('flink.apache.org').resource('flinkdeployments')
        .namespace(request.namespace).check('delete').allowed()
      reason: Forbidden
      message: 'a policy acts on all jobs of its namespace: you need "delete" on flinkdeployments'
    - expression: >-
        variables.teardown || authorizer.group('flink.apache.org').resource('flinksessionjobs')
        .namespace(request.namespace).check('update').allowed()
      reason: Forbidden
      message: 'a policy acts on all jobs of its namespace: you need "update" on flinksessionjobs'
    - expression: >-
        variables.teardown || authorizer.group('flink.apache.org').resource('flinksessionjobs')
        .namespace(request.namespace).check('delete').allowed()
      reason: Forbidden
      message: 'a policy acts on all jobs of its namespace: you need "delete" on flinksessionjobs'

---
# Source: flink-savepoint-operator/templates/admission-policies.yaml
# FKO hands no annotation down to a blue/green deployment's jobs, so with start-from they would start empty.
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata:
  name: flink-savepoint-operator-blue-green
  labels:
    app.kubernetes.io/name: flink-savepoint-operator
    app.kubernetes.io/version: "0.1.0"
spec:
  failurePolicy: Fail
  matchConstraints:
    resourceRules:
      - apiGroups: [flink.apache.org]
        apiVersions: ['*']
        resources: [flinkbluegreendeployments]
        operations: [CREATE, UPDATE]
  variables:
    - name: asked
      expression: >-
        [object.metadata.?annotations[?'flinksavepoints.io/start-from'].orValue(''),
        object.?spec.?template.?metadata.?annotations[?'flinksavepoints.io/start-from'].orValue('')]
    - name: before
      expression: >-
        [oldObject.metadata.?annotations[?'flinksavepoints.io/start-from'].orValue(''),
        oldObject.?spec.?template.?metadata.?annotations[?'flinksavepoints.io/start-from'].orValue('')]
  validations:
    - expression: >-
        variables.asked == ['', ''] || (request.operation == 'UPDATE' && variables.asked == variables.before
        && object.?spec.?template.?spec.?job.?savepointRedeployNonce.orValue(0)
        == oldObject.?spec.?template.?spec.?job.?savepointRedeployNonce.orValue(0))
      message: >-
        flinksavepoints.io/start-from has no effect on a FlinkBlueGreenDeployment or its template, so the job would not
        start from that savepoint. Remove the annotation, and set spec.template.spec.job.initialSavepointPath to a path
        from "savepointctl list -o wide"

---
# Source: flink-savepoint-operator/templates/admission-policies.yaml
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicyBinding
metadata:
  name: flink-savepoint-operator-job-guard
  labels:
    app.kubernetes.io/name: flink-savepoint-operator
    app.kubernetes.io/version: "0.1.0"
spec:
  policyName: flink-savepoint-operator-job-guard
  validationActions: [Deny]

---
# Source: flink-savepoint-operator/templates/admission-policies.yaml
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicyBinding
metadata:
  name: flink-savepoint-operator-savepoints
  labels:
    app.kubernetes.io/name: flink-savepoint-operator
    app.kubernetes.io/version: "0.1.0"
spec:
  policyName: flink-savepoint-operator-savepoints
  validationActions: [Deny]

---
# Source: flink-savepoint-operator/templates/admission-policies.yaml
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicyBinding
metadata:
  name: flink-savepoint-operator-policies
  labels:
    app.kubernetes.io/name: flink-savepoint-operator
    app.kubernetes.io/version: "0.1.0"
spec:
  policyName: flink-savepoint-operator-policies
  validationActions: [Deny]

---
# Source: flink-savepoint-operator/templates/admission-policies.yaml
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicyBinding
metadata:
  name: flink-savepoint-operator-blue-green
  labels:
    app.kubernetes.io/name: flink-savepoint-operator
    app.kubernetes.io/version: "0.1.0"
spec:
  policyName: flink-savepoint-operator-blue-green
  validationActions: [Deny]
