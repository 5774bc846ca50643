# docs/deployment.md explains this file. Settings come from .env; no secret has a default.
name: candidate-portal

x-environment: &environment
  BASE_URL: ${BASE_URL:?Set BASE_URL in .env}
  SECRET_KEY: ${SECRET_KEY:?Set SECRET_KEY in .env}
  DATABASE_URL: postgres://portal@postgres:5432/portal
  PGPASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
  REDIS_URL: redis://redis:6379/0
  DATA_DIR: /data
  HOST_ADDRESS: 0.0.0.0
  PORT: "8000"

x-portal: &portal
  build: .
  init: true
  restart: unless-stopped
  env_file: .env
  environment: *environment
  volumes:
    - data:/data # Reports, shared by every replica.
  depends_on:
    migrate:
      condition: service_completed_successfully
    redis:
      condition: service_healthy

x-celery: &celery
  <<: *portal
  environment:
    <<: *environment
    HEARTBEAT_FILE: /tmp/heartbeat
  healthcheck:
    test: ["CMD-SHELL", 'find "$$HEARTBEAT_FILE" -mmin -2 | grep -q .']
    interval: 30s
    start_period: 30s

services:
  postgres:
    image: postgres:15
    command: ["postgres", "-c", "max_connections=200"]
    restart: unless-stopped
    environment:
      POSTGRES_USER: portal
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "portal"]
      interval: 5s
      retries: 12

  redis:
    image: redis:7
    command: ["redis-server", "--save", ""] # It only wakes workers, so it needs no volume.
    restart: unless-stopped
    healthcheck:
      test: ["CMD", "redis-cli", "ping"]
      interval: 5s

  migrate:
    <<: *portal
    command: ["python", "manage.py", "migrate", "--noinput"]
    restart: "no"
    depends_on:
      postgres:
        condition: service_healthy

  web:
    <<: *portal
    command: ["python", "manage.py", "run", "web"]
    ports:
      - "127.0.0.1:${WEB_PORTS:-8000}:8000" # For your TLS proxy. Replicas need a range: 8000-8002.
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import http.client, os, sys; c = http.client.HTTPConnection("127.0.0.1", int(os.environ["PORT"])); c.request("GET", "/readyz"); sys.exit(c.getresponse().status != 200)
      interval: 10s
      timeout: 10s
      start_period: 30s

  urgent-worker:
    <<: *celery
    command: ["python", "manage.py", "run", "urgent-worker"]

  worker:
    <<: *celery
    command: ["python", "manage.py", "run", "worker"]

  beat:
    <<: *celery
    command: ["python", "manage.py", "run", "beat"]

volumes:
  data:
  postgres:
