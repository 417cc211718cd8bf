-- Streams with periods, and scoring a method on them. bench/lib/periods.sh loads the streams.

CREATE FUNCTION pg_temp.last_period(stream text) RETURNS integer LANGUAGE sql
RETURN (SELECT max(period) FROM periods WHERE stream = $1);

CREATE FUNCTION pg_temp.keys_until(stream text, last integer) RETURNS text[] LANGUAGE sql
RETURN ARRAY(SELECT k FROM first_periods WHERE stream = $1 AND period <= last ORDER BY k);

-- With that many counters, of four bytes, for each key that occurs; or exact, if that is NULL.
CREATE FUNCTION pg_temp.period_sketch(keys text[], counts bigint[], counters float8) RETURNS cms
LANGUAGE sql AS $$
	SELECT cms_agg(k, n, options ORDER BY hashtext(k))
	FROM unnest(keys, counts) t (k, n),
		coalesce('exact=off, size=' || 4 * (counters * cardinality(keys))::integer, 'exact=on') options
	WHERE n > 0
$$;

CREATE FUNCTION pg_temp.history(stream text, first integer, last integer, counters float8 = NULL)
RETURNS cms[] LANGUAGE sql
RETURN ARRAY(SELECT pg_temp.period_sketch(keys, counts, counters) FROM periods
	WHERE stream = $1 AND period BETWEEN first AND last ORDER BY period);

-- The last three periods. The list is every key seen so far; `shuffled` deals the counts out anew.
CREATE TEMP TABLE trials AS
SELECT stream, period, shuffled, counters, list, dealt.keys, counts,
	pg_temp.period_sketch(dealt.keys, counts, counters) AS sketch
FROM (SELECT *, pg_temp.keys_until(stream, period) AS list FROM periods
		WHERE period > (SELECT max(period) - 3 FROM periods p WHERE p.stream = periods.stream)
		OFFSET 0) latest,
	LATERAL (VALUES (false, keys), (true, ARRAY(SELECT k FROM unnest(list) k
		ORDER BY hashtextextended(k, period) LIMIT cardinality(keys)))) dealt (shuffled, keys),
	unnest('{0.25, 0.5, 1}'::float8[]) counters;

-- The absolute errors over the whole list, for each key that occurs, averaged over the periods.
CREATE FUNCTION pg_temp.error(stream text, counters float8, method text, model text = NULL,
	shuffled boolean = false, only_period integer = NULL) RETURNS float8 LANGUAGE sql AS $$
	SELECT avg(error / cardinality(keys))
	FROM trials, LATERAL (SELECT sum(abs(frequency - coalesce(n, 0)))
		FROM sketch_recover(sketch, list, method, model)
		LEFT JOIN unnest(keys, counts) truth (item, n) USING (item)) t (error)
	WHERE (stream, counters, shuffled) = ($1, $2, $5) AND period = coalesce(only_period, period)
$$;

CREATE TEMP VIEW cells AS SELECT DISTINCT stream, counters FROM trials;
