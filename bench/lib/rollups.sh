# shellcheck shell=bash
# Loads, once, each stream as a table NAME_counts (period, k, n) with an index on each order, and as
# NAME_parts (period, s) with a default sketch for each period. The table `rollups` lists them.

sql() { psql -Xq -v ON_ERROR_STOP=1 -P footer=off "$@"; }

# The lines of a stream, with its periods numbered from 0 in their order.
numbered_periods() {
	gzip -dc "$BENCH_DATA/$1.tsv.gz" | LC_ALL=C sort -s -k 1,1 |
		awk -F '\t' -v OFS='\t' 'NR > 1 && $1 != last { number++ } { last = $1; $1 = number + 0; print }'
}

# load_counts NAME PERIODS KEYS: the real stream, or a generated one of that size.
load_counts() {
	sql -c "CREATE TABLE $1_counts (period integer, k text COLLATE \"C\", n bigint)"
	if [ -f "$BENCH_DATA/$1.tsv.gz" ]; then
		numbered_periods "$1" | sql -c "COPY $1_counts FROM STDIN"
	else
		echo "$1: not in $BENCH_DATA, so a generated stream stands in for it"
		sql -c "INSERT INTO $1_counts SELECT period, left(md5((k + period * (k % 2))::text), 8), 1 + $3 / k
			FROM generate_series(1, $2) AS period, generate_series(2, 2 * $3, 2) AS k"
	fi
	sql -c "CALL add_rollup('$1')"
}

if [ -z "$(sql -Atc "SELECT to_regclass('rollups')")" ]; then
	sql <<-'SQL'
		-- `probe` is a key of middling weight, as a literal.
		CREATE TABLE rollups (place serial, name text, periods integer, probe text);

		CREATE PROCEDURE add_rollup(name text) LANGUAGE plpgsql AS $$
		BEGIN
			EXECUTE format($sql$
				CREATE TABLE %2$I AS SELECT period, cms_agg(k, n) AS s FROM %1$I GROUP BY 1 ORDER BY 1;
				CREATE INDEX ON %1$I (period, k) INCLUDE (n);
				CREATE INDEX ON %1$I (k, period) INCLUDE (n);
				INSERT INTO rollups (name, periods, probe)
				SELECT %3$L, (SELECT count(*) FROM %2$I), format('%%L::%%s', k, pg_typeof(k))
				FROM %1$I GROUP BY k ORDER BY count(*) DESC, k OFFSET 100 LIMIT 1$sql$,
				name || '_counts', name || '_parts', name);
		END $$;

		-- Runs a query with {counts}, {parts} and {probe} standing for those of a stream.
		CREATE FUNCTION on_rollup(stream text, query text) RETURNS text LANGUAGE sql
		RETURN (SELECT replace(replace(replace(query, '{counts}', quote_ident(name || '_counts')),
			'{parts}', quote_ident(name || '_parts')), '{probe}', probe) FROM rollups WHERE name = stream);

		SELECT format('CREATE TABLE %2$I AS SELECT period, k, count(*) AS n
			FROM (SELECT ((row_number() OVER () - 1) / 2500)::integer AS period, k FROM %1$I) AS t
			GROUP BY 1, 2 ORDER BY 1, 2', name, name || '_counts'), format('CALL add_rollup(%L)', name)
		FROM unnest(ARRAY['retail', 'oltp']) AS name \gexec

		CREATE TABLE latencies (period integer, microseconds numeric);
	SQL
	load_counts baby_names 131 13000
	load_counts reddit_domains 88 3000
	if [ -f "$BENCH_DATA/osbench_latency_us.tsv.gz" ]; then
		numbered_periods osbench_latency_us | sql -c 'COPY latencies FROM STDIN'
	else
		echo "osbench_latency_us: not in $BENCH_DATA, so a generated stream stands in for it"
		sql -c "INSERT INTO latencies SELECT i % 485, round((20 * exp(hashint4(i % 94000) / 2e9))::numeric, 6)
			FROM generate_series(1, 370000) AS i"
	fi
	sql -c 'VACUUM (FREEZE, ANALYZE)'
fi
