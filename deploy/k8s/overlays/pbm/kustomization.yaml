# Production, from an image built with --build-arg PBM=true. That build has not been compiled or run: see docs/pbm.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization

namespace: ribomesh

resources:
  - ../production

images:
  - name: ribomesh
    newTag: 0.2.0-pbm

patches:
  - path: port.yaml
