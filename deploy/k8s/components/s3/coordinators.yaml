apiVersion: apps/v1
kind: Deployment
metadata:
  name: ribomesh-coordinator
spec:
  template:
    spec:
      containers:
        - name: ribomesh
          # The secret holds RIBOMESH_STORE and the AWS_* variables. Only coordinators get it: workers and users are given signed URLs.
          envFrom:
            - configMapRef:
                name: ribomesh-settings
            - secretRef:
                name: ribomesh-store
          resources:
            requests:
              ephemeral-storage: 8Gi
      volumes:
        # Scratch files only: a reference is checked here when it arrives.
        - name: data
          persistentVolumeClaim: null
          emptyDir: {}
