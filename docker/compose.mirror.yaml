# A mirror of a chain whose node you can reach. MAPS, such as System.Account,Assets.*, narrows what it holds:
#   UPSTREAM=wss://… docker compose -f docker/compose.mirror.yaml up
name: espalier-mirror

services:
  node:
    build: ..
    restart: unless-stopped
    environment:
      # In a variable, the URL and any key in it stay out of the list of processes.
      ESPALIER_MIRROR: ${UPSTREAM:?set UPSTREAM to the ws or wss URL of a node}
      ESPALIER_MAPS: ${MAPS:-}
    healthcheck:
      # The first start downloads the state.
      start_period: 6h
    ports:
      - "127.0.0.1:${ESPALIER_RPC_PORT:-9944}:9944"
    volumes:
      - data:/data

volumes:
  data:
