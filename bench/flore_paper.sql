-- The FLORE paper's decoder on a snapshot that training did not see, beside the other methods.

CREATE TEMP TABLE parts AS
SELECT 'retail' AS stream, ntile(40) OVER () AS part, row_number() OVER () AS place, k FROM retail
UNION ALL
SELECT 'kosarak_head', ntile(40) OVER (), row_number() OVER (), k FROM kosarak_head;
CREATE TEMP TABLE runs AS
SELECT stream, part, array_agg(k ORDER BY place) AS keys FROM parts GROUP BY stream, part;

CREATE FUNCTION pg_temp.rows_of(stream text, first integer, last integer) RETURNS SETOF integer
LANGUAGE sql AS $$
	SELECT unnest(keys)
	FROM (SELECT keys FROM runs WHERE stream = $1 AND part BETWEEN $2 AND $3 ORDER BY part) run
$$;
CREATE FUNCTION pg_temp.snapshot(stream text, options text, first integer, last integer)
RETURNS flore_sketch LANGUAGE sql
AS $$ SELECT flore_agg(k, options) FROM pg_temp.rows_of(stream, first, last) k $$;

-- A growing sketch is trained on 36 snapshots of its first nine tenths, and read at the end.
-- A rollup is trained on nine separate tenths, and read on the last.
CREATE TEMP TABLE cases AS
SELECT kind, stream, size, pg_temp.snapshot(stream, options, first, 40) AS later,
	CASE kind
	WHEN 'growing' THEN ARRAY(SELECT pg_temp.snapshot(stream, options, 1, n)
		FROM generate_series(1, 36) n)
	ELSE ARRAY(SELECT pg_temp.snapshot(stream, options, n - 3, n) FROM generate_series(4, 36, 4) n)
	END AS history, truth.*
FROM (VALUES ('growing', 1), ('rollup', 37)) kinds (kind, first),
	unnest(ARRAY['retail', 'kosarak_head']) stream,
	LATERAL (SELECT array_agg(k), array_agg(n)
		FROM (SELECT k, count(*) n FROM pg_temp.rows_of(stream, first, 40) k GROUP BY k) totals)
		truth (keys, counts),
	unnest(ARRAY[16, 64]) size, format('size=%skB, exact=off', size) options;

-- Over all the keys that occur, or else over those that the sketch names.
CREATE FUNCTION pg_temp.error(c cases, sketch freq_sketch, listed boolean, method text,
	model text DEFAULT NULL) RETURNS float8 LANGUAGE sql AS $$
	SELECT avg(abs(frequency - n))
	FROM (SELECT item, frequency FROM sketch_recover(sketch, c.keys, method, model) WHERE listed
		UNION ALL
		SELECT item::integer, frequency FROM sketch_recover(sketch, method, model) WHERE NOT listed)
		answers
	JOIN unnest(c.keys, c.counts) truth (item, n) USING (item)
$$;

-- With a list, training is given every key of the stream, as from a table of products.
CREATE FUNCTION pg_temp.trained_error(c cases, listed boolean, options text) RETURNS float8
LANGUAGE plpgsql AS $$
BEGIN
	PERFORM sketch_train('bench', 'flore', c.history,
		CASE WHEN listed THEN ARRAY(SELECT DISTINCT pg_temp.rows_of(c.stream, 1, 40)) END, options);
	RETURN pg_temp.error(c, c.later, listed, 'flore', 'bench');
END $$;

CREATE TEMP TABLE errors AS
SELECT kind, stream, size, listed, pg_temp.error(c, later, listed, 'min') AS min,
	pg_temp.error(c, later, listed, 'em') AS em, pg_temp.error(c, later, listed, 'belief') AS belief,
	pg_temp.trained_error(c, listed, 'decoder=paper') AS paper,
	pg_temp.trained_error(c, listed, 'decoder=flow') AS flow
FROM cases c, unnest(ARRAY[true, false]) listed WHERE listed OR size = 16;

\echo AAE on a later snapshot
SELECT kind, listed AS "key list", stream, size AS "kB", shown(min) AS min, shown(em) AS em,
	shown(belief) AS belief, shown(paper) AS "decoder=paper", shown(flow) AS "decoder=flow"
FROM errors ORDER BY kind, listed DESC, stream DESC, size;

\echo What the network of the paper gives, on a growing sketch of 64kB with a key list: AAE
SELECT stream, (SELECT shown(avg(n - 1)) FROM unnest(counts) n) AS "1 for every key",
	shown(pg_temp.trained_error(c, true, 'decoder=paper, steps=1')) AS "without the network",
	shown(paper) AS "with it"
FROM errors JOIN cases c USING (kind, stream, size) WHERE kind = 'growing' AND listed AND size = 64
ORDER BY stream DESC;

DELETE FROM sketch_model WHERE name = 'bench';
