apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: ribomesh-worker
spec:
  scaleTargetRef:
    name: ribomesh-worker
  minReplicaCount: 0
  maxReplicaCount: 32
  pollingInterval: 15
  cooldownPeriod: 300
  triggers:
    # One worker for every 200,000 sequences that running jobs have left.
    - type: metrics-api
      metadata:
        url: https://ribomesh.ribomesh.svc:8420/api/v1/summary
        valueLocation: backlog
        targetValue: "200000"
        # Up to 2.17 KEDA reads authMode, takes one mode only, and uses "ca" with any. Later versions prefer authModes, and use "ca"
        # only in the mode "tls", which also demands a certificate and a key of the client. The API does not ask for those.
        authMode: bearer
        authModes: bearer,tls
      authenticationRef:
        name: ribomesh
---
apiVersion: keda.sh/v1alpha1
kind: TriggerAuthentication
metadata:
  name: ribomesh
spec:
  secretTargetRef:
    - parameter: token
      name: ribomesh-token
      key: token
    - parameter: ca
      name: ribomesh-tls
      key: ca.crt
    - parameter: cert
      name: ribomesh-tls
      key: tls.crt
    - parameter: key
      name: ribomesh-tls
      key: tls.key
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: ribomesh-keda
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: ribomesh
      app.kubernetes.io/component: coordinator
  policyTypes: [Ingress]
  ingress:
    - from:
        - namespaceSelector:
            matchLabels:
              kubernetes.io/metadata.name: keda
      ports:
        - port: 8420
