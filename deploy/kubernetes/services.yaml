# The coordinator and the five solver services. pod.yaml has the rest of each.
apiVersion: apps/v1
kind: Deployment
metadata: {name: coordinator}
spec:
  strategy: {type: Recreate}  # only the leader is ready, so a rolling update would wait for ever
  selector:
    matchLabels: {app: coordinator}
  template:
    metadata:
      labels: {app: coordinator}
    spec:
      containers:
        - {name: service, command: [platemill, serve, coordinator]}
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: inventory}
spec:
  selector:
    matchLabels: {app: inventory}
  template:
    metadata:
      labels: {app: inventory}
    spec:
      containers:
        - {name: service, command: [platemill, serve, inventory]}
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: mother-plate}
spec:
  selector:
    matchLabels: {app: mother-plate}
  template:
    metadata:
      labels: {app: mother-plate}
    spec:
      containers:
        - {name: service, command: [platemill, serve, mother-plate]}
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: width}
spec:
  selector:
    matchLabels: {app: width}
  template:
    metadata:
      labels: {app: width}
    spec:
      containers:
        - {name: service, command: [platemill, serve, width]}
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: sequencing}
spec:
  selector:
    matchLabels: {app: sequencing}
  template:
    metadata:
      labels: {app: sequencing}
    spec:
      containers:
        - {name: service, command: [platemill, serve, sequencing]}
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: cast-slab}
spec:
  selector:
    matchLabels: {app: cast-slab}
  template:
    metadata:
      labels: {app: cast-slab}
    spec:
      containers:
        - {name: service, command: [platemill, serve, cast-slab]}
---
apiVersion: v1
kind: Service
metadata: {name: coordinator}
spec:
  selector: {app: coordinator}
  ports:
    - {name: grpc, port: 50051}
