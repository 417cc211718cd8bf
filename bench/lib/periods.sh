# shellcheck shell=bash
# Loads the streams with periods, once. A file has lines of period, key and count.

sql() { psql -Xq -v ON_ERROR_STOP=1 -P footer=off "$@"; }

# load_periods NAME PERIODS KEYS: the real stream, or a generated one of that size.
load_periods() {
	if [ -f "$BENCH_DATA/$1.tsv.gz" ]; then
		gzip -dc "$BENCH_DATA/$1.tsv.gz" | sql -c 'COPY period_rows (period, k, n) FROM STDIN'
	else
		echo "$1: not in $BENCH_DATA, so a generated stream stands in for it"
		sql -c "INSERT INTO period_rows SELECT * FROM generated_periods($2, $3)"
	fi
	sql -c "CALL add_periods('$1')"
}

if [ -z "$(sql -Atc "SELECT to_regclass('periods')")" ]; then
	sql <<-'SQL'
		CREATE TABLE periods (stream text, period integer, keys text[], counts bigint[]);
		CREATE TABLE first_periods (stream text, k text, period integer);
		CREATE UNLOGGED TABLE period_rows (period integer, k text, n bigint);

		-- Zipf counts that drift, with noise.
		CREATE FUNCTION generated_periods(periods integer, keys integer)
		RETURNS TABLE (period integer, k integer, n bigint) LANGUAGE sql AS $$
			SELECT period, k, n
			FROM generate_series(1, periods) period, generate_series(1, keys) k,
				CAST(ceil((keys::float8 / k) ^ 0.8 * exp(sin(period / 9.0::float8 + k))
					* (hashint8(k * 1000003::bigint + period) / 4294967296.0::float8 + 1)) AS bigint) n
		$$;

		CREATE PROCEDURE add_periods(stream text) LANGUAGE sql AS $$
			INSERT INTO periods
			SELECT stream, period, array_agg(k), array_agg(n) FROM period_rows GROUP BY period;
			INSERT INTO first_periods SELECT stream, k, min(period) FROM period_rows GROUP BY k;
			TRUNCATE period_rows;
		$$;

		INSERT INTO period_rows
		SELECT part, k, count(*) FROM (SELECT ntile(30) OVER () AS part, k FROM retail) t GROUP BY 1, 2;
		CALL add_periods('retail');
	SQL
	load_periods online_retail 305 1000
	load_periods baby_names 131 13000
	sql -c 'ANALYZE periods, first_periods'
fi
