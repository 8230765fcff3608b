# What the pods of all three roles have in common. The kind and name here stand for each of them.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: every-node
spec:
  template:
    spec:
      automountServiceAccountToken: false
      # Kubernetes would otherwise set RIBOMESH_PORT=tcp://... for the Service named ribomesh.
      enableServiceLinks: false
      # As process 1, the tool would lose a SIGTERM that comes while the runtime starts, and be killed only after the grace period.
      shareProcessNamespace: true
      # A worker drains for up to 20 s, and leaving the cluster takes a few more.
      terminationGracePeriodSeconds: 60
      securityContext:
        runAsNonRoot: true
        runAsUser: 1654
        runAsGroup: 1654
        fsGroup: 1654
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: ribomesh
          image: ribomesh
          envFrom:
            - configMapRef:
                name: ribomesh-settings
          ports:
            - name: cluster
              containerPort: 4053
            - name: http
              containerPort: 8420
          # A coordinator opens its port only once it has reached the database.
          startupProbe:
            httpGet:
              path: /healthz
              port: http
            periodSeconds: 2
            timeoutSeconds: 5
            failureThreshold: 150
          livenessProbe:
            httpGet:
              path: /healthz
              port: http
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet:
              path: /readyz
              port: http
            periodSeconds: 2
            timeoutSeconds: 5
            failureThreshold: 4
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - name: tmp
              mountPath: /tmp
      volumes:
        - name: tmp
          emptyDir: {}
