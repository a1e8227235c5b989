# Needs the secret cdsbn-neo4j, and the volume claims cdsbn-data and cdsbn-kernels. See docs/operating.md.
apiVersion: batch/v1
kind: CronJob
metadata:
  name: cdsbn-job
spec:
  schedule: "* * * * *"
  concurrencyPolicy: Forbid # A graph has one writer.
  startingDeadlineSeconds: 120
  jobTemplate:
    spec:
      activeDeadlineSeconds: 1800 # Or one pod that never starts would hold up every later run.
      backoffLimit: 0 # The next run goes on from the stored checkpoint.
      template:
        spec:
          restartPolicy: Never
          automountServiceAccountToken: false
          securityContext:
            runAsNonRoot: true
            runAsUser: 10001
            runAsGroup: 10001
            fsGroup: 10001
            seccompProfile:
              type: RuntimeDefault
          containers:
            - name: job
              image: registry.example/cdsbn:latest # Where you pushed docker/Dockerfile's image.
              command: ["cdsbn-job"]
              envFrom:
                - secretRef:
                    name: cdsbn-neo4j
              env:
                - name: JOB_GRAPH
                  value: default
                - name: JOB_WINDOW
                  value: 5m
                - name: JOB_WATCH
                  value: alerts
              resources:
                requests:
                  cpu: 500m
                  memory: 512Mi
                limits:
                  memory: 2Gi
              securityContext:
                allowPrivilegeEscalation: false
                readOnlyRootFilesystem: true
                capabilities:
                  drop: [ALL]
              volumeMounts:
                - name: data
                  mountPath: /data
                  readOnly: true
                - name: kernels
                  mountPath: /var/cache/cdsbn
                - name: tmp
                  mountPath: /tmp
          volumes:
            - name: data
              persistentVolumeClaim:
                claimName: cdsbn-data
                readOnly: true
            - name: kernels # Kept between runs, so that only the first compiles the search.
              persistentVolumeClaim:
                claimName: cdsbn-kernels
            - name: tmp
              emptyDir: {}
