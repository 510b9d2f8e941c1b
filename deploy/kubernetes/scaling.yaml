apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  name: coordinator
  labels:
    release: kube-prometheus-stack  # your Helm release of that chart, whose Prometheus ignores monitors without it
spec:
  selector:
    matchLabels: {app: coordinator}
  podMetricsEndpoints:
    - port: metrics
      interval: 5s
      scheme: https
      tlsConfig:
        serverName: coordinator
        ca:
          secret: {name: platemill-tls, key: ca.crt}
      authorization:
        credentials: {name: platemill-tokens, key: PLATEMILL_READER_TOKEN}
---
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata: {name: mother-plate}
spec:
  scaleTargetRef: {name: mother-plate}
  minReplicaCount: 1
  maxReplicaCount: 16
  triggers:
    - type: prometheus
      metadata:
        serverAddress: http://prometheus-operated.monitoring.svc:9090  # your Prometheus
        query: max(max_over_time(platemill_queue_depth{service="mother-plate"}[30s]))
        # A run keeps one job in flight for each replica, so the depth seldom passes their number. With a target
        # under 1, busy replicas multiply up to the maximum, and idle ones go.
        threshold: "0.5"
        # While no coordinator leads, or Prometheus cannot read it, the result is empty. KEDA would take that for an
        # idle system and remove workers in the middle of a run. As an error, it leaves their number as it is.
        ignoreNullValues: "false"
