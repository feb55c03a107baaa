# A development chain on your own runtime, given as a chain spec or a .wasm file by its absolute path:
#   RUNTIME="$PWD/spec.json" docker compose -f docker/compose.runtime.yaml up
name: espalier-runtime

services:
  node:
    build: ..
    environment:
      ESPALIER_RUNTIME: /runtime
      ESPALIER_RPC_METHODS: unsafe
      ESPALIER_LOG_FORMAT: pretty
    ports:
      # Whoever reaches this port can rewrite the chain, so it stays on the host's loopback.
      - "127.0.0.1:${ESPALIER_RPC_PORT:-9944}:9944"
    volumes:
      - data:/data
      - type: bind
        source: ${RUNTIME:?set RUNTIME to the absolute path of a chain spec or a .wasm file}
        target: /runtime
        read_only: true

volumes:
  data:
