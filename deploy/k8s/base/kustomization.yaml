# Apply an overlay, not this: the nodes refuse to start until one gives them TLS or says RIBOMESH_INSECURE.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization

resources:
  - seeds.yaml
  - coordinators.yaml
  - workers.yaml
  - disruption-budgets.yaml
  - network-policy.yaml

labels:
  - pairs:
      app.kubernetes.io/name: ribomesh
    includeSelectors: false
    includeTemplates: true

images:
  - name: ribomesh
    newTag: 0.2.0

configMapGenerator:
  - name: ribomesh-settings
    literals:
      - RIBOMESH_SEEDS=ribomesh-seed-0.ribomesh-seed:4053,ribomesh-seed-1.ribomesh-seed:4053,ribomesh-seed-2.ribomesh-seed:4053
      - RIBOMESH_PORT=4053
      - RIBOMESH_BIND=0.0.0.0
      - RIBOMESH_LOG_FORMAT=json

patches:
  - path: every-node.yaml
    target:
      kind: (Deployment|StatefulSet)
