#!/usr/bin/env bash
# Reading a table of sketches, one for each period, beside what one would use in its place: an indexed
# table of counts, DuckDB, Parquet and pg_roaringbitmap. A peer that is absent is left out. With
# DuckDB and gnuplot, it draws build/bench/rollups.svg.
#
# BENCH_EARLIER may be the socket folder or host of a server with an earlier release, on which this
# benchmark has run. Its times and sizes are then shown too.
set -euo pipefail
# shellcheck source-path=SCRIPTDIR
source "$(dirname "$0")/lib/rollups.sh"

TOP='SELECT * FROM sketch_topk((SELECT sum(s) FROM {parts}), 10)'
TOP_OF_ROWS='SELECT k, sum(n) FROM {counts} GROUP BY k ORDER BY 2 DESC LIMIT 10'
PROBE='SELECT sum(sketch_frequency(s, {probe})) FROM {parts}'

# usage: best_seconds STREAM QUERY RUNS [PSQL_OPTION...]
best_seconds() {
	sql -At -v stream="$1" -v query="$2" "${@:4}" <<<"SELECT seconds(on_rollup(:'stream', :'query'), $3)"
}

# The best of several runs on one thread, with the table in memory.
duckdb_seconds() {
	local rows

	rows=$(mktemp)
	sql -c "COPY $1_counts TO STDOUT (FORMAT csv, HEADER)" >"$rows"
	{
		echo "SET threads = 1; CREATE TABLE counts AS FROM read_csv('$rows', header = true); ANALYZE;"
		for _ in 1 2 3 4 5 6 7; do
			echo 'SET VARIABLE started = epoch_us(current_timestamp);'
			for _ in 1 2 3 4 5; do echo "${TOP_OF_ROWS/\{counts\}/counts};"; done
			echo "SELECT 'took ' || (epoch_us(current_timestamp) - getvariable('started')) / 5e6;"
		done
	} | duckdb -list | sed -n 's/^took //p' | sort -g | sed -n 1p
	rm "$rows"
}

# usage: parquet_bytes STREAM ORDER
parquet_bytes() {
	local file

	file=$(mktemp)
	sql -c "COPY (TABLE $1_counts ORDER BY $2) TO STDOUT (FORMAT csv, HEADER)" >"$file"
	duckdb -c "COPY (FROM read_csv('$file', header = true)) TO '$file.parquet'
		(COMPRESSION zstd, COMPRESSION_LEVEL 19, PARQUET_VERSION v2, ROW_GROUP_SIZE 10000000)" >/dev/null
	wc -c <"$file.parquet"
	rm "$file" "$file.parquet"
}

sql -c 'CREATE TABLE measured (name text, what text, value float8)'
trap "sql -c 'DROP TABLE measured'" EXIT
note() { sql -c "INSERT INTO measured VALUES ('$1', '$2', $3)"; }

for stream in $(sql -Atc 'SELECT name FROM rollups ORDER BY place'); do
	note "$stream" top "$(best_seconds "$stream" "$TOP" 15)"
	note "$stream" table "$(best_seconds "$stream" "$TOP_OF_ROWS" 3)"
	if command -v duckdb >/dev/null; then
		note "$stream" duckdb "$(duckdb_seconds "$stream")"
		note "$stream" 'by period' "$(parquet_bytes "$stream" 'period, k')"
		note "$stream" 'by key' "$(parquet_bytes "$stream" 'k, period')"
	fi
	note "$stream" probe "$(best_seconds "$stream" "$PROBE" 30)"
	if [ -n "${BENCH_EARLIER:-}" ]; then
		note "$stream" 'earlier probe' "$(best_seconds "$stream" "$PROBE" 30 -h "$BENCH_EARLIER")"
		note "$stream" 'earlier bytes' \
			"$(sql -h "$BENCH_EARLIER" -Atc "SELECT sum(octet_length(s::bytea))
				FROM (SELECT cms_agg(k, n, 'exact=on') AS s FROM ${stream}_counts GROUP BY period) AS t")"
	fi
