# Copy trialwarden.env.example to trialwarden.env, fill it in, then:
#   docker compose --env-file trialwarden.env up --build --detach
# Put a proxy that ends TLS, and sets X-Forwarded-Proto, in front of port 8000.
name: trialwarden

x-trialwarden: &trialwarden
  build: {context: .., dockerfile: deploy/Dockerfile}
  env_file: trialwarden.env
  environment:
    DATABASE_URL: postgres://trialwarden:${POSTGRES_PASSWORD:?Set it in trialwarden.env}@postgres/trialwarden
    REDIS_URL: redis://redis:6379/0
  volumes: [home:/var/lib/trialwarden]
  restart: unless-stopped
  depends_on:
    postgres: {condition: service_healthy}
    redis: {condition: service_started}

services:
  web:
    <<: *trialwarden
    command: [trialwarden, serve, --only, web, --host, 0.0.0.0]
    ports: ["127.0.0.1:8000:8000"]
    healthcheck:
      test: [CMD, python, -c, "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/healthz')"]
      start_period: 60s
  worker:
    <<: *trialwarden
    command: [trialwarden, serve, --only, worker]
  scheduler:
    <<: *trialwarden
    command: [trialwarden, serve, --only, scheduler]
  postgres:
    image: postgres:17
    environment:
      POSTGRES_USER: trialwarden
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD}
    volumes: [database:/var/lib/postgresql/data]
    healthcheck:
      test: [CMD, pg_isready, -U, trialwarden]
      interval: 5s
    restart: unless-stopped
  redis:
    image: redis:7
    command: [redis-server, --save, ""]
    restart: unless-stopped

volumes:
  home:
  database:
