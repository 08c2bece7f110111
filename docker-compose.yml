# The service with PostgreSQL; the profile "dask" adds a cluster. See docs/deployment.md.
name: jarex

x-jarex: &jarex
  build: .
  init: true
  restart: unless-stopped

services:
  jarex:
    <<: *jarex
    environment:
      JAREX_DATABASE_URL: postgresql://jarex@postgres/jarex
      # Apart from the URL, so that the password needs no escaping.
      PGPASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env}
      JAREX_WORKERS: ${JAREX_WORKERS:-}
      JAREX_DASK_SCHEDULER: ${JAREX_DASK_SCHEDULER:-}
    ports:
      - ${JAREX_PUBLISH:-127.0.0.1:8000}:8000
    networks: [default, database, dask]
    volumes:
      - files:/data
    stop_grace_period: 5m
    depends_on:
      postgres:
        condition: service_healthy

  postgres:
    image: postgres:16-bookworm
    restart: unless-stopped
    environment:
      POSTGRES_USER: jarex
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env}
    networks: [database]
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, because the image's first-time set-up listens on the socket only.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=jarex]
      interval: 5s
      retries: 12

  # Whoever reaches Dask's ports can run any code, so they stay on an internal network.
  scheduler:
    <<: *jarex
    profiles: [dask]
    command: [dask, scheduler, --port, "8786", --no-dashboard]
    networks: [dask]
    healthcheck:
      test: [CMD, python, -c, "import socket; socket.create_connection(('127.0.0.1', 8786), 5)"]
      interval: 5s
      retries: 12

  worker:
    <<: *jarex
    profiles: [dask]
    command: [dask, worker, "tcp://scheduler:8786", --nthreads, "1", --no-dashboard]
    networks: [dask]
    deploy:
      replicas: ${DASK_WORKERS:-2}
    healthcheck:
      # A worker has no fixed port to probe; Dask's nanny restarts it.
      disable: true
    depends_on:
      scheduler:
        condition: service_healthy

networks:
  database:
    internal: true
  dask:
    internal: true

volumes:
  database:
  files:
