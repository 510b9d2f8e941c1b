# NATS and the seven services. docs/operating/deployment.md has the steps. Scale with `docker compose up --scale mother-plate=4`.
name: platemill

x-access: &access
  PLATEMILL_OPERATOR_TOKEN: ${PLATEMILL_OPERATOR_TOKEN:?set it to a random secret}
  PLATEMILL_ERP_TOKEN: ${PLATEMILL_ERP_TOKEN:?set it to a random secret}
  PLATEMILL_READER_TOKEN: ${PLATEMILL_READER_TOKEN:-}
  PLATEMILL_METRICS_LISTEN: 0.0.0.0:9464

x-service: &service
  image: platemill
  pull_policy: never
  restart: unless-stopped
  init: true
  cap_drop: [ALL]
  depends_on:
    nats: {condition: service_healthy}
  environment:
    <<: *access
    PLATEMILL_NATS: nats://nats:4222
    PLATEMILL_NATS_TOKEN: ${PLATEMILL_NATS_TOKEN:?set it to a random secret}
    PLATEMILL_LISTEN: 0.0.0.0:50051
  healthcheck:
    test: [CMD, python, -c, "import urllib.request; urllib.request.urlopen('http://127.0.0.1:9464/readyz', timeout=3)"]
    interval: 10s
    start_period: 20s

# The services have tokens but no TLS, hence --allow-insecure: their network is private, and only loopback is published.
services:
  nats:
    image: nats:2.15-alpine
    command: [nats-server, --config, /etc/nats/nats.conf]
    restart: unless-stopped
    environment:
      NATS_LISTEN: 0.0.0.0:4222
      NATS_MONITOR: 127.0.0.1:8222
      NATS_STORE: /data
      NATS_TOKEN: '"${PLATEMILL_NATS_TOKEN:?set it to a random secret}"'  # quoted, or NATS would parse it
    volumes:
      - ./deploy/nats.conf:/etc/nats/nats.conf:ro
      - store:/data
    ports: ["127.0.0.1:4222:4222"]
    healthcheck:
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:8222/healthz"]
      interval: 5s

  coordinator:
    <<: *service
    build: {context: ., dockerfile: deploy/Dockerfile}  # the image that all seven use
    command: [platemill, serve, coordinator, --allow-insecure]
    stop_grace_period: 30s  # to save the plan of a run
    ports: ["127.0.0.1:50051:50051", "127.0.0.1:9464:9464"]

  console:
    <<: *service
    command: [platemill, console, --allow-insecure]
    depends_on: [coordinator]
    environment:  # without the NATS token: it talks only to the coordinator
      <<: *access
      PLATEMILL_SERVER: coordinator:50051
      PLATEMILL_CONSOLE_LISTEN: 0.0.0.0:8050
    ports: ["127.0.0.1:8050:8050"]

  inventory:
    <<: *service
    command: [platemill, serve, inventory, --allow-insecure]

  mother-plate:
    <<: *service
    command: [platemill, serve, mother-plate, --allow-insecure]

  width:
    <<: *service
    command: [platemill, serve, width, --allow-insecure]

  sequencing:
    <<: *service
    command: [platemill, serve, sequencing, --allow-insecure]

  cast-slab:
    <<: *service
    command: [platemill, serve, cast-slab, --allow-insecure]

volumes:
  store:
