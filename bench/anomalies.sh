#!/usr/bin/env bash
# sketch_anomalies() beside a z-score and a negative binomial. Each of a stream's last 10 periods is
# judged by the 28 before it. A burst is three times a key's count, plus 5, and is found if it ranks
# above all but one in a thousand of the untouched keys.
set -euo pipefail

sql() { psql -Xq -v ON_ERROR_STOP=1 -P footer=off "$@"; }

mkdir -p build/bench
"${CC:-gcc}" -std=gnu11 -O2 bench/anomalies/baselines.c -o build/bench/anomalies -lm
sql -c 'DROP SCHEMA IF EXISTS anomalies CASCADE' -f bench/anomalies/tools.sql
for stream in online_retail baby_names reddit_domains; do
	if [ ! -f "$BENCH_DATA/$stream.tsv.gz" ]; then
		echo "$stream: not in $BENCH_DATA, so it is left out"
		continue
	fi
	gzip -dc "$BENCH_DATA/$stream.tsv.gz" | sql -c 'COPY anomalies.lines FROM STDIN'
	coverage=$(sql -Atc "SELECT anomalies.measure('$stream')")
	sql -c 'COPY (SELECT age, k, n FROM anomalies.counts) TO STDOUT' | build/bench/anomalies "$coverage" |
		sed "s/^/$stream\t/" | sql -c 'COPY anomalies.results FROM STDIN'
done
sql -f bench/anomalies/report.sql -c 'DROP SCHEMA anomalies CASCADE'
