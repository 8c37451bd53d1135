# Written by "make generate". Do not edit.
openapi: 3.1.0
info:
  title: flink-savepoint-operator
  version: v1
  description: The savepoint routes of Confluent Manager for Apache Flink, over
    this operator's objects.
security:
  - bearer: []
  - certificate: []
paths:
  /cmf/api/v1/environments:
    get:
      operationId: listEnvironments
      summary: List the environments whose FlinkDeployments the caller may list.
      parameters:
        - name: page
          in: query
          required: false
          schema:
            description: From 0. A page past the end is empty.
            type: string
            pattern: ^[0-9]{1,9}$
        - name: size
          in: query
          required: false
          schema:
            description: 20 by default, and at most 2000.
            type: string
            pattern: ^[0-9]{1,9}$
        - name: sort
          in: query
          required: false
          schema:
            description: 'A property, with ",asc" or ",desc". Default: name.'
            maxItems: 10
            type: array
            items:
              type: string
              maxLength: 100
      responses:
        "200":
          description: Done.
          content:
            application/json:
              schema:
                type: object
                properties:
                  pageable:
                    type: object
                    properties:
                      page:
                        type: integer
                        minimum: -9007199254740991
                        maximum: 9007199254740991
                      size:
                        type: integer
                        minimum: -9007199254740991
                        maximum: 9007199254740991
                      sort:
                        type: object
                        properties:
                          sorted:
                            type: boolean
                          unsorted:
                            type: boolean
                          empty:
                            type: boolean
                        required:
                          - sorted
                          - unsorted
                          - empty
                    required:
                      - page
                      - size
                      - sort
                  metadata:
                    type: object
                    properties:
                      size:
                        type: integer
                        minimum: -9007199254740991
                        maximum: 9007199254740991
                        description: How many there are on all pages.
                    required:
                      - size
                  items:
                    type: array
                    items:
                      type: object
                      properties:
                        name:
                          type: string
                        kubernetesNamespace:
                          type: string
                      required:
                        - name
                        - kubernetesNamespace
                required:
                  - pageable
                  - metadata
                  - items
            application/yaml:
              schema:
                type: object
                properties:
                  pageable:
                    type: object
                    properties:
                      page:
                        type: integer
                        minimum: -9007199254740991
                        maximum: 9007199254740991
                      size:
                        type: integer
                        minimum: -9007199254740991
                        maximum: 9007199254740991
                      sort:
                        type: object
                        properties:
                          sorted:
                            type: boolean
                          unsorted:
                            type: boolean
                          empty:
                            type: boolean
                        required:
                          - sorted
                          - unsorted
                          - empty
                    required:
                      - page
                      - size
                      - sort
                  metadata:
                    type: object
                    properties:
                      size:
                        type: integer
                        minimum: -9007199254740991
                        maximum: 9007199254740991
                        description: How many there are on all pages.
                    required:
                      - size
                  items:
                    type: array
                    items:
                      type: object
                      properties:
                        name:
                          type: string
                        kubernetesNamespace:
                          type: string
                      required:
                        - name
                        - kubernetesNamespace
                required:
                  - pageable
                  - metadata
                  - items
        "400":
          $ref: "#/components/responses/400"
        "401":
          $ref: "#/components/responses/401"
        "403":
          $ref: "#/components/responses/403"
        "404":
          $ref: "#/components/responses/404"
        "408":
          $ref: "#/components/responses/408"
        "409":
          $ref: "#/components/responses/409"
        "413":
          $ref: "#/components/responses/413"
        "415":
          $ref: "#/components/responses/415"
        "422":
          $ref: "#/components/responses/422"
        "429":
          $ref: "#/components/responses/429"
        "431":
          $ref: "#/components/responses/431"
        "503":
          $ref: "#/components/responses/503"
  /cmf/api/v1/environments/{envName}:
    get:
      operationId: getEnvironment
      summary: Read an environment.
      parameters:
        - name: envName
          in: path
          required: true
          schema:
            type: string
            minLength: 1
      responses:
        "200":
          description: Done.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Environment"
            application/yaml:
              schema:
                $ref: "#/components/schemas/Environment"
        "400":
          $ref: "#/components/responses/400"
        "401":
          $ref: "#/components/responses/401"
        "403":
          $ref: "#/components/responses/403"
        "404":
          $ref: "#/components/responses/404"
        "408":
          $ref: "#/components/responses/408"
        "409":
          $ref: "#/components/responses/409"
        "413":
          $ref: "#/components/responses/413"
        "415":
          $ref: "#/components/responses/415"
        "422":
          $ref: "#/components/responses/422"
        "429":
          $ref: "#/components/responses/429"
        "431":
          $ref: "#/components/responses/431"
        "503":
          $ref: "#/components/responses/503"
  /cmf/api/v1/environments/{envName}/applications:
    post:
      operationId: createOrUpdateApplication
      summary: Create an application, or update the one of that name.
      parameters:
        - name: envName
          in: path
          required: true
          schema:
            type: string
            minLength: 1
      requestBody:
        required: true
        content:
          application/json:
            schema:
              $ref: "#/components/schemas/ApplicationRequest"
            example:
              metadata:
                name: orders
              spec:
                image: flink:1.20
                flinkVersion: v1_20
                job:
                  jarURI: local:///opt/flink/usrlib/orders.jar
                  upgradeMode: savepoint
          application/yaml:
            schema:
              $ref: "#/components/schemas/ApplicationRequest"
            example:
              metadata:
                name: orders
              spec:
                image: flink:1.20
                flinkVersion: v1_20
                job:
                  jarURI: local:///opt/flink/usrlib/orders.jar
                  upgradeMode: savepoint
      responses:
        "201":
          description: Done.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Application"
            application/yaml:
              schema:
                $ref: "#/components/schemas/Application"
        "400":
          $ref: "#/components/responses/400"
        "401":
          $ref: "#/components/responses/401"
        "403":
          $ref: "#/components/responses/403"
        "404":
          $ref: "#/components/responses/404"
        "408":
          $ref: "#/components/responses/408"
        "409":
          $ref: "#/components/responses/409"
        "413":
          $ref: "#/components/responses/413"
        "415":
          $ref: "#/components/responses/415"
        "422":
          $ref: "#/components/responses/422"
        "429":
          $ref: "#/components/responses/429"
        "431":
          $ref: "#/components/responses/431"
        "503":
          $ref: "#/components/responses/503"
  /cmf/api/v1/environments/{envName}/applications/{appName}:
    get:
      operationId: getApplication
      summary: Read an application.
      parameters:
        - name: envName
          in: path
          required: true
          schema:
            type: string
            minLength: 1
        - name: appName
          in: path
          required: true
          schema:
            type: string
            minLength: 1
      responses:
        "200":
          description: Done.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Application"
            application/yaml:
              schema:
                $ref: "#/components/schemas/Application"
        "400":
          $ref: "#/components/responses/400"
        "401":
          $ref: "#/components/responses/401"
        "403":
          $ref: "#/components/responses/403"
        "404":
          $ref: "#/components/responses/404"
        "408":
          $ref: "#/components/responses/408"
        "409":
          $ref: "#/components/responses/409"
        "413":
          $ref: "#/components/responses/413"
        "415":
          $ref: "#/components/responses/415"
        "422":
          $ref: "#/components/responses/422"
        "429":
          $ref: "#/components/responses/429"
        "431":
          $ref: "#/components/responses/431"
        "503":
          $ref: "#/components/responses/503"
    put:
      operationId: updateApplication
      summary: Update an application. A new savepointRedeployNonce restores it.
      parameters:
        - name: envName
          in: path
          required: true
          schema:
            type: string
            minLength: 1
        - name: appName
          in: path
          required: true
          schema:
            type: string
            minLength: 1
      requestBody:
        required: true
        content:
          application/json:
            schema:
              $ref: "#/components/schemas/ApplicationRequest"
            example:
              spec:
                image: flink:1.20
                flinkVersion: v1_20
                job:
                  jarURI: local:///opt/flink/usrlib/orders.jar
                  upgradeMode: savepoint
          application/yaml:
            schema:
              $ref: "#/components/schemas/ApplicationRequest"
            example:
              spec:
                image: flink:1.20
                flinkVersion: v1_20
                job:
                  jarURI: local:///opt/flink/usrlib/orders.jar
                  upgradeMode: savepoint
      responses:
        "200":
          description: Done.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Application"
            application/yaml:
              schema:
                $ref: "#/components/schemas/Application"
        "400":
          $ref: "#/components/responses/400"
        "401":
          $ref: "#/components/responses/401"
        "403":
          $ref: "#/components/responses/403"
        "404":
          $ref: "#/components/responses/404"
        "408":
          $ref: "#/components/responses/408"
        "409":
          $ref: "#/components/responses/409"
        "413":
          $ref: "#/components/responses/413"
        "415":
          $ref: "#/components/responses/415"
        "422":
          $ref: "#/components/responses/422"
        "429":
          $ref: "#/components/responses/429"
        "431":
          $ref: "#/components/responses/431"
        "503":
          $ref: "#/components/responses/503"
    delete:
      operationId: deleteApplication
      summary: Delete the job. Refused while it has savepoints, unless its on-delete
        says what becomes of them.
      parameters:
        - name: envName
          in: path
          required: true
          schema:
            type: string
            minLength: 1
        - name: appName
          in: path
          required: true
          schema:
            type: string
            minLength: 1
        - name: force
          in: query
          required: false
          schema:
            description: Accepted, and never overrides that refusal.
            type: string
            enum:
              - "true"
              - "false"
      responses:
        "204":
          description: Done.
        "400":
          $ref: "#/components/responses/400"
        "401":
          $ref: "#/components/responses/401"
        "403":
          $ref: "#/components/responses/403"
        "404":
          $ref: "#/components/responses/404"
        "408":
          $ref: "#/components/responses/408"
        "409":
          $ref: "#/components/responses/409"
        "413":
          $ref: "#/components/responses/413"
        "415":
          $ref: "#/components/responses/415"
        "422":
          $ref: "#/components/responses/422"
        "429":
          $ref: "#/components/responses/429"
        "431":
          $ref: "#/components/responses/431"
        "503":
          $ref: "#/components/responses/503"
  /cmf/api/v1/environments/{envName}/applications/{appName}/start:
    post:
      operationId: startApplication
      summary: Resume an application or, given a uid, restore it from that savepoint.
      parameters:
        - name: envName
          in: path
          required: true
          schema:
            type: string
            minLength: 1
        - name: appName
          in: path
          required: true
          schema:
            type: string
            minLength: 1
        - name: startFromSavepointUid
          in: query
          required: false
          schema:
            description: Always redeploys.
            type: string
            minLength: 1
            maxLength: 64
      responses:
        "200":
          description: Done.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Application"
            application/yaml:
              schema:
                $ref: "#/components/schemas/Application"
        "400":
          $ref: "#/components/responses/400"
        "401":
          $ref: "#/components/responses/401"
        "403":
          $ref: "#/components/responses/403"
        "404":
          $ref: "#/components/responses/404"
        "408":
          $ref: "#/components/responses/408"
        "409":
          $ref: "#/components/responses/409"
        "413":
          $ref: "#/components/responses/413"
        "415":
          $ref: "#/components/responses/415"
        "422":
          $ref: "#/components/responses/422"
        "429":
          $ref: "#/components/responses/429"
        "431":
          $ref: "#/components/responses/431"
        "503":
          $ref: "#/components/responses/503"
  /cmf/api/v1/environments/{envName}/applications/{appName}/suspend:
    post:
      operationId: suspendApplication
      summary: Have FKO stop an application with a savepoint.
      parameters:
        - name: envName
          in: path
          required: true
          schema:
            type: string
            minLength: 1
        - name: appName
          in: path
          required: true
          schema:
            type: string
            minLength: 1
      responses:
        "200":
          description: Done.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Application"
            application/yaml:
              schema:
                $ref: "#/components/schemas/Application"
        "400":
          $ref: "#/components/responses/400"
        "401":
          $ref: "#/components/responses/401"
        "403":
          $ref: "#/components/responses/403"
        "404":
          $ref: "#/components/responses/404"
        "408":
          $ref: "#/components/responses/408"
        "409":
          $ref: "#/components/responses/409"
        "413":
          $ref: "#/components/responses/413"
        "415":
          $ref: "#/components/responses/415"
        "422":
          $ref: "#/components/responses/422"
        "429":
          $ref: "#/components/responses/429"
        "431":
          $ref: "#/components/responses/431"
        "503":
          $ref: "#/components/responses/503"
  /cmf/api/v1/environments/{envName}/applications/{appName}/savepoints:
    post:
      operationId: createSavepointOfApplication
      summary: Ask for a savepoint. Read it until its state is final.
      parameters:
        - name: envName
          in: path
          required: true
          schema:
            type: string
            minLength: 1
        - name: appName
          in: path
          required: true
          schema:
            type: string
            minLength: 1
      requestBody:
        required: true
        content:
          application/json:
            schema:
              $ref: "#/components/schemas/SavepointRequest"
          application/yaml:
            schema:
              $ref: "#/components/schemas/SavepointRequest"
      responses:
        "201":
          description: Done.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Savepoint"
            application/yaml:
              schema:
                $ref: "#/components/schemas/Savepoint"
        "400":
          $ref: "#/components/responses/400"
        "401":
          $ref: "#/components/responses/401"
        "403":
          $ref: "#/components/responses/403"
        "404":
          $ref: "#/components/responses/404"
        "408":
          $ref: "#/components/responses/408"
        "409":
          $ref: "#/components/responses/409"
        "413":
          $ref: "#/components/responses/413"
        "415":
          $ref: "#/components/responses/415"
        "422":
          $ref: "#/components/responses/422"
        "429":
          $ref: "#/components/responses/429"
        "431":
          $ref: "#/components/responses/431"
        "503":
          $ref: "#/components/responses/503"
    get:
      operationId: listSavepointsOfApplication
      summary: List its savepoints.
      parameters:
        - name: envName
          in: path
          required: true
          schema:
            type: string
            minLength: 1
        - name: appName
          in: path
          required: true
          schema:
            type: string
            minLength: 1
        - name: page
          in: query
          required: false
          schema:
            description: From 0. A page past the end is empty.
            type: string
            pattern: ^[0-9]{1,9}$
        - name: size
          in: query
          required: false
          schema:
            description: 20 by default, and at most 2000.
            type: string
            pattern: ^[0-9]{1,9}$
        - name: sort
          in: query
          required: false
          schema:
            description: 'A property, with ",asc" or ",desc". Default: name.'
            maxItems: 10
            type: array
            items:
              type: string
              maxLength: 100
        - name: filter
          in: query
          required: false
          schema:
            description: Terms on name, state, source and labels.KEY, separated by commas.
            type: string
            maxLength: 2048
        - name: fields
          in: query
          required: false
          schema:
            description: Dotted paths to return, separated by commas.
            type: string
            maxLength: 2048
      responses:
        "200":
          description: Done.
          content:
            application/json:
              schema:
                type: object
                properties:
                  pageable:
                    type: object
                    properties:
                      page:
                        type: integer
                        minimum: -9007199254740991
                        maximum: 9007199254740991
                      size:
                        type: integer
                        minimum: -9007199254740991
                        maximum: 9007199254740991
                      sort:
                        type: object
                        properties:
                          sorted:
                            type: boolean
                          unsorted:
                            type: boolean
                          empty:
                            type: boolean
                        required:
                          - sorted
                          - unsorted
                          - empty
                    required:
                      - page
                      - size
                      - sort
                  metadata:
                    type: object
                    properties:
                      size:
                        type: integer
                        minimum: -9007199254740991
                        maximum: 9007199254740991
                        description: How many there are on all pages.
                    required:
                      - size
                  items:
                    type: array
                    items:
                      type: object
                      properties:
                        apiVersion:
                          type: string
                        kind:
                          type: string
                        metadata:
                          type: object
                          properties:
                            name:
                              type: string
                            uid:
                              type: string
                            creationTimestamp:
                              type: string
                            labels:
                              type: object
                              propertyNames:
                                type: string
                              additionalProperties:
                                type: string
                            annotations:
                              type: object
                              propertyNames:
                                type: string
                              additionalProperties:
                                type: string
                        spec:
                          type: object
                          properties:
                            path:
                              type: string
                            formatType:
                              type: string
                            backoffLimit:
                              type: integer
                              minimum: -2147483648
                              maximum: 2147483647
                            pinned:
                              type: boolean
                        status:
                          type: object
                          properties:
                            state:
                              type: string
                              description: TRIGGER_PENDING, IN_PROGRESS, COMPLETED, FAILED, ABANDONED or
                                DELETING.
                            path:
                              type: string
                            source:
                              type: string
                            triggerTimestamp:
                              type: string
                            resultTimestamp:
                              type: string
                            failures:
                              type: integer
                              minimum: -2147483648
                              maximum: 2147483647
                            error:
                              type: string
                            pendingDeletion:
                              type: boolean
                            warning:
                              type: string
                              description: What it waits for, or that it is damaged.
                      required:
                        - apiVersion
                        - kind
                        - metadata
                        - spec
                required:
                  - pageable
                  - metadata
                  - items
            application/yaml:
              schema:
                type: object
                properties:
                  pageable:
                    type: object
                    properties:
                      page:
                        type: integer
                        minimum: -9007199254740991
                        maximum: 9007199254740991
                      size:
                        type: integer
                        minimum: -9007199254740991
                        maximum: 9007199254740991
                      sort:
                        type: object
                        properties:
                          sorted:
                            type: boolean
                          unsorted:
                            type: boolean
                          empty:
                            type: boolean
                        required:
                          - sorted
                          - unsorted
                          - empty
                    required:
                      - page
                      - size
                      - sort
                  metadata:
                    type: object
                    properties:
                      size:
                        type: integer
                        minimum: -9007199254740991
                        maximum: 9007199254740991
                        description: How many there are on all pages.
                    required:
                      - size
                  items:
                    type: array
                    items:
                      type: object
                      properties:
                        apiVersion:
                          type: string
                        kind:
                          type: string
                        metadata:
                          type: object
                          properties:
                            name:
                              type: string
                            uid:
                              type: string
                            creationTimestamp:
                              type: string
                            labels:
                              type: object
                              propertyNames:
                                type: string
                              additionalProperties:
                                type: string
                            annotations:
                              type: object
                              propertyNames:
                                type: string
                              additionalProperties:
                                type: string
                        spec:
                          type: object
                          properties:
                            path:
                              type: string
                            formatType:
                              type: string
                            backoffLimit:
                              type: integer
                              minimum: -2147483648
                              maximum: 2147483647
                            pinned:
                              type: boolean
                        status:
                          type: object
                          properties:
                            state:
                              type: string
                              description: TRIGGER_PENDING, IN_PROGRESS, COMPLETED, FAILED, ABANDONED or
                                DELETING.
                            path:
                              type: string
                            source:
                              type: string
                            triggerTimestamp:
                              type: string
                            resultTimestamp:
                              type: string
                            failures:
                              type: integer
                              minimum: -2147483648
                              maximum: 2147483647
                            error:
                              type: string
                            pendingDeletion:
                              type: boolean
                            warning:
                              type: string
                              description: What it waits for, or that it is damaged.
                      required:
                        - apiVersion
                        - kind
                        - metadata
                        - spec
                required:
                  - pageable
                  - metadata
                  - items
        "400":
          $ref: "#/components/responses/400"
        "401":
          $ref: "#/components/responses/401"
        "403":
          $ref: "#/components/responses/403"
        "404":
          $ref: "#/components/responses/404"
        "408":
          $ref: "#/components/responses/408"
        "409":
          $ref: "#/components/responses/409"
        "413":
          $ref: "#/components/responses/413"
        "415":
          $ref: "#/components/responses/415"
        "422":
          $ref: "#/components/responses/422"
        "429":
          $ref: "#/components/responses/429"
        "431":
          $ref: "#/components/responses/431"
        "503":
          $ref: "#/components/responses/503"
    delete:
      operationId: deleteSavepointsOfApplication
      summary: Delete its savepoints of one source, but not those that are pinned.
      parameters:
        - name: envName
          in: path
          required: true
          schema:
            type: string
            minLength: 1
        - name: appName
          in: path
          required: true
          schema:
            type: string
            minLength: 1
        - name: source
          in: query
          required: true
          schema:
            type: string
            enum:
              - MANUAL
              - UPGRADE
              - SCHEDULE
              - RESTORE
        - name: olderThanDays
          in: query
          required: false
          schema:
            type: string
            pattern: ^[1-9][0-9]{0,5}$
        - name: olderThanHours
          in: query
          required: false
          schema:
            type: string
            pattern: ^[1-9][0-9]{0,5}$
        - name: force
          in: query
          required: false
          schema:
            description: Drop the record even if its data cannot be deleted. Needed data is
              never deleted.
            type: string
            enum:
              - "true"
              - "false"
      responses:
        "200":
          description: Done.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/BulkDeletion"
            application/yaml:
              schema:
                $ref: "#/components/schemas/BulkDeletion"
        "400":
          $ref: "#/components/responses/400"
        "401":
          $ref: "#/components/responses/401"
        "403":
          $ref: "#/components/responses/403"
        "404":
          $ref: "#/components/responses/404"
        "408":
          $ref: "#/components/responses/408"
        "409":
          $ref: "#/components/responses/409"
        "413":
          $ref: "#/components/responses/413"
        "415":
          $ref: "#/components/responses/415"
        "422":
          $ref: "#/components/responses/422"
        "429":
          $ref: "#/components/responses/429"
        "431":
          $ref: "#/components/responses/431"
        "503":
          $ref: "#/components/responses/503"
  /cmf/api/v1/environments/{envName}/applications/{appName}/savepoints/{savepointName}:
    get:
      operationId: getSavepointOfApplication
      summary: Read a savepoint.
      parameters:
        - name: envName
          in: path
          required: true
          schema:
            type: string
            minLength: 1
        - name: appName
          in: path
          required: true
          schema:
            type: string
            minLength: 1
        - name: savepointName
          in: path
          required: true
          schema:
            type: string
            minLength: 1
      responses:
        "200":
          description: Done.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Savepoint"
            application/yaml:
              schema:
                $ref: "#/components/schemas/Savepoint"
        "400":
          $ref: "#/components/responses/400"
        "401":
          $ref: "#/components/responses/401"
        "403":
          $ref: "#/components/responses/403"
        "404":
          $ref: "#/components/responses/404"
        "408":
          $ref: "#/components/responses/408"
        "409":
          $ref: "#/components/responses/409"
        "413":
          $ref: "#/components/responses/413"
        "415":
          $ref: "#/components/responses/415"
        "422":
          $ref: "#/components/responses/422"
        "429":
          $ref: "#/components/responses/429"
        "431":
          $ref: "#/components/responses/431"
        "503":
          $ref: "#/components/responses/503"
    put:
      operationId: pinSavepointOfApplication
      summary: Set spec.pinned. Nothing else in the body is applied.
      parameters:
        - name: envName
          in: path
          required: true
          schema:
            type: string
            minLength: 1
        - name: appName
          in: path
          required: true
          schema:
            type: string
            minLength: 1
        - name: savepointName
          in: path
          required: true
          schema:
            type: string
            minLength: 1
      requestBody:
        required: true
        content:
          application/json:
            schema:
              $ref: "#/components/schemas/SavepointRequest"
          application/yaml:
            schema:
              $ref: "#/components/schemas/SavepointRequest"
      responses:
        "200":
          description: Done.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Savepoint"
            application/yaml:
              schema:
                $ref: "#/components/schemas/Savepoint"
        "400":
          $ref: "#/components/responses/400"
        "401":
          $ref: "#/components/responses/401"
        "403":
          $ref: "#/components/responses/403"
        "404":
          $ref: "#/components/responses/404"
        "408":
          $ref: "#/components/responses/408"
        "409":
          $ref: "#/components/responses/409"
        "413":
          $ref: "#/components/responses/413"
        "415":
          $ref: "#/components/responses/415"
        "422":
          $ref: "#/components/responses/422"
        "429":
          $ref: "#/components/responses/429"
        "431":
          $ref: "#/components/responses/431"
        "503":
          $ref: "#/components/responses/503"
    delete:
      operationId: deleteSavepointOfApplication
      summary: Delete a savepoint and its data. It reads as DELETING until it is gone.
      parameters:
        - name: envName
          in: path
          required: true
          schema:
            type: string
            minLength: 1
        - name: appName
          in: path
          required: true
          schema:
            type: string
            minLength: 1
        - name: savepointName
          in: path
          required: true
          schema:
            type: string
            minLength: 1
        - name: force
          in: query
          required: false
          schema:
            description: Drop the record even if its data cannot be deleted. Needed data is
              never deleted.
            type: string
            enum:
              - "true"
              - "false"
      responses:
        "204":
          description: Done.
        "400":
          $ref: "#/components/responses/400"
        "401":
          $ref: "#/components/responses/401"
        "403":
          $ref: "#/components/responses/403"
        "404":
          $ref: "#/components/responses/404"
        "408":
          $ref: "#/components/responses/408"
        "409":
          $ref: "#/components/responses/409"
        "413":
          $ref: "#/components/responses/413"
        "415":
          $ref: "#/components/responses/415"
        "422":
          $ref: "#/components/responses/422"
        "429":
          $ref: "#/components/responses/429"
        "431":
          $ref: "#/components/responses/431"
        "503":
          $ref: "#/components/responses/503"
  /cmf/api/v1/environments/{envName}/applications/{appName}/savepoints/{savepointName}/detach:
    post:
      operationId: detachSavepoint
      summary: Turn a COMPLETED savepoint into a detached one of the same name.
      parameters:
        - name: envName
          in: path
          required: true
          schema:
            type: string
            minLength: 1
        - name: appName
          in: path
          required: true
          schema:
            type: string
            minLength: 1
        - name: savepointName
          in: path
          required: true
          schema:
            type: string
            minLength: 1
      responses:
        "200":
          description: Done.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Savepoint"
            application/yaml:
              schema:
                $ref: "#/components/schemas/Savepoint"
        "400":
          $ref: "#/components/responses/400"
        "401":
          $ref: "#/components/responses/401"
        "403":
          $ref: "#/components/responses/403"
        "404":
          $ref: "#/components/responses/404"
        "408":
          $ref: "#/components/responses/408"
        "409":
          $ref: "#/components/responses/409"
        "413":
          $ref: "#/components/responses/413"
        "415":
          $ref: "#/components/responses/415"
        "422":
          $ref: "#/components/responses/422"
        "429":
          $ref: "#/components/responses/429"
        "431":
          $ref: "#/components/responses/431"
        "503":
          $ref: "#/components/responses/503"
  /cmf/api/v1/environments/{envName}/statements/{stmtName}:
    get:
      operationId: getStatement
      summary: Read a statement.
      parameters:
        - name: envName
          in: path
          required: true
          schema:
            type: string
            minLength: 1
        - name: stmtName
          in: path
          required: true
          schema:
            type: string
            minLength: 1
      responses:
        "200":
          description: Done.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Statement"
            application/yaml:
              schema:
                $ref: "#/components/schemas/Statement"
        "400":
          $ref: "#/components/responses/400"
        "401":
          $ref: "#/components/responses/401"
        "403":
          $ref: "#/components/responses/403"
        "404":
          $ref: "#/components/responses/404"
        "408":
          $ref: "#/components/responses/408"
        "409":
          $ref: "#/components/responses/409"
        "413":
          $ref: "#/components/responses/413"
        "415":
          $ref: "#/components/responses/415"
        "422":
          $ref: "#/components/responses/422"
        "429":
          $ref: "#/components/responses/429"
        "431":
          $ref: "#/components/responses/431"
        "503":
          $ref: "#/components/responses/503"
    put:
      operationId: updateStatement
      summary: Set stopped or startFromSavepoint. A new savepointRedeployNonce
        restores the statement.
      parameters:
        - name: envName
          in: path
          required: true
          schema:
            type: string
            minLength: 1
        - name: stmtName
          in: path
          required: true
          schema:
            type: string
            minLength: 1
      requestBody:
        required: true
        content:
          application/json:
            schema:
              $ref: "#/components/schemas/StatementRequest"
            example:
              spec:
                stopped: true
          application/yaml:
            schema:
              $ref: "#/components/schemas/StatementRequest"
            example:
              spec:
                stopped: true
      responses:
        "200":
          description: Done.
        "400":
          $ref: "#/components/responses/400"
        "401":
          $ref: "#/components/responses/401"
        "403":
          $ref: "#/components/responses/403"
        "404":
          $ref: "#/components/responses/404"
        "408":
          $ref: "#/components/responses/408"
        "409":
          $ref: "#/components/responses/409"
        "413":
          $ref: "#/components/responses/413"
        "415":
          $ref: "#/components/responses/415"
        "422":
          $ref: "#/components/responses/422"
        "429":
          $ref: "#/components/responses/429"
        "431":
          $ref: "#/components/responses/431"
        "503":
          $ref: "#/components/responses/503"
    delete:
      operationId: deleteStatement
      summary: Delete the job. Refused while it has savepoints, unless its on-delete
        says what becomes of them.
      parameters:
        - name: envName
          in: path
          required: true
          schema:
            type: string
            minLength: 1
        - name: stmtName
          in: path
          required: true
          schema:
            type: string
            minLength: 1
        - name: force
          in: query
          required: false
          schema:
            description: Accepted, and never overrides that refusal.
            type: string
            enum:
              - "true"
              - "false"
      responses:
        "204":
          description: Done.
        "400":
          $ref: "#/components/responses/400"
        "401":
          $ref: "#/components/responses/401"
        "403":
          $ref: "#/components/responses/403"
        "404":
          $ref: "#/components/responses/404"
        "408":
          $ref: "#/components/responses/408"
        "409":
          $ref: "#/components/responses/409"
        "413":
          $ref: "#/components/responses/413"
        "415":
          $ref: "#/components/responses/415"
        "422":
          $ref: "#/components/responses/422"
        "429":
          $ref: "#/components/responses/429"
        "431":
          $ref: "#/components/responses/431"
        "503":
          $ref: "#/components/responses/503"
  /cmf/api/v1/environments/{envName}/statements/{stmtName}/savepoints:
    post:
      operationId: createSavepointOfStatement
      summary: Ask for a savepoint. Read it until its state is final.
      parameters:
        - name: envName
          in: path
          required: true
          schema:
            type: string
            minLength: 1
        - name: stmtName
          in: path
          required: true
          schema:
            type: string
            minLength: 1
      requestBody:
        required: true
        content:
          application/json:
            schema:
              $ref: "#/components/schemas/SavepointRequest"
          application/yaml:
            schema:
              $ref: "#/components/schemas/SavepointRequest"
      responses:
        "201":
          description: Done.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Savepoint"
            application/yaml:
              schema:
                $ref: "#/components/schemas/Savepoint"
        "400":
          $ref: "#/components/responses/400"
        "401":
          $ref: "#/components/responses/401"
        "403":
          $ref: "#/components/responses/403"
        "404":
          $ref: "#/components/responses/404"
        "408":
          $ref: "#/components/responses/408"
        "409":
          $ref: "#/components/responses/409"
        "413":
          $ref: "#/components/responses/413"
        "415":
          $ref: "#/components/responses/415"
        "422":
          $ref: "#/components/responses/422"
        "429":
          $ref: "#/components/responses/429"
        "431":
          $ref: "#/components/responses/431"
        "503":
          $ref: "#/components/responses/503"
    get:
      operationId: listSavepointsOfStatement
      summary: List its savepoints.
      parameters:
        - name: envName
          in: path
          required: true
          schema:
            type: string
            minLength: 1
        - name: stmtName
          in: path
          required: true
          schema:
            type: string
            minLength: 1
        - name: page
          in: query
          required: false
          schema:
            description: From 0. A page past the end is empty.
            type: string
            pattern: ^[0-9]{1,9}$
        - name: size
          in: query
          required: false
          schema:
            description: 20 by default, and at most 2000.
            type: string
            pattern: ^[0-9]{1,9}$
        - name: sort
          in: query
          required: false
          schema:
            description: 'A property, with ",asc" or ",desc". Default: name.'
            maxItems: 10
            type: array
            items:
              type: string
              maxLength: 100
        - name: filter
          in: query
          required: false
          schema:
            description: Terms on name, state, source and labels.KEY, separated by commas.
            type: string
            maxLength: 2048
        - name: fields
          in: query
          required: false
          schema:
            description: Dotted paths to return, separated by commas.
            type: string
            maxLength: 2048
      responses:
        "200":
          description: Done.
          content:
            application/json:
              schema:
                type: object
                properties:
                  pageable:
                    type: object
                    properties:
                      page:
                        type: integer
                        minimum: -9007199254740991
                        maximum: 9007199254740991
                      size:
                        type: integer
                        minimum: -9007199254740991
                        maximum: 9007199254740991
                      sort:
                        type: object
                        properties:
                          sorted:
                            type: boolean
                          unsorted:
                            type: boolean
                          empty:
                            type: boolean
                        required:
                          - sorted
                          - unsorted
                          - empty
                    required:
                      - page
                      - size
                      - sort
                  metadata:
                    type: object
                    properties:
                      size:
                        type: integer
                        minimum: -9007199254740991
                        maximum: 9007199254740991
                        description: How many there are on all pages.
                    required:
                      - size
                  items:
                    type: array
                    items:
                      type: object
                      properties:
                        apiVersion:
                          type: string
                        kind:
                          type: string
                        metadata:
                          type: object
                          properties:
                            name:
                              type: string
                            uid:
                              type: string
                            creationTimestamp:
                              type: string
                            labels:
                              type: object
                              propertyNames:
                                type: string
                              additionalProperties:
                                type: string
                            annotations:
                              type: object
                              propertyNames:
                                type: string
                              additionalProperties:
                                type: string
                        spec:
                          type: object
                          properties:
                            path:
                              type: string
                            formatType:
                              type: string
                            backoffLimit:
                              type: integer
                              minimum: -2147483648
                              maximum: 2147483647
                            pinned:
                              type: boolean
                        status:
                          type: object
                          properties:
                            state:
                              type: string
                              description: TRIGGER_PENDING, IN_PROGRESS, COMPLETED, FAILED, ABANDONED or
                                DELETING.
                            path:
                              type: string
                            source:
                              type: string
                            triggerTimestamp:
                              type: string
                            resultTimestamp:
                              type: string
                            failures:
                              type: integer
                              minimum: -2147483648
                              maximum: 2147483647
                            error:
                              type: string
                            pendingDeletion:
                              type: boolean
                            warning:
                              type: string
                              description: What it waits for, or that it is damaged.
                      required:
                        - apiVersion
                        - kind
                        - metadata
                        - spec
                required:
                  - pageable
                  - metadata
                  - items
            application/yaml:
              schema:
                type: object
                properties:
                  pageable:
                    type: object
                    properties:
                      page:
                        type: integer
                        minimum: -9007199254740991
                        maximum: 9007199254740991
                      size:
                        type: integer
                        minimum: -9007199254740991
                        maximum: 9007199254740991
                      sort:
                        type: object
                        properties:
                          sorted:
                            type: boolean
                          unsorted:
                            type: boolean
                          empty:
                            type: boolean
                        required:
                          - sorted
                          - unsorted
                          - empty
                    required:
                      - page
                      - size
                      - sort
                  metadata:
                    type: object
                    properties:
                      size:
                        type: integer
                        minimum: -9007199254740991
                        maximum: 9007199254740991
                        description: How many there are on all pages.
                    required:
                      - size
                  items:
                    type: array
                    items:
                      type: object
                      properties:
                        apiVersion:
                          type: string
                        kind:
                          type: string
                        metadata:
                          type: object
                          properties:
                            name:
                              type: string
                            uid:
                              type: string
                            creationTimestamp:
                              type: string
                            labels:
                              type: object
                              propertyNames:
                                type: string
                              additionalProperties:
                                type: string
                            annotations:
                              type: object
                              propertyNames:
                                type: string
                              additionalProperties:
                                type: string
                        spec:
                          type: object
                          properties:
                            path:
                              type: string
                            formatType:
                              type: string
                            backoffLimit:
                              type: integer
                              minimum: -2147483648
                              maximum: 2147483647
                            pinned:
                              type: boolean
                        status:
                          type: object
                          properties:
                            state:
                              type: string
                              description: TRIGGER_PENDING, IN_PROGRESS, COMPLETED, FAILED, ABANDONED or
                                DELETING.
                            path:
                              type: string
                            source:
                              type: string
                            triggerTimestamp:
                              type: string
                            resultTimestamp:
                              type: string
                            failures:
                              type: integer
                              minimum: -2147483648
                              maximum: 2147483647
                            error:
                              type: string
                            pendingDeletion:
                              type: boolean
                            warning:
                              type: string
                              description: What it waits for, or that it is damaged.
                      required:
                        - apiVersion
                        - kind
                        - metadata
                        - spec
                required:
                  - pageable
                  - metadata
                  - items
        "400":
          $ref: "#/components/responses/400"
        "401":
          $ref: "#/components/responses/401"
        "403":
          $ref: "#/components/responses/403"
        "404":
          $ref: "#/components/responses/404"
        "408":
          $ref: "#/components/responses/408"
        "409":
          $ref: "#/components/responses/409"
        "413":
          $ref: "#/components/responses/413"
        "415":
          $ref: "#/components/responses/415"
        "422":
          $ref: "#/components/responses/422"
        "429":
          $ref: "#/components/responses/429"
        "431":
          $ref: "#/components/responses/431"
        "503":
          $ref: "#/components/responses/503"
    delete:
      operationId: deleteSavepointsOfStatement
      summary: Delete its savepoints of one source, but not those that are pinned.
      parameters:
        - name: envName
          in: path
          required: true
          schema:
            type: string
            minLength: 1
        - name: stmtName
          in: path
          required: true
          schema:
            type: string
            minLength: 1
        - name: source
          in: query
          required: true
          schema:
            type: string
            enum:
              - MANUAL
              - UPGRADE
              - SCHEDULE
              - RESTORE
        - name: olderThanDays
          in: query
          required: false
          schema:
            type: string
            pattern: ^[1-9][0-9]{0,5}$
        - name: olderThanHours
          in: query
          required: false
          schema:
            type: string
            pattern: ^[1-9][0-9]{0,5}$
        - name: force
          in: query
          required: false
          schema:
            description: Drop the record even if its data cannot be deleted. Needed data is
              never deleted.
            type: string
            enum:
              - "true"
              - "false"
      responses:
        "200":
          description: Done.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/BulkDeletion"
            application/yaml:
              schema:
                $ref: "#/components/schemas/BulkDeletion"
        "400":
          $ref: "#/components/responses/400"
        "401":
          $ref: "#/components/responses/401"
        "403":
          $ref: "#/components/responses/403"
        "404":
          $ref: "#/components/responses/404"
        "408":
          $ref: "#/components/responses/408"
        "409":
          $ref: "#/components/responses/409"
        "413":
          $ref: "#/components/responses/413"
        "415":
          $ref: "#/components/responses/415"
        "422":
          $ref: "#/components/responses/422"
        "429":
          $ref: "#/components/responses/429"
        "431":
          $ref: "#/components/responses/431"
        "503":
          $ref: "#/components/responses/503"
  /cmf/api/v1/environments/{envName}/statements/{stmtName}/savepoints/{savepointName}:
    get:
      operationId: getSavepointOfStatement
      summary: Read a savepoint.
      parameters:
        - name: envName
          in: path
          required: true
          schema:
            type: string
            minLength: 1
        - name: stmtName
          in: path
          required: true
          schema:
            type: string
            minLength: 1
        - name: savepointName
          in: path
          required: true
          schema:
            type: string
            minLength: 1
      responses:
        "200":
          description: Done.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Savepoint"
            application/yaml:
              schema:
                $ref: "#/components/schemas/Savepoint"
        "400":
          $ref: "#/components/responses/400"
        "401":
          $ref: "#/components/responses/401"
        "403":
          $ref: "#/components/responses/403"
        "404":
          $ref: "#/components/responses/404"
        "408":
          $ref: "#/components/responses/408"
        "409":
          $ref: "#/components/responses/409"
        "413":
          $ref: "#/components/responses/413"
        "415":
          $ref: "#/components/responses/415"
        "422":
          $ref: "#/components/responses/422"
        "429":
          $ref: "#/components/responses/429"
        "431":
          $ref: "#/components/responses/431"
        "503":
          $ref: "#/components/responses/503"
    put:
      operationId: pinSavepointOfStatement
      summary: Set spec.pinned. Nothing else in the body is applied.
      parameters:
        - name: envName
          in: path
          required: true
          schema:
            type: string
            minLength: 1
        - name: stmtName
          in: path
          required: true
          schema:
            type: string
            minLength: 1
        - name: savepointName
          in: path
          required: true
          schema:
            type: string
            minLength: 1
      requestBody:
        required: true
        content:
          application/json:
            schema:
              $ref: "#/components/schemas/SavepointRequest"
          application/yaml:
            schema:
              $ref: "#/components/schemas/SavepointRequest"
      responses:
        "200":
          description: Done.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Savepoint"
            application/yaml:
              schema:
                $ref: "#/components/schemas/Savepoint"
        "400":
          $ref: "#/components/responses/400"
        "401":
          $ref: "#/components/responses/401"
        "403":
          $ref: "#/components/responses/403"
        "404":
          $ref: "#/components/responses/404"
        "408":
          $ref: "#/components/responses/408"
        "409":
          $ref: "#/components/responses/409"
        "413":
          $ref: "#/components/responses/413"
        "415":
          $ref: "#/components/responses/415"
        "422":
          $ref: "#/components/responses/422"
        "429":
          $ref: "#/components/responses/429"
        "431":
          $ref: "#/components/responses/431"
        "503":
          $ref: "#/components/responses/503"
    delete:
      operationId: deleteSavepointOfStatement
      summary: Delete a savepoint and its data. It reads as DELETING until it is gone.
      parameters:
        - name: envName
          in: path
          required: true
          schema:
            type: string
            minLength: 1
        - name: stmtName
          in: path
          required: true
          schema:
            type: string
            minLength: 1
        - name: savepointName
          in: path
          required: true
          schema:
            type: string
            minLength: 1
        - name: force
          in: query
          required: false
          schema:
            description: Drop the record even if its data cannot be deleted. Needed data is
              never deleted.
            type: string
            enum:
              - "true"
              - "false"
      responses:
        "204":
          description: Done.
        "400":
          $ref: "#/components/responses/400"
        "401":
          $ref: "#/components/responses/401"
        "403":
          $ref: "#/components/responses/403"
        "404":
          $ref: "#/components/responses/404"
        "408":
          $ref: "#/components/responses/408"
        "409":
          $ref: "#/components/responses/409"
        "413":
          $ref: "#/components/responses/413"
        "415":
          $ref: "#/components/responses/415"
        "422":
          $ref: "#/components/responses/422"
        "429":
          $ref: "#/components/responses/429"
        "431":
          $ref: "#/components/responses/431"
        "503":
          $ref: "#/components/responses/503"
  /cmf/api/v1/detached-savepoints:
    post:
      operationId: createDetachedSavepoint
      summary: Import a savepoint by its path. Any namespace may start from it.
      parameters: []
      requestBody:
        required: true
        content:
          application/json:
            schema:
              $ref: "#/components/schemas/SavepointRequest"
            example:
              metadata:
                name: imported
              spec:
                path: s3://bucket/dir/savepoint-1a2b3c
          application/yaml:
            schema:
              $ref: "#/components/schemas/SavepointRequest"
            example:
              metadata:
                name: imported
              spec:
                path: s3://bucket/dir/savepoint-1a2b3c
      responses:
        "201":
          description: Done.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Savepoint"
            application/yaml:
              schema:
                $ref: "#/components/schemas/Savepoint"
        "400":
          $ref: "#/components/responses/400"
        "401":
          $ref: "#/components/responses/401"
        "403":
          $ref: "#/components/responses/403"
        "404":
          $ref: "#/components/responses/404"
        "408":
          $ref: "#/components/responses/408"
        "409":
          $ref: "#/components/responses/409"
        "413":
          $ref: "#/components/responses/413"
        "415":
          $ref: "#/components/responses/415"
        "422":
          $ref: "#/components/responses/422"
        "429":
          $ref: "#/components/responses/429"
        "431":
          $ref: "#/components/responses/431"
        "503":
          $ref: "#/components/responses/503"
    get:
      operationId: listDetachedSavepoints
      summary: List the detached savepoints.
      parameters:
        - name: page
          in: query
          required: false
          schema:
            description: From 0. A page past the end is empty.
            type: string
            pattern: ^[0-9]{1,9}$
        - name: size
          in: query
          required: false
          schema:
            description: 20 by default, and at most 2000.
            type: string
            pattern: ^[0-9]{1,9}$
        - name: sort
          in: query
          required: false
          schema:
            description: 'A property, with ",asc" or ",desc". Default: name.'
            maxItems: 10
            type: array
            items:
              type: string
              maxLength: 100
        - name: filter
          in: query
          required: false
          schema:
            description: Terms on name, state, source and labels.KEY, separated by commas.
            type: string
            maxLength: 2048
        - name: fields
          in: query
          required: false
          schema:
            description: Dotted paths to return, separated by commas.
            type: string
            maxLength: 2048
        - name: name
          in: query
          required: false
          schema:
            description: A prefix of the name.
            type: string
      responses:
        "200":
          description: Done.
          content:
            application/json:
              schema:
                type: object
                properties:
                  pageable:
                    type: object
                    properties:
                      page:
                        type: integer
                        minimum: -9007199254740991
                        maximum: 9007199254740991
                      size:
                        type: integer
                        minimum: -9007199254740991
                        maximum: 9007199254740991
                      sort:
                        type: object
                        properties:
                          sorted:
                            type: boolean
                          unsorted:
                            type: boolean
                          empty:
                            type: boolean
                        required:
                          - sorted
                          - unsorted
                          - empty
                    required:
                      - page
                      - size
                      - sort
                  metadata:
                    type: object
                    properties:
                      size:
                        type: integer
                        minimum: -9007199254740991
                        maximum: 9007199254740991
                        description: How many there are on all pages.
                    required:
                      - size
                  items:
                    type: array
                    items:
                      type: object
                      properties:
                        apiVersion:
                          type: string
                        kind:
                          type: string
                        metadata:
                          type: object
                          properties:
                            name:
                              type: string
                            uid:
                              type: string
                            creationTimestamp:
                              type: string
                            labels:
                              type: object
                              propertyNames:
                                type: string
                              additionalProperties:
                                type: string
                            annotations:
                              type: object
                              propertyNames:
                                type: string
                              additionalProperties:
                                type: string
                        spec:
                          type: object
                          properties:
                            path:
                              type: string
                            formatType:
                              type: string
                            backoffLimit:
                              type: integer
                              minimum: -2147483648
                              maximum: 2147483647
                            pinned:
                              type: boolean
                        status:
                          type: object
                          properties:
                            state:
                              type: string
                              description: TRIGGER_PENDING, IN_PROGRESS, COMPLETED, FAILED, ABANDONED or
                                DELETING.
                            path:
                              type: string
                            source:
                              type: string
                            triggerTimestamp:
                              type: string
                            resultTimestamp:
                              type: string
                            failures:
                              type: integer
                              minimum: -2147483648
                              maximum: 2147483647
                            error:
                              type: string
                            pendingDeletion:
                              type: boolean
                            warning:
                              type: string
                              description: What it waits for, or that it is damaged.
                      required:
                        - apiVersion
                        - kind
                        - metadata
                        - spec
                required:
                  - pageable
                  - metadata
                  - items
            application/yaml:
              schema:
                type: object
                properties:
                  pageable:
                    type: object
                    properties:
                      page:
                        type: integer
                        minimum: -9007199254740991
                        maximum: 9007199254740991
                      size:
                        type: integer
                        minimum: -9007199254740991
                        maximum: 9007199254740991
                      sort:
                        type: object
                        properties:
                          sorted:
                            type: boolean
                          unsorted:
                            type: boolean
                          empty:
                            type: boolean
                        required:
                          - sorted
                          - unsorted
                          - empty
                    required:
                      - page
                      - size
                      - sort
                  metadata:
                    type: object
                    properties:
                      size:
                        type: integer
                        minimum: -9007199254740991
                        maximum: 9007199254740991
                        description: How many there are on all pages.
                    required:
                      - size
                  items:
                    type: array
                    items:
                      type: object
                      properties:
                        apiVersion:
                          type: string
                        kind:
                          type: string
                        metadata:
                          type: object
                          properties:
                            name:
                              type: string
                            uid:
                              type: string
                            creationTimestamp:
                              type: string
                            labels:
                              type: object
                              propertyNames:
                                type: string
                              additionalProperties:
                                type: string
                            annotations:
                              type: object
                              propertyNames:
                                type: string
                              additionalProperties:
                                type: string
                        spec:
                          type: object
                          properties:
                            path:
                              type: string
                            formatType:
                              type: string
                            backoffLimit:
                              type: integer
                              minimum: -2147483648
                              maximum: 2147483647
                            pinned:
                              type: boolean
                        status:
                          type: object
                          properties:
                            state:
                              type: string
                              description: TRIGGER_PENDING, IN_PROGRESS, COMPLETED, FAILED, ABANDONED or
                                DELETING.
                            path:
                              type: string
                            source:
                              type: string
                            triggerTimestamp:
                              type: string
                            resultTimestamp:
                              type: string
                            failures:
                              type: integer
                              minimum: -2147483648
                              maximum: 2147483647
                            error:
                              type: string
                            pendingDeletion:
                              type: boolean
                            warning:
                              type: string
                              description: What it waits for, or that it is damaged.
                      required:
                        - apiVersion
                        - kind
                        - metadata
                        - spec
                required:
                  - pageable
                  - metadata
                  - items
        "400":
          $ref: "#/components/responses/400"
        "401":
          $ref: "#/components/responses/401"
        "403":
          $ref: "#/components/responses/403"
        "404":
          $ref: "#/components/responses/404"
        "408":
          $ref: "#/components/responses/408"
        "409":
          $ref: "#/components/responses/409"
        "413":
          $ref: "#/components/responses/413"
        "415":
          $ref: "#/components/responses/415"
        "422":
          $ref: "#/components/responses/422"
        "429":
          $ref: "#/components/responses/429"
        "431":
          $ref: "#/components/responses/431"
        "503":
          $ref: "#/components/responses/503"
  /cmf/api/v1/detached-savepoints/{detachedSavepointName}:
    get:
      operationId: getDetachedSavepoint
      summary: Read a detached savepoint.
      parameters:
        - name: detachedSavepointName
          in: path
          required: true
          schema:
            type: string
            minLength: 1
      responses:
        "200":
          description: Done.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Savepoint"
            application/yaml:
              schema:
                $ref: "#/components/schemas/Savepoint"
        "400":
          $ref: "#/components/responses/400"
        "401":
          $ref: "#/components/responses/401"
        "403":
          $ref: "#/components/responses/403"
        "404":
          $ref: "#/components/responses/404"
        "408":
          $ref: "#/components/responses/408"
        "409":
          $ref: "#/components/responses/409"
        "413":
          $ref: "#/components/responses/413"
        "415":
          $ref: "#/components/responses/415"
        "422":
          $ref: "#/components/responses/422"
        "429":
          $ref: "#/components/responses/429"
        "431":
          $ref: "#/components/responses/431"
        "503":
          $ref: "#/components/responses/503"
    delete:
      operationId: deleteDetachedSavepoint
      summary: Delete the record. Its data stays.
      parameters:
        - name: detachedSavepointName
          in: path
          required: true
          schema:
            type: string
            minLength: 1
      responses:
        "204":
          description: Done.
        "400":
          $ref: "#/components/responses/400"
        "401":
          $ref: "#/components/responses/401"
        "403":
          $ref: "#/components/responses/403"
        "404":
          $ref: "#/components/responses/404"
        "408":
          $ref: "#/components/responses/408"
        "409":
          $ref: "#/components/responses/409"
        "413":
          $ref: "#/components/responses/413"
        "415":
          $ref: "#/components/responses/415"
        "422":
          $ref: "#/components/responses/422"
        "429":
          $ref: "#/components/responses/429"
        "431":
          $ref: "#/components/responses/431"
        "503":
          $ref: "#/components/responses/503"
  /cmf/api/v1/system-information:
    get:
      operationId: getSystemInformation
      summary: The operator's version.
      parameters: []
      responses:
        "200":
          description: Done.
          content:
            application/json:
              schema:
                type: object
                properties:
                  status:
                    type: object
                    properties:
                      version:
                        type: string
                      revision:
                        type: string
                    required:
                      - version
                      - revision
                required:
                  - status
            application/yaml:
              schema:
                type: object
                properties:
                  status:
                    type: object
                    properties:
                      version:
                        type: string
                      revision:
                        type: string
                    required:
                      - version
                      - revision
                required:
                  - status
        "400":
          $ref: "#/components/responses/400"
        "401":
          $ref: "#/components/responses/401"
        "403":
          $ref: "#/components/responses/403"
        "404":
          $ref: "#/components/responses/404"
        "408":
          $ref: "#/components/responses/408"
        "409":
          $ref: "#/components/responses/409"
        "413":
          $ref: "#/components/responses/413"
        "415":
          $ref: "#/components/responses/415"
        "422":
          $ref: "#/components/responses/422"
        "429":
          $ref: "#/components/responses/429"
        "431":
          $ref: "#/components/responses/431"
        "503":
          $ref: "#/components/responses/503"
  /cmf/api/v1/openapi:
    get:
      operationId: getOpenApi
      summary: This document.
      parameters: []
      responses:
        "200":
          description: Done.
          content:
            application/json:
              schema:
                type: object
                properties:
                  openapi:
                    type: string
                required:
                  - openapi
                additionalProperties: {}
            application/yaml:
              schema:
                type: object
                properties:
                  openapi:
                    type: string
                required:
                  - openapi
                additionalProperties: {}
        "400":
          $ref: "#/components/responses/400"
        "401":
          $ref: "#/components/responses/401"
        "403":
          $ref: "#/components/responses/403"
        "404":
          $ref: "#/components/responses/404"
        "408":
          $ref: "#/components/responses/408"
        "409":
          $ref: "#/components/responses/409"
        "413":
          $ref: "#/components/responses/413"
        "415":
          $ref: "#/components/responses/415"
        "422":
          $ref: "#/components/responses/422"
        "429":
          $ref: "#/components/responses/429"
        "431":
          $ref: "#/components/responses/431"
        "503":
          $ref: "#/components/responses/503"
