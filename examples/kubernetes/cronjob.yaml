# An Indexed Job of four shards, started every night. It needs an image with shapescout and CA certificates, and:
#   kubectl create configmap shapescout-jobs --from-file=jobs.toml
# In the job file, set out = "/data/profiles". The volume must support file locks.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: shapescout
spec:
  accessModes: [ReadWriteMany]
  resources:
    requests:
      storage: 5Gi
---
apiVersion: batch/v1
kind: CronJob
metadata:
  name: shapescout
spec:
  schedule: "17 3 * * *"
  concurrencyPolicy: Forbid
  jobTemplate:
    spec:
      completionMode: Indexed
      completions: 4
      parallelism: 4
      # A shard that fails leaves the others running, and the next night goes on with its work.
      backoffLimitPerIndex: 0
      template:
        spec:
          restartPolicy: Never
          securityContext:
            runAsNonRoot: true
            runAsUser: 1000
            fsGroup: 1000
          containers:
            - name: shapescout
              image: example.org/shapescout:0.1.0
              command: [shapescout, run, /etc/shapescout/jobs.toml]
              # SQLite must not be shared between machines, so each shard has a cache of its own.
              args: ["--shard=$(SHARD)/4", "--cache=/data/cache-$(SHARD)"]
              env:
                - name: SHARD
                  valueFrom:
                    fieldRef:
                      fieldPath: metadata.annotations['batch.kubernetes.io/job-completion-index']
              resources:
                requests: { cpu: 100m, memory: 256Mi }
                limits: { memory: 1Gi }
              volumeMounts:
                - { name: jobs, mountPath: /etc/shapescout, readOnly: true }
                - { name: data, mountPath: /data }
          volumes:
            - name: jobs
              configMap: { name: shapescout-jobs }
            - name: data
              persistentVolumeClaim: { claimName: shapescout }
