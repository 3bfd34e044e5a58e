# In place of ../statefulset.yaml: the same with an NVIDIA GPU for each pod. The cluster needs
# NVIDIA's device plugin.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: postingd-0-of-2
spec:
  serviceName: postingd-0-of-2
  replicas: 2
  podManagementPolicy: Parallel
  minReadySeconds: 30 # Some releases of Kubernetes ignore it in parallel sets, so preStop must do.
  selector:
    matchLabels:
      app.kubernetes.io/instance: postingd-0-of-2
  template:
    metadata:
      labels:
        app.kubernetes.io/name: postingd
        app.kubernetes.io/instance: postingd-0-of-2
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false # Variables named POSTINGD_* set flags.
      terminationGracePeriodSeconds: 110 # Longer than preStop and --drain-timeout.
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        seccompProfile:
          type: RuntimeDefault
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/instance: postingd-0-of-2
      tolerations:
        - key: nvidia.com/gpu
          operator: Exists
          effect: NoSchedule
      containers:
        - name: postingd
          image: postingd-cuda:0.1.0
          args:
            - serve
            - /indexes/web.0-of-2.pdx
            - --listen=0.0.0.0:50051
            - --metrics-listen=0.0.0.0:9464
            - --backends=cpu,cuda
            - --threads=4
            - --token-file=/tokens/reader
            - --admin-token-file=/tokens/admin
            - --log-format=json
            - --max-connection-age=30
          # A pod serves on until clients have found the others: DNS may be 30 s stale, and they look
          # again each --max-connection-age.
          lifecycle:
            preStop:
              exec:
                command: [sleep, "70"]
          ports:
            - name: grpc
              containerPort: 50051
            - name: metrics
              containerPort: 9464
          # Memory: an example. The Sizing section of docs/scaling.md gives the method.
          resources:
            requests:
              cpu: "4"
              memory: 12Gi
            limits:
              memory: 12Gi
              nvidia.com/gpu: "1"
          # The port opens once the index is loaded. Health checks need no token. These probes
          # cannot speak TLS: with --tls-cert, make them tcpSocket probes.
          startupProbe:
            grpc:
              port: 50051
            periodSeconds: 2
            failureThreshold: 300
          readinessProbe:
            grpc:
              port: 50051
              service: postingd.v1.Decoder
            periodSeconds: 5
            timeoutSeconds: 3
          livenessProbe:
            grpc:
              port: 50051
            timeoutSeconds: 5
            failureThreshold: 6
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - name: indexes
              mountPath: /indexes
              readOnly: true
            - name: tokens
              mountPath: /tokens
              readOnly: true
      volumes:
        - name: indexes
          persistentVolumeClaim:
            claimName: postingd-indexes
            readOnly: true
        - name: tokens
          secret:
            secretName: postingd-tokens
