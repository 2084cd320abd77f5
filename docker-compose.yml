# Start:  docker compose up --build --detach
# Scale:  docker compose up --detach --scale worker=4
# Settings go in a file named .env beside this one: see docs/operations.md.
name: omniprice

x-omniprice: &omniprice
  build: .
  init: true
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  networks: [backend]

x-settings: &settings
  # PostgreSQL and Redis publish no port, and their network has no route to the outside.
  OMNIPRICE_DATABASE_URL: postgresql://omniprice:${POSTGRES_PASSWORD:-internal-only}@postgres/omniprice
  OMNIPRICE_BROKER_URL: redis://redis:6379/0
  OMNIPRICE_DATABASE_TIMEOUT_SECONDS:
  OMNIPRICE_LEASE_SECONDS:
  OMNIPRICE_MAX_ATTEMPTS:
  OMNIPRICE_LOG_LEVEL:
  OMNIPRICE_LOG_FORMAT:

services:
  postgres:
    image: postgres:16-bookworm
    restart: unless-stopped
    environment:
      POSTGRES_USER: omniprice
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-internal-only}
    volumes: ["postgres:/var/lib/postgresql/data"]
    networks: [backend]
    healthcheck:
      # Over TCP: while the image creates the database, a temporary server answers on the socket.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, omniprice]
      interval: 3s
      retries: 20

  redis:
    image: redis:7.2-alpine
    restart: unless-stopped
    command: [redis-server, --save, ""]  # the database is the record, so Redis keeps nothing
    networks: [backend]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 3s
      retries: 20

  migrate:
    <<: *omniprice
    command: [migrate]
    restart: "no"
    environment: *settings
    depends_on:
      postgres: {condition: service_healthy}

  gateway:
    <<: *omniprice
    command: [serve, --host, 0.0.0.0, --port, "8000"]
    ports: ["127.0.0.1:${OMNIPRICE_PORT:-8000}:8000"]
    networks: [backend, frontend]
    environment:
      <<: *settings
      # The port is published on loopback only. Set keys before you publish it more widely.
      OMNIPRICE_ALLOW_UNAUTHENTICATED: "true"
      OMNIPRICE_API_KEYS:
      OMNIPRICE_ALLOWED_HOSTS:
      OMNIPRICE_PUBLIC_URL:
      OMNIPRICE_TRUSTED_PROXIES:
      OMNIPRICE_MAX_BODY_BYTES:
      OMNIPRICE_MAX_QUEUED_JOBS:
      OMNIPRICE_MAX_TIME_LIMIT_SECONDS:
      OMNIPRICE_RETENTION_DAYS:
      OMNIPRICE_WEBHOOK_HOSTS:
      OMNIPRICE_WEBHOOK_SECRET:
      OMNIPRICE_WEBHOOK_RETRY_SECONDS:
    depends_on: &after-migration
      migrate: {condition: service_completed_successfully}
      redis: {condition: service_healthy}
    healthcheck:
      test: [CMD, python, -c, "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/readyz', timeout=8)"]
      interval: 10s
      timeout: 10s
      start_period: 30s

  worker:
    <<: *omniprice
    command: [worker]
    stop_grace_period: 30s
    environment:
      <<: *settings
      OMNIPRICE_SHUTDOWN_GRACE_SECONDS: "20"
      OMNIPRICE_CONCURRENCY:
      OMNIPRICE_MAX_RUNNING_JOBS:
      OMNIPRICE_OVERRUN_SECONDS:
      OMNIPRICE_MAX_SOLVER_MEMORY_MB:
    depends_on: *after-migration
    healthcheck:
      test: [CMD, python, -m, worker.health]
      interval: 30s
      timeout: 20s
      start_period: 30s

networks:
  backend: {internal: true}
  frontend: {}

volumes:
  postgres: {}
