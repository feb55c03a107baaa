# A relay chain and two parachains, each a chain spec or a .wasm file by its absolute path, on ports 9944 to 9946:
#   RELAY="$PWD/relay.json" FIRST="$PWD/hub.json" SECOND="$PWD/people.json" docker compose -f docker/compose.network.yaml up
name: espalier-network

services:
  node:
    build: ..
    command: [network, -r, /chains/relay, -p, /chains/first, -p, /chains/second]
    environment:
      ESPALIER_RPC_METHODS: unsafe
      ESPALIER_LOG_FORMAT: pretty
    ports:
      # Whoever reaches these ports can rewrite the chains, so they stay on the host's loopback.
      - "127.0.0.1:9944-9946:9944-9946"
    volumes:
      - data:/data
      - type: bind
        source: ${RELAY:?set RELAY to the absolute path of the relay chain's spec}
        target: /chains/relay
        read_only: true
      - type: bind
        source: ${FIRST:?set FIRST to the absolute path of a parachain's spec}
        target: /chains/first
        read_only: true
      - type: bind
        source: ${SECOND:?set SECOND to the absolute path of another parachain's spec}
        target: /chains/second
        read_only: true

volumes:
  data:
