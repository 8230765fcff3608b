apiVersion: apps/v1
kind: Deployment
metadata:
  name: ribomesh-worker
  labels:
    app.kubernetes.io/component: worker
spec:
  # There is no "replicas" here, so that applying this again does not undo what kubectl scale or an autoscaler has set.
  selector:
    matchLabels:
      app.kubernetes.io/name: ribomesh
      app.kubernetes.io/component: worker
  template:
    metadata:
      labels:
        app.kubernetes.io/component: worker
    spec:
      containers:
        - name: ribomesh
          args: [worker, --host, "$(POD_IP)", --health-port, "8420", --data, /data, --drain-seconds, "20"]
          env:
            - name: RIBOMESH_CACHE_SIZE
              value: 20G
            - name: POD_IP
              valueFrom:
                fieldRef:
                  fieldPath: status.podIP
            - name: RIBOMESH_TOKEN
              valueFrom:
                secretKeyRef:
                  name: ribomesh-token
                  key: token
          # A worker takes its threads and its share of batches from these limits.
          resources:
            requests:
              cpu: "4"
              memory: 4Gi
              # The cache, and a reference in use. Without it a worker is the first to be evicted when its machine's disk fills.
              ephemeral-storage: 24Gi
            limits:
              cpu: "4"
              memory: 4Gi
          volumeMounts:
            - name: data
              mountPath: /data
      volumes:
        # Room for the cache, and for the references in use.
        - name: data
          emptyDir:
            sizeLimit: 60Gi
