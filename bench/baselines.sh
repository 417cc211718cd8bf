# shellcheck shell=bash source-path=SCRIPTDIR
# The papers' baselines beside our methods in equal memory: a table, and a plot in build/bench.

source scripts/lib/common.sh
source scripts/lib/packages.sh

BYTES_PER_KEY=(0.25 0.5 1 2 4 8)

run_sql() {
	psql -Xq -v ON_ERROR_STOP=1 -P footer=off "$@"
}

mkdir -p build/bench
"${CC:-gcc}" -std=gnu11 -O2 -Isrc bench/baselines/*.c -o build/bench/baselines -lm
for stream in $(run_sql -Atc 'SELECT name FROM streams WHERE large'); do
	run_sql -c 'SET synchronize_seqscans = off' \
		-c "COPY (SELECT hashtextextended(k::text, 0) FROM $stream) TO STDOUT" |
		build/bench/baselines "${BYTES_PER_KEY[@]}" | sed "s/^/$stream\t/"
done >build/bench/baselines.tsv

run_sql -f bench/baselines/compare.sql
command -v gnuplot >/dev/null || require_packages gnuplot-nox
gnuplot bench/baselines/plot.gnuplot
echo "Every size is in build/bench/baselines.csv, and the plot is beside it."
