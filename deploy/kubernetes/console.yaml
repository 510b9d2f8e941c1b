# The web console. pod.yaml has the rest. It keeps no state, so it may have any number of replicas.
apiVersion: apps/v1
kind: Deployment
metadata: {name: console}
spec:
  selector:
    matchLabels: {app: console}
  template:
    metadata:
      labels: {app: console}
    spec:
      containers:
        - name: service
          command: [platemill, console, --server, "coordinator:50051", --tls-ca, /tls/ca.crt]
          ports:
            - {name: console, containerPort: 8050}
---
apiVersion: v1
kind: Service
metadata: {name: console}
spec:
  selector: {app: console}
  ports:
    - {name: https, port: 8050}
