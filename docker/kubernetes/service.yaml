# The replicas of shard 0-of-2. It is headless, so that dns:///postingd-0-of-2:50051 gives a client
# every ready pod to balance its calls over. docs/scaling.md shows how to make the other shards'.
apiVersion: v1
kind: Service
metadata:
  name: postingd-0-of-2
  labels:
    app.kubernetes.io/name: postingd
    app.kubernetes.io/instance: postingd-0-of-2
spec:
  clusterIP: None
  selector:
    app.kubernetes.io/instance: postingd-0-of-2
  ports:
    - name: grpc
      port: 50051
    - name: metrics
      port: 9464
---
# A drain of nodes takes one replica at a time.
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: postingd-0-of-2
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      app.kubernetes.io/instance: postingd-0-of-2
