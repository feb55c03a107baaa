# A development chain with the dev controls: docker compose -f docker/compose.yaml up
name: espalier

services:
  node:
    build: ..
    image: espalier
    environment:
      ESPALIER_RPC_METHODS: unsafe
      ESPALIER_LOG_FORMAT: pretty
    ports:
      # Whoever reaches this port can rewrite the chain, so it stays on the host's loopback.
      - "127.0.0.1:${ESPALIER_RPC_PORT:-9944}:9944"
    volumes:
      - data:/data

volumes:
  data:
