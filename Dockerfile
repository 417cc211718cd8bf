# The official PostgreSQL image with sketchfreq installed. docs/install.md says how to use it.

ARG PG_MAJOR=18
FROM postgres:${PG_MAJOR}-bookworm AS build

RUN apt-get update && \
    apt-get install -y --no-install-recommends make gcc libc6-dev libxxhash-dev \
        "postgresql-server-dev-$PG_MAJOR"
COPY . /sketchfreq
RUN make -C /sketchfreq -j "$(nproc)" with_llvm=no \
        PG_CONFIG="/usr/lib/postgresql/$PG_MAJOR/bin/pg_config" DESTDIR=/installed install

FROM postgres:${PG_MAJOR}-bookworm

RUN apt-get update && \
    apt-get install -y --no-install-recommends libopenblas0 && \
    rm -rf /var/lib/apt/lists/*
COPY --from=build /installed/usr /usr
