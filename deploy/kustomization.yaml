# kubectl apply -k deploy. It needs the two secrets of docs/operating/deployment.md, KEDA and the Prometheus operator.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: platemill

resources:
  - kubernetes/nats.yaml
  - kubernetes/services.yaml
  - kubernetes/console.yaml
  - kubernetes/scaling.yaml

images:
  - name: platemill
    newName: platemill  # where you pushed it
    newTag: 0.2.0

configMapGenerator:
  - name: nats
    files: [nats.conf, nats-tls.conf]
  - name: platemill
    literals:
      - PLATEMILL_NATS=tls://nats:4222
      - PLATEMILL_NATS_CA=/tls/ca.crt
      - PLATEMILL_LISTEN=0.0.0.0:50051
      - PLATEMILL_CONSOLE_LISTEN=0.0.0.0:8050
      - PLATEMILL_CONSOLE_HOSTS=console  # add the name by which planners reach it
      - PLATEMILL_METRICS_LISTEN=0.0.0.0:9464
      - PLATEMILL_TLS_CERT=/tls/tls.crt
      - PLATEMILL_TLS_KEY=/tls/tls.key
      - PLATEMILL_TOKEN_FOLDER=/tokens

patches:
  - path: kubernetes/pod.yaml
    target: {kind: Deployment}
