apiVersion: apps/v1
kind: StatefulSet
metadata: {name: nats}
spec:
  serviceName: nats
  selector:
    matchLabels: {app: nats}
  template:
    metadata:
      labels: {app: nats}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext: {runAsNonRoot: true, runAsUser: 10001, fsGroup: 10001}
      volumes:
        - name: config
          configMap: {name: nats}
        - name: tls
          secret: {secretName: platemill-tls, defaultMode: 0440}
      containers:
        - name: nats
          image: nats:2.15-alpine
          command: [nats-server, --config, /etc/nats/nats-tls.conf]
          env:
            - name: SECRET
              valueFrom:
                secretKeyRef: {name: platemill-tokens, key: PLATEMILL_NATS_TOKEN}
            - {name: NATS_TOKEN, value: '"$(SECRET)"'}  # quoted, or NATS would parse it
            - {name: NATS_LISTEN, value: "0.0.0.0:4222"}
            - {name: NATS_MONITOR, value: "127.0.0.1:8222"}
            - {name: NATS_STORE, value: /data}
            - {name: NATS_TLS_CERT, value: /tls/tls.crt}
            - {name: NATS_TLS_KEY, value: /tls/tls.key}
          volumeMounts:
            - {name: config, mountPath: /etc/nats}
            - {name: tls, mountPath: /tls, readOnly: true}
            - {name: store, mountPath: /data}
          readinessProbe:
            exec:
              command: [wget, -q, -O, /dev/null, "http://127.0.0.1:8222/healthz"]
  volumeClaimTemplates:
    - metadata: {name: store}
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 20Gi}
---
apiVersion: v1
kind: Service
metadata: {name: nats}
spec:
  clusterIP: None
  selector: {app: nats}
  ports:
    - {name: client, port: 4222}
