FROM rust:1.95-bookworm AS build
WORKDIR /source
COPY . .
RUN cargo build --release --locked --features postgres-tls

FROM debian:bookworm-slim
RUN apt-get update \
    && apt-get install -y --no-install-recommends ca-certificates curl libssl3 \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --user-group --home-dir /srv --shell /usr/sbin/nologin carrel \
    && install -d -o carrel -g carrel -m 700 /srv/carrel-data
COPY --from=build /source/target/release/carrel /usr/local/bin/carrel
USER 10001:10001
# Every command finds the volume as ./carrel-data, without --data.
WORKDIR /srv
VOLUME /srv/carrel-data
ENV CARREL_LISTEN=0.0.0.0:8080
EXPOSE 8080
HEALTHCHECK --interval=30s --timeout=5s --start-period=30s \
    CMD ["curl", "-fsS", "-o", "/dev/null", "http://127.0.0.1:8080/server/api"]
ENTRYPOINT ["carrel"]
CMD ["serve"]