done

mkdir -p build/bench
sql -v probe="$PROBE" <<'SQL'
CREATE FUNCTION pg_temp.value(name text, what text) RETURNS float8 LANGUAGE sql
RETURN (SELECT value FROM measured WHERE (name, what) = ($1, $2));
CREATE FUNCTION pg_temp.ratio(name text, query text, baseline text) RETURNS numeric LANGUAGE sql
RETURN shown(time_ratio(on_rollup(name, query), on_rollup(name, baseline), 21));

\echo With default options
SELECT name, periods,
	number(on_rollup(name, $$SELECT count(*) FROM {parts} WHERE sketch_info(s) ->> 'form' = 'exact'$$)) AS exact,
	number(on_rollup(name, $$SELECT (sketch_info(sum(s)) ->> 'form' = 'exact')::int FROM {parts}$$)) = 1 AS "exact sum",
	shown(bytes / 1024) AS "kB", shown(pg_total_relation_size(name || '_counts') / 1024) AS "kB of the table",
	shown(pg_temp.value(name, 'by period') / 1024) AS "of Parquet by period",
	shown(pg_temp.value(name, 'by key') / 1024) AS "by key",
	shown(bytes / pg_temp.value(name, 'earlier bytes')) AS "over the earlier release"
FROM rollups, number(on_rollup(name, 'SELECT sum(octet_length(s::bytea)) FROM {parts}')) AS bytes ORDER BY place;

\echo The top 10 of the sum of all periods
SELECT name, shown(1000 * top) AS ms, shown(top / pg_temp.value(name, 'duckdb')) AS "over DuckDB",
	shown(top / pg_temp.value(name, 'table')) AS "over the table"
FROM rollups, pg_temp.value(name, 'top') AS top ORDER BY place;

COPY (SELECT name, number(on_rollup(name, 'SELECT sum(octet_length(s::bytea)) FROM {parts}')) / 2 ^ 20,
		least(pg_temp.value(name, 'by period'), pg_temp.value(name, 'by key')) / 2 ^ 20,
		pg_total_relation_size(name || '_counts') / 2 ^ 20,
		1000 * pg_temp.value(name, 'top'), 1000 * pg_temp.value(name, 'duckdb'), 1000 * pg_temp.value(name, 'table')
	FROM rollups ORDER BY place) TO STDOUT (FORMAT csv) \g build/bench/rollups.csv

\echo One key from every period
SELECT name, shown(1e6 * pg_temp.value(name, 'probe') / periods) AS "microseconds a period",
	shown(pg_temp.value(name, 'probe') / pg_temp.value(name, 'earlier probe')) AS "over the earlier release",
	pg_temp.ratio(name, :'probe', 'SELECT sum(get_byte(s::bytea, 0)) FROM {parts}') AS "over fetching whole",
	pg_temp.ratio(name, :'probe', 'SELECT sum(n) FROM {counts} WHERE k = {probe}') AS "over the index",
	pg_temp.ratio(name, 'SELECT sketch_frequency(sum(s), {probe}) FROM {parts} GROUP BY period / 4',
		'SELECT sum(sketch_frequency(s, {probe})) FROM {parts} GROUP BY period / 4') AS "summing four first"
FROM rollups ORDER BY place;

SELECT count(*) = 1 AS has_roaring FROM pg_available_extensions WHERE name = 'roaringbitmap' \gset
\if :has_roaring
	CREATE EXTENSION IF NOT EXISTS roaringbitmap SCHEMA public;
	CREATE TEMP TABLE bitmaps AS SELECT period, rb_build_agg(k) AS b FROM oltp_counts GROUP BY 1;
	\echo The distinct keys of oltp, over the union and count of pg_roaringbitmap
	SELECT pg_temp.ratio('oltp', 'SELECT sketch_distinct(sum(s)) FROM {parts}',
		'SELECT rb_cardinality(rb_or_agg(b)) FROM bitmaps') AS time;
