-- FLORE's model on a snapshot that training did not see, beside the methods that need none.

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
	unnest(ARRAY[16, 32, 64]) size, format('size=%skB', size) options
WHERE kind = 'growing' OR size <> 32;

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
	pg_temp.trained_error(c, listed, '') AS flore
FROM cases c, unnest(ARRAY[true, false]) listed;

\echo AAE on a later snapshot (targets for flore: 3 times below min, and at most 1.25 of em)
SELECT kind, listed AS "key list", stream, size AS "kB", shown(min) AS min, shown(em) AS em,
	shown(belief) AS belief, shown(flore) AS flore, shown(min / nullif(flore, 0)) AS "below min",
	shown(flore / nullif(em, 0)) AS "of em",
	CASE WHEN NOT listed THEN shown(pg_temp.trained_error(c, listed, 'steps=20, estimate_unseen=on'))
	END AS "estimate_unseen, 20 steps"
FROM errors JOIN cases c USING (kind, stream, size)
ORDER BY kind, listed DESC, stream DESC, size;

\echo What each part of the model gives, at 64kB with a key list: AAE
SELECT kind, stream,
	(SELECT shown(avg(n - 1)) FROM unnest(counts) n) AS "1 for every key",
	shown(pg_temp.trained_error(c, true, 'steps=1, refine=0')) AS "levels alone",
	shown(pg_temp.trained_error(c, true, 'refine=0')) AS "and the network",
	shown(pg_temp.trained_error(c, true, 'steps=1')) AS "levels and EM steps",
	shown(flore) AS "all three", shown(em) AS em
FROM errors JOIN cases c USING (kind, stream, size) WHERE listed AND size = 64
ORDER BY kind, stream DESC;

CREATE FUNCTION pg_temp.cms_stored_in(stream text, bytes integer) RETURNS freq_sketch
LANGUAGE plpgsql AS $$
DECLARE
	size integer := 0;
BEGIN
	FOR bit IN REVERSE 20..6 LOOP
		IF pg_column_size(sketch_of_totals(stream, 'cms', 'size=' || size + (1 << bit))) <= bytes THEN
			size := size + (1 << bit);
		END IF;
	END LOOP;
	RETURN sketch_of_totals(stream, 'cms', 'size=' || size);
END $$;

\echo Against a cms and a key list, at equal size and at equal stored bytes (the model not counted): AAE
SELECT stream, size AS "kB", bytes AS "stored bytes", shown(flore) AS flore, shown(em) AS em,
	shown(belief) AS belief,
	shown(aae(stream, same_size, 'em')) AS "equal size: em",
	shown(aae(stream, same_size, 'belief')) AS belief,
	shown(aae(stream, same_bytes, 'em')) AS "equal bytes: em",
	shown(aae(stream, same_bytes, 'belief')) AS belief
FROM errors JOIN cases USING (kind, stream, size),
	CAST(sketch_info(later) ->> 'stored_bytes' AS integer) bytes,
	sketch_of_totals(stream, 'cms', format('size=%skB', size)) same_size,
	pg_temp.cms_stored_in(stream, bytes) same_bytes
WHERE listed AND kind = 'growing' ORDER BY stream DESC, size;

DELETE FROM sketch_model WHERE name = 'bench';
