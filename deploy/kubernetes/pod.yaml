# What the seven services' pods have in common. It is a patch on each Deployment.
apiVersion: apps/v1
kind: Deployment
metadata: {name: any}
spec:
  template:
    metadata:
      labels: {app.kubernetes.io/part-of: platemill}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext: {runAsNonRoot: true, fsGroup: 10001}
      volumes:
        - name: tls
          secret: {secretName: platemill-tls, defaultMode: 0440}
        - name: tokens  # as files, since Kubernetes updates those in a running pod, but not its variables
          secret: {secretName: platemill-tokens, defaultMode: 0440}
      containers:
        - name: service
          image: platemill
          envFrom:
            - configMapRef: {name: platemill}
          env:
            - name: PLATEMILL_NATS_TOKEN
              valueFrom:
                secretKeyRef: {name: platemill-tokens, key: PLATEMILL_NATS_TOKEN}
          ports:
            - {name: grpc, containerPort: 50051}
            - {name: metrics, containerPort: 9464}
          volumeMounts:
            - {name: tls, mountPath: /tls, readOnly: true}
            - {name: tokens, mountPath: /tokens, readOnly: true}
          resources:
            requests: {cpu: "1", memory: 1Gi}
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
          livenessProbe:
            httpGet: {path: /healthz, port: metrics, scheme: HTTPS}
            initialDelaySeconds: 15
            timeoutSeconds: 5
          readinessProbe:
            httpGet: {path: /readyz, port: metrics, scheme: HTTPS}
            periodSeconds: 2
            timeoutSeconds: 2