components:
  securitySchemes:
    bearer:
      type: http
      scheme: bearer
    certificate:
      type: mutualTLS
  schemas:
    Savepoint:
      type: object
      properties:
        apiVersion:
          type: string
        kind:
          type: string
        metadata:
          type: object
          properties:
            name:
              type: string
            uid:
              type: string
            creationTimestamp:
              type: string
            labels:
              type: object
              propertyNames:
                type: string
              additionalProperties:
                type: string
            annotations:
              type: object
              propertyNames:
                type: string
              additionalProperties:
                type: string
        spec:
          type: object
          properties:
            path:
              type: string
            formatType:
              type: string
            backoffLimit:
              type: integer
              minimum: -2147483648
              maximum: 2147483647
            pinned:
              type: boolean
        status:
          type: object
          properties:
            state:
              type: string
              description: TRIGGER_PENDING, IN_PROGRESS, COMPLETED, FAILED, ABANDONED or
                DELETING.
            path:
              type: string
            source:
              type: string
            triggerTimestamp:
              type: string
            resultTimestamp:
              type: string
            failures:
              type: integer
              minimum: -2147483648
              maximum: 2147483647
            error:
              type: string
            pendingDeletion:
              type: boolean
            warning:
              type: string
              description: What it waits for, or that it is damaged.
      required:
        - apiVersion
        - kind
        - metadata
        - spec
    SavepointRequest:
      type: object
      properties:
        kind:
          anyOf:
            - type: string
              enum:
                - Savepoint
                - DetachedSavepoint
                - ""
            - type: "null"
        metadata:
          anyOf:
            - type: object
              properties:
                name:
                  type:
                    - string
                    - "null"
                labels:
                  anyOf:
                    - type: object
                      propertyNames:
                        type: string
                      additionalProperties:
                        type: string
                    - type: "null"
                annotations:
                  anyOf:
                    - type: object
                      propertyNames:
                        type: string
                      additionalProperties:
                        type: string
                    - type: "null"
            - type: "null"
        spec:
          anyOf:
            - type: object
              properties:
                path:
                  description: The parent directory; for a detached one, the savepoint itself.
                  type:
                    - string
                    - "null"
                formatType:
                  anyOf:
                    - type: string
                      enum:
                        - CANONICAL
                        - NATIVE
                        - UNKNOWN
                    - type: "null"
                backoffLimit:
                  anyOf:
                    - type: integer
                      minimum: -1
                      maximum: 2147483647
                    - type: "null"
                pinned:
                  type:
                    - boolean
                    - "null"
            - type: "null"
    Application:
      type: object
      properties:
        apiVersion:
          type: string
        kind:
          type: string
        metadata:
          type: object
          properties:
            name:
              type: string
            uid:
              type: string
            creationTimestamp:
              type: string
            labels:
              type: object
              propertyNames:
                type: string
              additionalProperties:
                type: string
            annotations:
              type: object
              propertyNames:
                type: string
              additionalProperties:
                type: string
        spec:
          type: object
          propertyNames:
            type: string
          additionalProperties: {}
        status:
          type: object
          properties:
            restore:
              description: The job's latest SavepointRestore. Only COMPLETED means that Flink
                has restored the savepoint.
              type: object
              properties:
                name:
                  type: string
                state:
                  type: string
                message:
                  type: string
              required:
                - name
                - state
          additionalProperties: {}
      required:
        - apiVersion
        - kind
        - metadata
        - spec
        - status
    ApplicationRequest:
      type: object
      properties:
        metadata:
          anyOf:
            - type: object
              properties:
                name:
                  type:
                    - string
                    - "null"
                labels:
                  anyOf:
                    - type: object
                      propertyNames:
                        type: string
                      additionalProperties:
                        type: string
                    - type: "null"
                annotations:
                  anyOf:
                    - type: object
                      propertyNames:
                        type: string
                      additionalProperties:
                        type: string
                    - type: "null"
            - type: "null"
        spec:
          type: object
          properties:
            startFromSavepoint:
              anyOf:
                - type: object
                  properties:
                    savepointName:
                      description: The job's own, or else a detached one.
                      type:
                        - string
                        - "null"
                    uid:
                      type:
                        - string
                        - "null"
                    initialSavepointPath:
                      type:
                        - string
                        - "null"
                    allowNonRestoredState:
                      type:
                        - boolean
                        - "null"
                    savepointRedeployNonce:
                      anyOf:
                        - type: integer
                          format: int64
                          description: Any other value redeploys the job.
                        - type: "null"
                - type: "null"
            job:
              type: object
              properties:
                startFromSavepoint:
                  anyOf:
                    - type: object
                      properties:
                        savepointName:
                          description: The job's own, or else a detached one.
                          type:
                            - string
                            - "null"
                        uid:
                          type:
                            - string
                            - "null"
                        initialSavepointPath:
                          type:
                            - string
                            - "null"
                        allowNonRestoredState:
                          type:
                            - boolean
                            - "null"
                        savepointRedeployNonce:
                          anyOf:
                            - type: integer
                              format: int64
                              description: Any other value redeploys the job.
                            - type: "null"
                    - type: "null"
              additionalProperties: {}
          required:
            - job
          additionalProperties: {}
          description: A FlinkDeployment's spec, with startFromSavepoint in it or in its
            job.
      required:
        - spec
    Statement:
      type: object
      properties:
        apiVersion:
          type: string
        kind:
          type: string
        metadata:
          type: object
          properties:
            name:
              type: string
            uid:
              type: string
            creationTimestamp:
              type: string
            labels:
              type: object
              propertyNames:
                type: string
              additionalProperties:
                type: string
            annotations:
              type: object
              propertyNames:
                type: string
              additionalProperties:
                type: string
        spec:
          type: object
          properties:
            statement:
              type:
                - string
                - "null"
            computePoolName:
              type:
                - string
                - "null"
            parallelism:
              anyOf:
                - type: integer
                  minimum: -2147483648
                  maximum: 2147483647
                - type: "null"
            properties:
              anyOf:
                - type: object
                  propertyNames:
                    type: string
                  additionalProperties:
                    type: string
                - type: "null"
            flinkConfiguration:
              anyOf:
                - type: object
                  propertyNames:
                    type: string
                  additionalProperties:
                    type: string
                - type: "null"
            stopped:
              type:
                - boolean
                - "null"
            startFromSavepoint:
              anyOf:
                - type: object
                  properties:
                    savepointName:
                      description: The job's own, or else a detached one.
                      type:
                        - string
                        - "null"
                    uid:
                      type:
                        - string
                        - "null"
                    initialSavepointPath:
                      type:
                        - string
                        - "null"
                    allowNonRestoredState:
                      type:
                        - boolean
                        - "null"
                    savepointRedeployNonce:
                      anyOf:
                        - type: integer
                          format: int64
                          description: Any other value redeploys the job.
                        - type: "null"
                - type: "null"
        status:
          type: object
          properties:
            phase:
              type: string
            detail:
              type: string
            restore:
              description: The job's latest SavepointRestore. Only COMPLETED means that Flink
                has restored the savepoint.
              type: object
              properties:
                name:
                  type: string
                state:
                  type: string
                message:
                  type: string
              required:
                - name
                - state
          required:
            - phase
      required:
        - apiVersion
        - kind
        - metadata
        - spec
        - status
    StatementRequest:
      type: object
      properties:
        metadata:
          anyOf:
            - type: object
              properties:
                name:
                  type:
                    - string
                    - "null"
                labels:
                  anyOf:
                    - type: object
                      propertyNames:
                        type: string
                      additionalProperties:
                        type: string
                    - type: "null"
                annotations:
                  anyOf:
                    - type: object
                      propertyNames:
                        type: string
                      additionalProperties:
                        type: string
                    - type: "null"
            - type: "null"
        spec:
          type: object
          properties:
            statement:
              type:
                - string
                - "null"
            computePoolName:
              type:
                - string
                - "null"
            parallelism:
              anyOf:
                - type: integer
                  minimum: -2147483648
                  maximum: 2147483647
                - type: "null"
            properties:
              anyOf:
                - type: object
                  propertyNames:
                    type: string
                  additionalProperties:
                    type: string
                - type: "null"
            flinkConfiguration:
              anyOf:
                - type: object
                  propertyNames:
                    type: string
                  additionalProperties:
                    type: string
                - type: "null"
            stopped:
              type:
                - boolean
                - "null"
            startFromSavepoint:
              anyOf:
                - type: object
                  properties:
                    savepointName:
                      description: The job's own, or else a detached one.
                      type:
                        - string
                        - "null"
                    uid:
                      type:
                        - string
                        - "null"
                    initialSavepointPath:
                      type:
                        - string
                        - "null"
                    allowNonRestoredState:
                      type:
                        - boolean
                        - "null"
                    savepointRedeployNonce:
                      anyOf:
                        - type: integer
                          format: int64
                          description: Any other value redeploys the job.
                        - type: "null"
                - type: "null"
      required:
        - spec
    Environment:
      type: object
      properties:
        name:
          type: string
        kubernetesNamespace:
          type: string
      required:
        - name
        - kubernetesNamespace
    BulkDeletion:
      type: object
      properties:
        deletedCount:
          type: integer
          minimum: -9007199254740991
          maximum: 9007199254740991
        failedCount:
          type: integer
          minimum: -9007199254740991
          maximum: 9007199254740991
        failures:
          type: array
          items:
            type: object
            properties:
              name:
                type: string
              reason:
                type: string
            required:
              - name
              - reason
      required:
        - deletedCount
        - failedCount
        - failures
    Error:
      type: object
      properties:
        errors:
          type: array
          items:
            type: object
            properties:
              message:
                type: string
            required:
              - message
      required:
        - errors
  responses:
    "400":
      description: The request is malformed.
      content:
        application/json:
          schema:
            $ref: "#/components/schemas/Error"
        application/yaml:
          schema:
            $ref: "#/components/schemas/Error"
    "401":
      description: No valid token or certificate.
      content:
        application/json:
          schema:
            $ref: "#/components/schemas/Error"
        application/yaml:
          schema:
            $ref: "#/components/schemas/Error"
    "403":
      description: The caller lacks a right.
      content:
        application/json:
          schema:
            $ref: "#/components/schemas/Error"
        application/yaml:
          schema:
            $ref: "#/components/schemas/Error"
    "404":
      description: There is no such thing.
      content:
        application/json:
          schema:
            $ref: "#/components/schemas/Error"
        application/yaml:
          schema:
            $ref: "#/components/schemas/Error"
    "408":
      description: The request did not arrive in time.
      content:
        application/json:
          schema:
            $ref: "#/components/schemas/Error"
        application/yaml:
          schema:
            $ref: "#/components/schemas/Error"
    "409":
      description: The state of the object does not allow it.
      content:
        application/json:
          schema:
            $ref: "#/components/schemas/Error"
        application/yaml:
          schema:
            $ref: "#/components/schemas/Error"
    "413":
      description: The body is too large.
      content:
        application/json:
          schema:
            $ref: "#/components/schemas/Error"
        application/yaml:
          schema:
            $ref: "#/components/schemas/Error"
    "415":
      description: The body is neither JSON nor YAML.
      content:
        application/json:
          schema:
            $ref: "#/components/schemas/Error"
        application/yaml:
          schema:
            $ref: "#/components/schemas/Error"
    "422":
      description: Well formed, but not acceptable.
      content:
        application/json:
          schema:
            $ref: "#/components/schemas/Error"
        application/yaml:
          schema:
            $ref: "#/components/schemas/Error"
    "429":
      description: Too many requests.
      content:
        application/json:
          schema:
            $ref: "#/components/schemas/Error"
        application/yaml:
          schema:
            $ref: "#/components/schemas/Error"
    "431":
      description: The URL and the headers are too large.
      content:
        application/json:
          schema:
            $ref: "#/components/schemas/Error"
        application/yaml:
          schema:
            $ref: "#/components/schemas/Error"
    "503":
      description: The cluster or the operator did not answer in time.
      content:
        application/json:
          schema:
            $ref: "#/components/schemas/Error"
        application/yaml:
          schema:
            $ref: "#/components/schemas/Error"
