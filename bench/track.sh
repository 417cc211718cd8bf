#!/usr/bin/env bash
# What tracking costs: a tracked table against an untracked twin, the two taking turns.
# TRACK_ROWS is the number of rows in a bulk load, and of single inserts before the view is read.
set -euo pipefail

rows=${TRACK_ROWS:-1000000}
scratch=$(mktemp -d)
sql() { psql -Xq -v ON_ERROR_STOP=1 -v rows="$rows" -P footer=off "$@"; }
trap 'rm -rf "$scratch"; sql -c "DROP SCHEMA IF EXISTS track CASCADE"' EXIT

sql -c 'CREATE SCHEMA track'
export PGOPTIONS="$PGOPTIONS -c search_path=track,bench,public"

sql <<'SQL'
CREATE TABLE input AS
SELECT n AS id, k, (n % 10)::integer AS site, timestamptz '2026-01-01' + n * interval '0.2 s' AS at
FROM (SELECT row_number() OVER () AS n, k FROM generated_stream(:rows, 100000, 1.0) k) numbered;
VACUUM (FREEZE, ANALYZE) input;

CREATE TABLE figures (what text, tracking text, value float8, place serial);

-- Makes the table "events" afresh.
CREATE PROCEDURE renew(tracking text) LANGUAGE plpgsql AS $$
BEGIN
	DROP TABLE IF EXISTS events;
	DROP VIEW IF EXISTS counts;
	CREATE TABLE events (LIKE input);
	IF tracking = 'one sketch' THEN
		PERFORM sketch_track('counts', 'events', 'k');
		-- The worst case, and the same in every run.
		ALTER TABLE counts_parts SET (autovacuum_enabled = off);
	ELSIF tracking = 'by site and day' THEN
		PERFORM sketch_track('counts', 'events', 'k', group_by => '{site}', time_column => 'at',
			bucket => '1 day');
	END IF;
END $$;

CREATE FUNCTION best(name text, tracked text) RETURNS float8 LANGUAGE sql
RETURN (SELECT min(value) FROM figures WHERE what = name AND tracking = tracked);

-- The median over the turns, each against the untracked run of the same turn.
CREATE FUNCTION against_untracked(name text, tracked text) RETURNS float8 LANGUAGE sql
RETURN (SELECT percentile_cont(0.5) WITHIN GROUP (ORDER BY value / (
		SELECT value FROM figures WHERE what = name AND tracking = 'none' AND place < own.place
		ORDER BY place DESC LIMIT 1))
	FROM figures own WHERE what = name AND tracking = tracked);

-- Unlike resident memory, this leaves out the shared buffers that a load touches.
CREATE FUNCTION reserved_megabytes() RETURNS float8 LANGUAGE sql
RETURN substring(pg_read_file('/proc/self/status', 0, 8192, true) FROM 'VmPeak:\s*(\d+)')::float8 / 1024;
SQL
sql -c "\\copy input TO '$scratch/input'"

# load NAME TRACKING STATEMENT
load() {
	sql -v name="$1" -v tracking="$2" <<-SQL
		CALL renew(:'tracking');
		CHECKPOINT;
		SELECT clock_timestamp() AS start \\gset
		$3
		INSERT INTO figures
		VALUES (:'name', :'tracking', extract(epoch FROM clock_timestamp() - :'start')),
			('memory', :'tracking', reserved_megabytes());
	SQL
}

for _ in {1..9}; do
	for tracking in none 'one sketch' 'by site and day'; do
		load 'INSERT ... SELECT' "$tracking" 'INSERT INTO events TABLE input;'
		load COPY "$tracking" "\\copy events FROM '$scratch/input'"
	done
done

echo "Loading $rows rows into a table without indexes, tracked against untracked"
sql <<'SQL'
SELECT what AS statement, tracking, shown(against_untracked(what, tracking)) AS time, 1.5 AS "at most",
	round(best('memory', tracking) - best('memory', 'none')) AS "more memory, MB"
FROM figures WHERE tracking <> 'none' AND what <> 'memory' GROUP BY 1, 2 ORDER BY 1, 2 DESC;
SQL

cat >"$scratch/insert" <<'SQL'
\set k random_zipfian(1, 100000, 1.01)
INSERT INTO events VALUES (1, :k, 1, now());
SQL

# insert_singly NAME TRACKING CLIENTS ROWS
insert_singly() {
	local start rate

	start=$(sql -At -c "CALL renew('$2')" -c 'SELECT pg_current_wal_insert_lsn()')
	rate=$(pgbench -n -M prepared -c "$3" -j "$3" -t $(($4 / $3)) -f "$scratch/insert" |
		sed -n 's/^tps = \([0-9.]*\).*/\1/p')
	sql -c "INSERT INTO figures VALUES ('time $1', '$2', 1.0 / $rate),
		('wal $1', '$2', (pg_current_wal_insert_lsn() - '$start') / $4)"
}

for _ in {1..9}; do
	for clients in 1 8; do
		for tracking in none 'one sketch'; do
			insert_singly "$clients" "$tracking" "$clients" $((rows / 25))
		done
	done
done

echo 'Single-row inserts with pgbench, tracked against untracked'
sql <<'SQL'
SELECT clients, shown(1 / against_untracked('time ' || clients, 'one sketch')) AS throughput,
	0.6 AS "at least",
	shown(best('wal ' || clients, 'one sketch') - best('wal ' || clients, 'none')) AS "more WAL bytes a row",
	1024 AS "at most"
FROM (VALUES (1), (8)) run (clients);
SQL

echo "Reading the view after $rows single-row inserts by 8 clients and no VACUUM, against one stored sketch"
insert_singly long 'one sketch' 8 "$rows"
sql <<'SQL'
CREATE TEMP TABLE stored AS SELECT cms_agg(k) AS sketch FROM events;
SELECT shown(time_ratio('SELECT sketch_frequency(sketch, 1) FROM counts',
		'SELECT sketch_frequency(sketch, 1) FROM stored', 25)) AS time, 20 AS "at most",
	shown(best('wal long', 'one sketch') - best('wal 8', 'none')) AS "more WAL bytes a row",
	1024 AS "at most", (SELECT count(*) FROM counts_parts) AS parts,
	(SELECT sketch FROM counts) = (TABLE stored) AS "same sketch";
SQL
