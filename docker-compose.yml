# Set POSTGRES_PASSWORD and BONDLINE_API_TOKENS, here or in a .env file, then:
#   docker compose up --build --scale worker=4
# Each Bondline process migrates the database as it starts, under a lock.
name: bondline

x-environment: &environment
  BONDLINE_DATABASE_URL: postgresql://bondline@postgres:5432/bondline
  BONDLINE_BROKER_URL: redis://redis:6379/0
  BONDLINE_MODELS: ${BONDLINE_MODELS:-}  # a file under /models, such as /models/models.toml
  PGPASSWORD: ${POSTGRES_PASSWORD:?choose a password for the database}

x-bondline: &bondline
  build: .
  init: true
  restart: unless-stopped
  environment: *environment
  volumes: ["${BONDLINE_MODELS_FOLDER:-./examples}:/models:ro"]
  depends_on:
    postgres: { condition: service_healthy }
    redis: { condition: service_healthy }
  healthcheck:
    test: [CMD, bondline, ready]
    interval: 30s
    timeout: 20s
    start_period: 30s

services:
  api:
    <<: *bondline
    command: [bondline, serve, --host, 0.0.0.0, --port, "8000"]
    environment:
      <<: *environment
      BONDLINE_API_TOKENS: ${BONDLINE_API_TOKENS:?choose a bearer token for the API}
      BONDLINE_READ_TOKENS: ${BONDLINE_READ_TOKENS:-}
    ports: ["${BONDLINE_PUBLISH:-127.0.0.1:8000}:8000"]
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/readyz')
      interval: 10s
      timeout: 10s
      start_period: 30s

  coordinator:
    <<: *bondline
    command: [bondline, coordinator]
    stop_grace_period: 40s

  worker:
    <<: *bondline
    command: [bondline, worker, --concurrency, "${BONDLINE_CONCURRENCY:-1}"]
    # A stopping worker first finishes its solver run.
    stop_grace_period: 10m

  redis:
    image: redis:7-alpine
    # Nothing to persist: whatever the queue loses is published again from Postgres.
    command: [redis-server, --save, "", --appendonly, "no"]
    restart: unless-stopped
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s

  postgres:
    image: postgres:15-alpine
    restart: unless-stopped
    environment:
      POSTGRES_USER: bondline
      POSTGRES_DB: bondline
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose a password for the database}
    volumes: [postgres:/var/lib/postgresql/data]
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, bondline]
      interval: 5s

volumes:
  postgres:
