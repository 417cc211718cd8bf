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

CREATE TABLE timings (what text, tracked boolean, value float8);

-- Makes the table "events" afresh. NULL leaves it untracked.
CREATE PROCEDURE renew(tracking text) LANGUAGE plpgsql AS $$
BEGIN
	DROP TABLE IF EXISTS events;
	IF to_regclass('counts') IS NOT NULL THEN
		PERFORM sketch_untrack('counts');
	END IF;
	CREATE TABLE events (LIKE input);
	IF tracking IS NOT NULL THEN
		EXECUTE format($call$SELECT sketch_track('counts', 'events', 'k' %s)$call$, tracking);
	END IF;
END $$;

CREATE FUNCTION best(name text, of_tracked boolean) RETURNS float8 LANGUAGE sql
RETURN (SELECT min(value) FROM timings WHERE what = name AND tracked = of_tracked);
SQL
sql -c "\\copy input TO '$scratch/input'"

# load NAME TRACKING STATEMENT
load() {
	local tracking

	for _ in 1 2 3 4 5; do
		for tracking in NULL "\$\$$2\$\$"; do
			sql <<-SQL
				CALL renew($tracking);
				SELECT clock_timestamp() AS start \\gset
				$3
				INSERT INTO timings
				VALUES ('$1', $tracking IS NOT NULL, extract(epoch FROM clock_timestamp() - :'start'));
			SQL
		done
	done
}

grouped=", group_by => '{site}', time_column => 'at', bucket => '1 day'"
load 'INSERT ... SELECT' '' 'INSERT INTO events TABLE input;'
load 'INSERT ... SELECT, 30 groups' "$grouped" 'INSERT INTO events TABLE input;'
load 'COPY' '' "\\copy events FROM '$scratch/input'"
load 'COPY, 30 groups' "$grouped" "\\copy events FROM '$scratch/input'"

echo "Time to load $rows rows into a table without indexes, tracked over untracked"
sql -c "SELECT what AS name, shown(best(what, true) / best(what, false)) AS measured, 1.5 AS \"at most\"
	FROM timings GROUP BY 1 ORDER BY 1" -c 'TRUNCATE timings'

cat >"$scratch/insert" <<'SQL'
\set k random_zipfian(1, 100000, 1.01)
INSERT INTO events VALUES (1, :k, 1, now());
SQL

# insert_singly CLIENTS ROWS: prints the rows a second.
insert_singly() {
	pgbench -n -M prepared -c "$1" -j "$1" -t $(($2 / $1)) -f "$scratch/insert" |
		sed -n 's/^tps = \([0-9.]*\).*/\1/p'
}

round=$((rows / 25))
for clients in 1 8; do
	for _ in 1 2 3 4 5; do
		for tracking in NULL "''"; do
			start=$(sql -At -c "CALL renew($tracking)" -c 'SELECT pg_current_wal_insert_lsn()')
			rate=$(insert_singly "$clients" "$round")
			sql -c "INSERT INTO timings VALUES ('time $clients', $tracking IS NOT NULL, 1.0 / $rate),
				('wal $clients', $tracking IS NOT NULL, (pg_current_wal_insert_lsn() - '$start') / $round)"
		done
	done
done

echo 'Single-row inserts with pgbench, tracked against untracked'
sql <<'SQL'
SELECT clients, shown(best('time ' || clients, false) / best('time ' || clients, true)) AS throughput,
	0.6 AS "at least",
	shown(best('wal ' || clients, true) - best('wal ' || clients, false)) AS "more WAL bytes a row",
	1024 AS "at most"
FROM (VALUES (1), (8)) run (clients);
SQL

# read_view HOW_THE_ROWS_CAME
read_view() {
	sql -v how="$1" <<-'SQL'
		CREATE TEMP TABLE stored AS SELECT cms_agg(k) AS sketch FROM events;
		SELECT :'how' AS "rows came", shown(time_ratio(
				'SELECT sketch_frequency(sketch, 1) FROM counts',
				'SELECT sketch_frequency(sketch, 1) FROM stored', 25)) AS measured, 20 AS "at most",
			(SELECT count(*) FROM counts_parts) AS parts,
			pg_size_pretty(pg_total_relation_size('counts_parts')) AS "on disk",
			(SELECT sketch FROM counts) = (TABLE stored) AS "same sketch";
	SQL
}

echo "Reading the view after $rows single-row inserts and no manual VACUUM, over one stored sketch"
sql -c "CALL renew('')"
insert_singly 8 "$rows" >/dev/null
read_view 'from 8 clients'
sql -c "CALL renew('')" -c "DO \$\$ DECLARE key integer; BEGIN
	FOR key IN SELECT k FROM input LOOP INSERT INTO events (k) VALUES (key); END LOOP; END \$\$"
read_view 'in one transaction'
