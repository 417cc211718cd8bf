#!/usr/bin/env bash
# Our types and the papers' baselines at equal stored bytes, which is what a table of sketches costs.
set -euo pipefail

sql() { psql -Xq -v ON_ERROR_STOP=1 -P footer=off "$@"; }

mkdir -p build/bench
"${CC:-gcc}" -std=gnu11 -O2 -Isrc bench/baselines/*.c -o build/bench/baselines -lm
for stream in $(sql -Atc 'SELECT name FROM streams'); do
	sql -c 'SET synchronize_seqscans = off' -c "COPY (SELECT hashtextextended(k::text, 0) FROM $stream) TO STDOUT" |
		build/bench/baselines --stored 0.5 1 2 | sed "s/^/$stream\t/"
done >build/bench/stored.tsv
sql -f bench/baselines/stored.sql
