# Settings come from .env, which `preflight setup` writes. A container cannot see a key file on the host, so give
# the key itself as PRIVATE_KEY. For more workers: docker compose up -d --scale worker=3

x-preflight: &preflight
  build:
    context: .
    args:
      PREFLIGHT_PROVIDER: ${PREFLIGHT_PROVIDER:-}
  env_file: .env
  environment:
    # These win over .env, which may also serve a Preflight outside Docker.
    REDIS_URL: redis://redis:6379
    HOST: 0.0.0.0
    PORT: "3000"
    PREFLIGHT_DATA_DIR: /data
  depends_on:
    redis:
      condition: service_healthy
  restart: unless-stopped
  init: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  # Preflight gives active jobs 25 seconds, then hands them back to the queue.
  stop_grace_period: 40s
  # The image checks /healthz (the process answers). /readyz also needs Redis.
  healthcheck:
    test:
      - CMD
      - node
      - -e
      - for (const route of ['healthz', 'readyz']) fetch('http://127.0.0.1:3000/' + route).then((r) => r.ok || process.exit(1))
    interval: 15s
    timeout: 10s
    start_period: 20s

services:
  web:
    <<: *preflight
    command: [node, dist/cli/bin.js, serve, --only, web]
    ports:
      - "${PORT:-3000}:3000"

  worker:
    <<: *preflight
    command: [node, dist/cli/bin.js, serve, --only, worker]

  # It has no password, so it publishes no port.
  redis:
    image: redis:7-alpine
    # A webhook is acknowledged once it is stored, so every write reaches the disk before Redis answers.
    command: [redis-server, --appendonly, "yes", --appendfsync, always, --maxmemory-policy, noeviction]
    volumes:
      - redis:/data
    restart: unless-stopped
    healthcheck:
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]
      interval: 5s
      timeout: 3s
      retries: 12

volumes:
  redis:
