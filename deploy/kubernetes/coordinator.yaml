apiVersion: v1
kind: Service
metadata:
  name: braess-coordinator
  labels: {app.kubernetes.io/name: braess}
spec:
  selector: {app.kubernetes.io/name: braess, app.kubernetes.io/component: coordinator}
  ports:
    - {name: grpc, port: 50051}
    - {name: metrics, port: 9464}
---
apiVersion: batch/v1
kind: Job
metadata:
  name: braess-coordinator
  labels: {app.kubernetes.io/name: braess}
spec:
  backoffLimit: 20
  podFailurePolicy:
    rules:
      # An eviction is no fault: the next pod resumes. Wrong input would only be wrong again.
      - action: Ignore
        onPodConditions: [{type: DisruptionTarget, status: "True"}]
      - action: FailJob
        onExitCodes: {operator: In, values: [2]}
  # The folder admits one coordinator at a time.
  podReplacementPolicy: Failed
  template:
    metadata:
      labels: {app.kubernetes.io/name: braess, app.kubernetes.io/component: coordinator}
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        fsGroup: 65532
        fsGroupChangePolicy: OnRootMismatch
      # The volume attaches to one node.
      affinity:
        podAffinity:
          requiredDuringSchedulingIgnoredDuringExecution:
            - topologyKey: kubernetes.io/hostname
              labelSelector:
                matchLabels: {app.kubernetes.io/name: braess, app.kubernetes.io/component: files}
      containers:
        - name: coordinator
          image: braess
          args:
            - coordinator
            - /data/study/study.toml
            - --out=/data/results
            - --listen=0.0.0.0:50051
            - --advertise=braess-coordinator:50051
            - --metrics=0.0.0.0:9464
            # Workers have only a copy of access.json, and some may still be waiting for a node.
            - --linger=3600
            - --log-format=json
          ports:
            - {name: grpc, containerPort: 50051}
            - {name: metrics, containerPort: 9464}
          # The kubelet's gRPC probe cannot speak TLS, so these use HTTP.
          startupProbe:
            httpGet: {path: /healthz, port: metrics}
            periodSeconds: 5
            failureThreshold: 120
          readinessProbe:
            httpGet: {path: /healthz, port: metrics}
          livenessProbe:
            httpGet: {path: /healthz, port: metrics}
            periodSeconds: 30
            timeoutSeconds: 10
          resources:
            requests: {cpu: "1", memory: 1Gi}
            limits: {cpu: "2", memory: 4Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
          volumeMounts:
            - {name: data, mountPath: /data}
      volumes:
        - name: data
          persistentVolumeClaim: {claimName: braess}
