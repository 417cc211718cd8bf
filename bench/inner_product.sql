-- sketch_inner_product beside Fast-AGMS, which is written here in SQL: five rows of signed counters,
-- and the median of the rows' products.

CREATE TEMP TABLE estimates (stream text, kb int, pair text, method text, error float8);

CREATE PROCEDURE pg_temp.measure(stream text, seeds int) LANGUAGE plpgsql AS $$
BEGIN
	EXECUTE on_stream(stream, 'CREATE TEMP TABLE halves AS SELECT k, ntile(2) OVER () AS half FROM {stream}');

	-- `moved` is the second half with its counts dealt to other keys.
	CREATE TEMP TABLE counts AS
	WITH counted AS (
		SELECT k, count(*) FILTER (WHERE half = 1) AS first, count(*) FILTER (WHERE half = 2) AS second,
			row_number() OVER (ORDER BY k) AS place, row_number() OVER (ORDER BY hashint4(k)) AS other
		FROM halves GROUP BY k)
	SELECT own.k, own.first, own.second, dealt.second AS moved
	FROM counted own JOIN counted dealt ON dealt.other = own.place;

	INSERT INTO estimates
	SELECT stream, kb, pair, method, estimate / CASE pair WHEN 'halves' THEN same ELSE moved END - 1
	FROM (SELECT sum(first * second)::float8 AS same, sum(first * moved)::float8 AS moved FROM counts) truth,
		unnest('{16,256}'::int[]) kb, generate_series(1, seeds) seed,
		format('size=%skB, seed=%s, exact=off', kb, seed) options,
		LATERAL (SELECT cms_agg(k, options) FILTER (WHERE half = 1) AS a,
					cms_agg(k, options) FILTER (WHERE half = 2) AS b,
					tower_agg(k, options) FILTER (WHERE half = 1) AS tower_a,
					tower_agg(k, options) FILTER (WHERE half = 2) AS tower_b
				FROM halves) built,
		LATERAL (SELECT cms_agg(k, counts.moved, options) AS c, tower_agg(k, counts.moved, options) AS tower_c
				FROM counts) dealt,
		LATERAL (SELECT percentile_cont(0.5) WITHIN GROUP (ORDER BY ab) AS ab,
					percentile_cont(0.5) WITHIN GROUP (ORDER BY ac) AS ac
				FROM (SELECT sum(x * y)::float8 AS ab, sum(x * z)::float8 AS ac
					FROM (SELECT line, sum(sign * first::int) AS x, sum(sign * second::int) AS y,
							sum(sign * moved::int) AS z
						FROM (SELECT *, (1 - 2 * (hash & 1))::int AS sign
							FROM (SELECT counts.*, line, hashint4extended(k, 5 * seed + line) AS hash
								FROM counts, generate_series(1, 5) line) hashed) signed
						GROUP BY line, abs(hash >> 1) % (kb * 256 / 5)) cells
					GROUP BY line) lines) agms,
		LATERAL (VALUES ('halves', 'cms', sketch_inner_product(a, b)::float8),
			('halves', 'tower', sketch_inner_product(tower_a, tower_b)), ('halves', 'agms', ab),
			('moved', 'cms', sketch_inner_product(a, c)),
			('moved', 'tower', sketch_inner_product(tower_a, tower_c)), ('moved', 'agms', ac))
			answers (pair, method, estimate);
	DROP TABLE halves, counts;
END $$;

SET work_mem = '64MB';
CALL pg_temp.measure('retail', 20);
CALL pg_temp.measure('kosarak_head', 20);
CALL pg_temp.measure('oltp', 20);

\echo Root mean squared error of the size of a join over 20 seeds, in percent
SELECT stream, pair, kb AS "kB",
	shown(100 * sqrt(avg(error ^ 2) FILTER (WHERE method = 'cms'))) AS cms,
	shown(100 * sqrt(avg(error ^ 2) FILTER (WHERE method = 'tower'))) AS tower,
	shown(100 * sqrt(avg(error ^ 2) FILTER (WHERE method = 'agms'))) AS "Fast-AGMS",
	round((avg(error) FILTER (WHERE method = 'cms') * sqrt(20)
		/ stddev(error) FILTER (WHERE method = 'cms'))::numeric, 1) AS "bias of cms, in standard errors"
FROM estimates JOIN streams ON name = stream GROUP BY place, 1, 2, 3 ORDER BY pair, place, kb;
