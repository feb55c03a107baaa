# A cluster on one host, to try out: docker compose -f docker/compose.cluster.yaml up --build
# Only the load balancer is published, on the host's loopback. NATS has no password here, and is reached from inside only.
name: espalier-cluster

x-nats: &nats
  image: nats:2
  restart: unless-stopped

# Each service has an image name of its own, since builds that write one name at once collide. They share every layer.
x-node: &node
  build: ..
  restart: unless-stopped
  depends_on: [nats-1, nats-2, nats-3]

x-environment: &environment
  ESPALIER_CLUSTER: nats://nats-1:4222,nats://nats-2:4222,nats://nats-3:4222

x-author: &author
  <<: *node
  environment:
    <<: *environment
    ESPALIER_ROLE: author

x-replica: &replica
  <<: *node
  environment:
    <<: *environment
    ESPALIER_ROLE: replica

services:
  nats-1:
    <<: *nats
    command: >-
      --name nats-1 --jetstream --store_dir /data
      --cluster_name espalier --cluster nats://0.0.0.0:6222 --routes nats://nats-2:6222,nats://nats-3:6222
    volumes: ["nats-1:/data"]
  nats-2:
    <<: *nats
    command: >-
      --name nats-2 --jetstream --store_dir /data
      --cluster_name espalier --cluster nats://0.0.0.0:6222 --routes nats://nats-1:6222,nats://nats-3:6222
    volumes: ["nats-2:/data"]
  nats-3:
    <<: *nats
    command: >-
      --name nats-3 --jetstream --store_dir /data
      --cluster_name espalier --cluster nats://0.0.0.0:6222 --routes nats://nats-1:6222,nats://nats-2:6222
    volumes: ["nats-3:/data"]

  author-1:
    <<: *author
    volumes: ["author-1:/data"]
  author-2:
    <<: *author
    volumes: ["author-2:/data"]

  replica-1:
    <<: *replica
    volumes: ["replica-1:/data"]
  replica-2:
    <<: *replica
    volumes: ["replica-2:/data"]

  balancer:
    image: haproxy:lts
    restart: unless-stopped
    depends_on: [replica-1, replica-2]
    # The image's own signal waits for every WebSocket to close.
    stop_signal: SIGTERM
    ports:
      - "127.0.0.1:${ESPALIER_RPC_PORT:-9944}:9944"
    volumes: ["./haproxy.cfg:/usr/local/etc/haproxy/haproxy.cfg:ro"]

volumes:
  nats-1:
  nats-2:
  nats-3:
  author-1:
  author-2:
  replica-1:
  replica-2:
