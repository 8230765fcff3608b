# Production, with the jobs in an S3 bucket and no volume. It needs the secrets of production, and ribomesh-store.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization

namespace: ribomesh

resources:
  - ../production

components:
  - ../../components/s3
