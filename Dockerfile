ARG NODE_VERSION=22

FROM node:${NODE_VERSION}-slim AS build
WORKDIR /app
COPY package.json package-lock.json ./
# Native modules come prebuilt, and `prepare` would build before the source is here.
RUN npm ci --ignore-scripts --no-audit --no-fund
COPY tsconfig.json ./
COPY src src
RUN npm run build
# With bedrock or vertex, that cloud's SDK is kept, at the version in the lock file.
ARG PREFLIGHT_PROVIDER
RUN cloud=$(echo "$PREFLIGHT_PROVIDER" | tr A-Z a-z) && sdk="@anthropic-ai/$cloud-sdk" \
  && case "$cloud" in bedrock | vertex) \
    npm pkg delete "devDependencies.$sdk" "peerDependencies.$sdk" "peerDependenciesMeta.$sdk" \
    && npm pkg set "dependencies.$sdk=*" ;; \
  esac \
  && npm prune --omit=dev --ignore-scripts --no-audit --no-fund

FROM node:${NODE_VERSION}-slim
ENV NODE_ENV=production HOST=0.0.0.0 PORT=3000 PREFLIGHT_DATA_DIR=/data
WORKDIR /app
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
COPY package.json app.yml LICENSE ./
COPY roles roles
COPY docs/your-review.md docs/
RUN install -d -o node -g node -m 700 /data
# The user `node`, by number so that Kubernetes can see that it is not root.
USER 1000:1000
VOLUME /data
EXPOSE 3000
HEALTHCHECK --interval=15s --timeout=5s --start-period=20s \
  CMD ["node", "-e", "fetch(`http://127.0.0.1:${process.env.PORT}/healthz`).then((r) => process.exit(r.ok ? 0 : 1))"]
CMD ["node", "dist/cli/bin.js", "serve"]
