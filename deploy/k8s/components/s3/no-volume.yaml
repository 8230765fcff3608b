apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: ribomesh-data
$patch: delete
