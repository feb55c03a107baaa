# Any Debian-like image with Node 20.19 or later and npm will do.
ARG BASE_IMAGE=node:24-slim

FROM ${BASE_IMAGE} AS build
WORKDIR /app
COPY package.json package-lock.json ./
# Both secrets are optional. They serve a private registry, and stay out of every layer.
RUN --mount=type=secret,id=npmrc,target=/root/.npmrc --mount=type=secret,id=ca \
    npm ci --ignore-scripts --no-audit --no-fund
COPY . .
RUN npm run build \
    && npm prune --omit=dev --ignore-scripts --offline --no-audit --no-fund \
    && chmod -R a+rX package.json openapi.yaml dist

FROM ${BASE_IMAGE}
COPY --from=build /app/node_modules /app/node_modules
COPY --from=build /app/package.json /app/openapi.yaml /app/LICENSE /app/
COPY --from=build /app/dist /app/dist
RUN ln -s /app/dist/command/parts/main.js /usr/local/bin/espalier && install -d -o 1000 -g 1000 /data

ENV NODE_ENV=production ESPALIER_BASE_PATH=/data ESPALIER_RPC_EXTERNAL=true ESPALIER_RPC_PORT=9944
USER 1000:1000
VOLUME /data
EXPOSE 9944
HEALTHCHECK --interval=5s --timeout=5s --start-period=120s \
    CMD ["node", "-e", "fetch('http://127.0.0.1:' + process.env.ESPALIER_RPC_PORT + '/health').then((r) => process.exit(r.ok ? 0 : 1), () => process.exit(1))"]
ENTRYPOINT ["espalier"]
CMD []