\endif

CREATE TABLE links AS
SELECT k FROM reddit_domains_counts, generate_series(1, n) AS i ORDER BY period, hashtext(k || i);
VACUUM (FREEZE) links;
\echo Building one sketch from the rows of reddit_domains, over the time of count(k)
SELECT shown(time_ratio('SELECT cms_agg(k) IS NULL FROM links', 'SELECT count(k) FROM links')) AS time;
DROP TABLE links;

\echo Measurements with six decimals, in kB
SELECT type, number(format($$SELECT count(*) FROM (%s) AS t WHERE sketch_info(s) ->> 'form' = 'exact'$$, days)) AS "exact days",
	shown(number(format('SELECT sum(octet_length(s::bytea)) FROM (%s) AS t', days)) / 1024) AS days,
	number(format($$SELECT (sketch_info(sum(s)) ->> 'form' = 'exact')::int FROM (%s) AS t$$, days)) = 1 AS "exact sum",
	shown(number(format($$SELECT octet_length(cms_agg(%s, 'exact=on')::bytea) FROM latencies$$, key)) / 1024) AS whole
FROM (VALUES ('whole millionths', '(microseconds * 1000000)::bigint'), ('float8', 'microseconds::float8'),
		('numeric', 'microseconds')) AS types (type, key),
	format('SELECT cms_agg(%s) AS s FROM latencies GROUP BY period', key) AS days;

CREATE TABLE visits (site integer, address inet);
CREATE TABLE visit_counts (site integer, address inet, n bigint, PRIMARY KEY (site, address));
SELECT sketch_track('tracked_visits', 'visits', 'address', group_by => '{site}') \gset
INSERT INTO visits SELECT 1, '0.0.0.0'::inet + (hashint4(i % 24000) + 2147483648) FROM generate_series(1, 50000) AS i;
INSERT INTO visit_counts SELECT site, address, count(*) FROM visits GROUP BY 1, 2;
ANALYZE visit_counts;

CREATE PROCEDURE pg_temp.visit_and_read(INOUT tracked float8 = 0, INOUT indexed float8 = 0) LANGUAGE plpgsql AS $$
DECLARE
	visitor inet;
	n bigint;
	marks timestamptz[];
BEGIN
	FOR i IN 1..2000 LOOP
		visitor := '0.0.0.0'::inet + (hashint4(i * 7) + 2147483648);
		INSERT INTO visits VALUES (1, visitor);
		UPDATE visit_counts AS v SET n = v.n + 1 WHERE (site, address) = (1, visitor);
		COMMIT;
		marks[1] := clock_timestamp();
		SELECT sketch_frequency(sketch, visitor) INTO n FROM tracked_visits WHERE site = 1;
		marks[2] := clock_timestamp();
		SELECT v.n INTO n FROM visit_counts AS v WHERE (site, address) = (1, visitor);
		marks[3] := clock_timestamp();
		tracked := tracked + date_part('epoch', marks[2] - marks[1]) / 2000;
		indexed := indexed + date_part('epoch', marks[3] - marks[2]) / 2000;
	END LOOP;
END $$;

\echo One key from a tracked group of 24,000 addresses, after each of 2,000 single-row inserts
CALL pg_temp.visit_and_read() \gset
SELECT shown(1e6 * :tracked) AS microseconds, shown(:tracked / :indexed) AS "over an indexed table",
	(SELECT sketch_info(sketch) ->> 'form' FROM tracked_visits) AS form;
SELECT sketch_untrack('tracked_visits') \gset
DROP TABLE visits, visit_counts;
SQL

if command -v duckdb >/dev/null && command -v gnuplot >/dev/null; then
	gnuplot bench/lib/rollups.gnuplot
fi
