# Keeps the jobs in an S3 bucket instead of a shared volume. It needs the secret ribomesh-store, and fits on any overlay.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component

patches:
  - path: no-volume.yaml
  - path: coordinators.yaml
