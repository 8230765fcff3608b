apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: ribomesh-data
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests:
      storage: 10Gi
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: ribomesh-coordinator
spec:
  # A second pod might land on a machine that cannot mount the volume.
  strategy:
    $patch: replace
    type: Recreate
  template:
    spec:
      containers:
        - name: ribomesh
          env:
            - name: RIBOMESH_DB
              value: Host=ribomesh-postgres;Port=5432;Database=ribomesh;Username=ribomesh
              valueFrom: null
            - name: PGPASSWORD
              valueFrom:
                secretKeyRef:
                  name: ribomesh-postgres
                  key: password
          resources:
            requests:
              cpu: 100m
              memory: 384Mi
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: ribomesh-worker
spec:
  template:
    spec:
      containers:
        - name: ribomesh
          env:
            - name: RIBOMESH_CACHE_SIZE
              value: 2G
          resources:
            requests:
              cpu: 250m
              memory: 512Mi
              ephemeral-storage: 3Gi
            limits:
              cpu: "2"
              memory: 2Gi
