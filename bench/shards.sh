#!/usr/bin/env bash
# Bytes and time for counting the keys of a table that Citus spreads over two workers. It starts
# three servers of its own, and needs Citus in the PostgreSQL that is on the PATH.

# shellcheck source-path=SCRIPTDIR
source "$(dirname "$0")/../scripts/lib/common.sh"
source "$PROJECT/scripts/lib/cluster.sh"

COPIES=4 # of each stream, so that a query outlasts its start-up
STREAMS=(retail oltp mathoverflow_edges)
SERVERS=()

sql() { psql -Xq -v ON_ERROR_STOP=1 -P footer=off "$@"; }

stop_servers() {
	for SCRATCH in "${SERVERS[@]}"; do
		remove_scratch
	done
}

if [[ -z $(sql -Atc "SELECT name FROM pg_available_extensions WHERE name = 'citus'") ]]; then
	echo "Citus is not installed."
	exit
fi

source_database="host=${PGHOST:-} port=${PGPORT:-5432} user=${PGUSER:-$(id -un)} dbname=$PGDATABASE"
on_exit stop_servers
for _ in worker worker coordinator; do
	make_scratch
	SERVERS+=("$SCRATCH")
	CLUSTER_SETTINGS="shared_preload_libraries = 'citus'
		citus.local_hostname = '$SCRATCH/run'
		citus.enable_statistics_collection = off
		max_parallel_workers_per_gather = 0
		work_mem = 64MB
		search_path = 'bench, public'
		client_min_messages = warning" start_cluster
	sql -c 'CREATE EXTENSION citus'
done

sql -o /dev/null -c "SELECT citus_set_coordinator_host('$PGHOST', $PGPORT)" \
	-c "SELECT citus_add_node('${SERVERS[0]}/run', $PGPORT), citus_add_node('${SERVERS[1]}/run', $PGPORT)" \
	-c 'CREATE EXTENSION sketchfreq SCHEMA public' -f bench/lib/tools.sql
for stream in "${STREAMS[@]}"; do
	type=$(sql -d "$source_database" -Atc "SELECT pg_typeof(k) FROM bench.$stream LIMIT 1")
	sql -o /dev/null -c "CREATE TABLE $stream (id serial, k $type)" \
		-c "SELECT create_distributed_table('$stream', 'id', shard_count => 8)"
	sql -d "$source_database" -c "COPY (SELECT k FROM generate_series(1, $COPIES), bench.$stream) TO STDOUT" |
		sql -c "COPY $stream (k) FROM STDIN"
	sql -c "VACUUM (FREEZE, ANALYZE) $stream"
done

sql -v streams="${STREAMS[*]}" <<'SQL'
CREATE FUNCTION kilobytes_received(query text) RETURNS float8 LANGUAGE plpgsql AS $$
DECLARE
	plan jsonb;
BEGIN
	EXECUTE 'EXPLAIN (ANALYZE, TIMING OFF, FORMAT JSON) ' || query INTO plan;
	RETURN pg_size_bytes(jsonb_path_query_first(plan, '$.**."Tuple data received from nodes"') #>> '{}') / 1024.0;
END $$;

SELECT citus_version();

\echo What reaches the coordinator from eight shards, and the time over that of GROUP BY
SELECT stream, name AS query, shown(kilobytes_received(on_stream(stream, query))) AS "kB",
	CASE WHEN place > 1 THEN shown(time_ratio(on_stream(stream, query),
		on_stream(stream, 'SELECT k, count(*) FROM {stream} GROUP BY k'), 3)) END AS time
FROM string_to_table(:'streams', ' ') WITH ORDINALITY AS listed (stream, number),
	(VALUES (1, 'GROUP BY k', 'SELECT k, count(*) FROM {stream} GROUP BY k'),
		(2, 'cms_agg(k)', 'SELECT cms_agg(k) FROM {stream}'),
		(3, 'cms_agg(k, ''exact=on'')', 'SELECT cms_agg(k, ''exact=on'') FROM {stream}'),
		(4, 'the rows', 'SELECT k FROM {stream}')) queries (place, name, query)
ORDER BY number, place;
SQL
