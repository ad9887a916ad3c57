# Carrel with PostgreSQL. docs/operations.md says how to start it.
services:
  carrel:
    build: .
    restart: unless-stopped
    depends_on:
      database:
        condition: service_healthy
    environment:
      CARREL_DATABASE_URL: postgres://carrel@database/carrel
      # Outside the URL, the password needs no escaping.
      PGPASSWORD: ${POSTGRES_PASSWORD:?choose a password for the database and put it in .env}
      CARREL_PUBLIC_URL: ${CARREL_PUBLIC_URL:-http://127.0.0.1:8080}
      CARREL_ADMIN_EMAIL: ${CARREL_ADMIN_EMAIL:-}
      # Left empty, one is generated and printed once in the log.
      CARREL_ADMIN_PASSWORD: ${CARREL_ADMIN_PASSWORD:-}
    ports:
      - "127.0.0.1:8080:8080"
    volumes:
      - data:/srv/carrel-data
    # Requests under way have 30 s to finish.
    stop_grace_period: 35s

  database:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: carrel
      POSTGRES_DB: carrel
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose a password for the database and put it in .env}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, since the server that initialises the database listens only on its socket.
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "carrel"]
      interval: 5s
      timeout: 5s
      retries: 12

volumes:
  data:
  database:
