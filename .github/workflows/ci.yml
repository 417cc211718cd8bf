name: CI

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  test:
    name: PostgreSQL ${{ matrix.postgres }}
    runs-on: ubuntu-latest
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        postgres: [14, 15, 16, 17, 18]
    # The image brings the server and the package archive that has its headers and pgTAP.
    # The tests that crash a server need an init process to reap it.
    container:
      image: postgres:${{ matrix.postgres }}-bookworm
      options: --init --shm-size=1g
    steps:
      - name: Install git
        run: apt-get update && apt-get install -y --no-install-recommends ca-certificates git
      - uses: actions/checkout@v4
      - name: Lint and test
        run: |
          git config --global --add safe.directory "$GITHUB_WORKSPACE"
          .ci/run
        env:
          PG_CONFIG: /usr/lib/postgresql/${{ matrix.postgres }}/bin/pg_config
      - name: Keep the logs
        if: failure()
        uses: actions/upload-artifact@v4
        with:
          name: logs-${{ matrix.postgres }}
          path: build/test

  image:
    name: Docker image
    runs-on: ubuntu-latest
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v4
      - name: Build it
        run: docker build -t sketchfreq .
      - name: Ask it for a count
        run: |
          docker run -d --name server -e POSTGRES_HOST_AUTH_METHOD=trust sketchfreq
          timeout 60 sh -c 'until docker exec server pg_isready -h 127.0.0.1; do sleep 1; done'
          docker exec server psql -U postgres -qAt -c 'CREATE EXTENSION sketchfreq' \
            -c 'SELECT sketch_frequency(cms_agg(n % 10), 3) FROM generate_series(1, 1000) AS n' |
            grep -x 100
