# zehmodel with Prefect's history in PostgreSQL. See docs/service.md.
name: zehmodel

services:
  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: prefect
      POSTGRES_DB: prefect
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it to letters and digits}
    volumes:
      - postgres:/var/lib/postgresql/data
    networks: [database]
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, prefect]
      interval: 5s
      retries: 20

  zeh:
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    command: [serve, /data/neighbourhood, --host, 0.0.0.0]
    restart: unless-stopped
    init: true
    stop_grace_period: 60s
    depends_on:
      postgres:
        condition: service_healthy
    # The owner of the neighbourhood's folder.
    user: ${ZEH_USER:-1000:1000}
    environment:
      PREFECT_API_AUTH_STRING: ${PREFECT_API_AUTH_STRING:?set it to NAME:PASSWORD}
      PREFECT_SERVER_DATABASE_CONNECTION_URL: postgresql+asyncpg://prefect:${POSTGRES_PASSWORD}@postgres/prefect
    ports:
      - 127.0.0.1:4200:4200
    volumes:
      - ${ZEH_FOLDER:?set it to the path of the neighbourhood}:/data/neighbourhood
    networks: [default, database]
    read_only: true
    tmpfs:
      - /tmp
    cap_drop: [ALL]
    security_opt:
      - no-new-privileges:true
    healthcheck:
      test: [CMD, zeh, status, /data/neighbourhood]
      interval: 10m
      start_period: 5m

networks:
  database:
    internal: true

volumes:
  postgres:
