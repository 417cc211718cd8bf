#!/usr/bin/env bash
# What tracking costs: a tracked table against an untracked twin, the two taking turns.
# TRACK_ROWS is the number of rows in a bulk load, and scales the other parts too.
set -euo pipefail

rows=${TRACK_ROWS:-1000000}
scratch=$(mktemp -d)
sql() { psql -Xq -v ON_ERROR_STOP=1 -v rows="$rows" -P footer=off "$@"; }
clean_up() {
	rm -rf "$scratch"
	sql -c 'SET client_min_messages = error' -c 'DROP SCHEMA IF EXISTS track CASCADE'
}
trap clean_up EXIT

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
	DROP VIEW IF EXISTS counts;
	DROP TABLE IF EXISTS events;
	CREATE TABLE events (LIKE input);
	IF tracking = 'one sketch' THEN
		PERFORM sketch_track('counts', 'events', 'k');
		-- The worst case, and the same in every run.
		ALTER TABLE counts_parts SET (autovacuum_enabled = off);
	ELSIF tracking = 'by site' THEN
		PERFORM sketch_track('counts', 'events', 'k', group_by => '{site}');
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

for _ in {1..5}; do
	for tracking in none 'one sketch' 'by site and day'; do
		load 'INSERT ... SELECT' "$tracking" 'INSERT INTO events TABLE input;'
		load COPY "$tracking" "\\copy events FROM '$scratch/input'"
	done
done

echo "Loading $rows rows into a table without indexes, tracked against untracked"
sql <<'SQL'
SELECT what AS statement, tracking, shown(against_untracked(what, tracking)) AS time,
	round(best('memory', tracking) - best('memory', 'none')) AS "more memory, MB"
FROM figures WHERE tracking <> 'none' AND what <> 'memory' GROUP BY 1, 2 ORDER BY 1, 2 DESC;
SQL

cat >"$scratch/single" <<'SQL'
\set k random_zipfian(1, 100000, 1.01)
INSERT INTO events VALUES (1, :k, 1, now());
SQL
cat >"$scratch/hundred" <<'SQL'
INSERT INTO events (site, k) SELECT site, (random() * 1e5)::int FROM generate_series(1, 100) site;
SQL

# insert NAME TRACKING SCRIPT CLIENTS STATEMENTS
insert() {
	local start rate

	start=$(sql -At -c "CALL renew('$2')" -c 'SELECT pg_current_wal_insert_lsn()')
	rate=$(pgbench -n -M prepared -c "$4" -j "$4" -t $(($5 / $4)) -f "$scratch/$3" |
		sed -n 's/^tps = \([0-9.]*\).*/\1/p')
	sql -c "INSERT INTO figures VALUES ('time $1', '$2', 1.0 / $rate),
		('wal $1', '$2', (pg_current_wal_insert_lsn() - '$start') / $5)"
}

for _ in {1..9}; do
	for tracking in none 'one sketch' 'by site'; do
		insert 1 "$tracking" single 1 $((rows / 100))
		insert 8 "$tracking" single 8 $((rows / 100))
		[[ $tracking == 'one sketch' ]] || insert hundred "$tracking" hundred 1 $((rows / 400))
	done
done

echo 'Inserts with pgbench, tracked against untracked'
sql <<'SQL'
SELECT statement, tracking, shown(1 / against_untracked('time ' || name, tracking)) AS throughput,
	shown(best('wal ' || name, tracking) - best('wal ' || name, 'none')) AS "more WAL bytes"
FROM (VALUES ('1', 'one row, 1 client'), ('8', 'one row, 8 clients'), ('hundred', '100 rows for 100 sites'))
		AS run (name, statement),
	unnest('{one sketch,by site}'::text[]) AS tracking
WHERE best('time ' || name, tracking) IS NOT NULL;
SQL

echo "Reading the view after $((rows / 4)) single-row inserts by 8 clients and no VACUUM, against one stored sketch"
insert long 'one sketch' single 8 $((rows / 4))
sql <<'SQL'
CREATE TEMP TABLE stored AS SELECT cms_agg(k) AS sketch FROM events;
SELECT shown(time_ratio('SELECT sketch_frequency(sketch, 1) FROM counts',
		'SELECT sketch_frequency(sketch, 1) FROM stored', 25)) AS "one key",
	shown(time_ratio('SELECT count(*) FROM counts, sketch_topk(sketch)',
		'SELECT count(*) FROM stored, sketch_topk(sketch)', 25)) AS "top keys",
	shown(best('wal long', 'one sketch') - best('wal 8', 'none')) AS "more WAL bytes a row",
	(SELECT count(*) FROM counts_parts) AS parts,
	(SELECT sketch FROM counts) = (TABLE stored) AS "same sketch";
SQL

echo "Reading a view of 1,000 groups of $((rows / 1000)) rows"
sql <<'SQL'
CREATE TABLE wide (g int, k int);
SELECT sketch_track('groups', 'wide', 'k', group_by => '{g}') \gset
INSERT INTO wide SELECT n % 1000, (random() * 1e5)::int FROM generate_series(1, :rows) n;
CREATE TABLE pick AS SELECT 999 AS g;
VACUUM ANALYZE wide, groups_parts, pick;
\set total 'SELECT sketch_total(sketch) FROM groups'
SELECT what, shown(time_ratio(query, baseline, runs)) AS time
FROM (VALUES
	('top keys, against GROUP BY on the rows', 'SELECT * FROM sketch_topk((SELECT sum(sketch) FROM groups), 1)',
		'SELECT k, count(*) FROM wide GROUP BY k ORDER BY 2 DESC LIMIT 1', 7),
	('one group by IN, against a literal', :'total' || ' WHERE g IN (TABLE pick)', :'total' || ' WHERE g = 999', 101),
	('one group by a join, against a literal', :'total' || ' JOIN pick USING (g)', :'total' || ' WHERE g = 999', 101)
) AS cases (what, query, baseline, runs);
SELECT shown(pg_total_relation_size('groups_parts')::float8 / pg_total_relation_size('wide'))
	AS "storage, against the table";
SQL

if [[ $(sql -Atc 'SHOW wal_level') != logical ]]; then
	echo 'Left out: a subscriber, which needs wal_level = logical.'
	exit
fi

# The subscriber is another database of this server, so its slot must be made apart.
subscriber=${PGDATABASE}_subscriber
on_subscriber() { sql -d "$subscriber" "$@"; }
replicated=(-c 'CREATE TABLE many (g int, k int)'
	-c "DO \$\$ BEGIN PERFORM sketch_track('sent', 'many', 'k', group_by => '{g}'); END \$\$")
end_replication() {
	on_subscriber -c 'DROP SUBSCRIPTION IF EXISTS track'
	sql -c "DROP DATABASE $subscriber" -c 'DROP PUBLICATION IF EXISTS track'
}

sql -c "CREATE DATABASE $subscriber"
trap 'end_replication; clean_up' EXIT
on_subscriber -c 'CREATE EXTENSION sketchfreq SCHEMA public' -c 'CREATE SCHEMA track' "${replicated[@]}"
sql "${replicated[@]}" -c 'CREATE PUBLICATION track FOR TABLE sent_parts' \
	-o /dev/null -c "SELECT pg_create_logical_replication_slot('track', 'pgoutput')"
on_subscriber -v connection="host=${PGHOST:-localhost} port=${PGPORT:-5432} dbname=$PGDATABASE user=$(sql -Atc 'SELECT user')" <<'SQL'
CREATE SUBSCRIPTION track CONNECTION :'connection' PUBLICATION track WITH (create_slot = false, copy_data = false);
CREATE PROCEDURE await(parts int) LANGUAGE plpgsql AS $$
BEGIN
	FOR attempt IN 1..6000 LOOP
		IF (SELECT count(*) FROM sent_parts) = parts THEN RETURN; END IF;
		PERFORM pg_sleep(0.01);
	END LOOP;
	RAISE 'the subscriber does not catch up';
END $$;
SQL
for _ in {1..3}; do
	sql -c 'TRUNCATE sent_parts' -c 'INSERT INTO many SELECT g, 7 FROM generate_series(1, 40000) g'
	on_subscriber -c 'CALL await(40000)'
	sql -v subscriber="$subscriber" -v publisher="$PGDATABASE" <<-'SQL'
		SELECT clock_timestamp() AS start \gset
		DELETE FROM sent WHERE g > 30000;
		SELECT clock_timestamp() AS deleted \gset
		\connect :subscriber
		CALL await(30000);
		SELECT clock_timestamp() AS applied \gset
		\connect :publisher
		INSERT INTO figures VALUES ('delete', 'none', extract(epoch FROM :'deleted'::timestamptz - :'start')),
			('delete', 'subscriber', extract(epoch FROM :'applied'::timestamptz - :'deleted'));
	SQL
done
echo 'A subscriber applying the deletion of 10,000 of 40,000 groups, against the publisher running it'
sql -c "SELECT shown(against_untracked('delete', 'subscriber')) AS time"
