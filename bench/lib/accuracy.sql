-- Every method on every large stream at six sizes. Each measure is worked out from the method's
-- answers for all the keys; bench/statistics.sql has those that a sketch gives without them.

CREATE TEMP TABLE methods (place serial, prefix text, method text);
INSERT INTO methods (prefix, method)
SELECT prefix, unnest(names) FROM (VALUES
	('cms', '{min,bayes,ratio,em,belief}'::text[]), ('tower', '{min,bayes,ratio,em,belief}'),
	('lego', '{neural}'), ('meta', '{neural}'), ('flore', '{min,flore,belief}')) t (prefix, names);

CREATE TYPE pg_temp.score AS (aae float8, are float8, f1 float8, wmre float8, entropy float8);

-- The answers come in no order that follows the true counts, so a tie favours no key.
CREATE FUNCTION pg_temp.score(truths bigint[], answers bigint[]) RETURNS pg_temp.score
LANGUAGE sql AS $$
	SELECT avg(abs(answer - truth)), avg(abs(answer - truth)::float8 / truth),
		(SELECT avg((truth >= (SELECT n FROM unnest(truths) n ORDER BY n DESC OFFSET 99 LIMIT 1))::int)
			FROM (SELECT truth FROM unnest(truths, answers) WITH ORDINALITY t (truth, answer, place)
				ORDER BY answer DESC, hashint8(place) LIMIT 100) top),
		(SELECT wmre(truths, array_agg(n), array_agg(keys))
			FROM (SELECT n, count(*)::float8 AS keys FROM unnest(answers) n GROUP BY n) found),
		abs(entropy(answers) - entropy(truths))
	FROM unnest(truths, answers) t (truth, answer)
$$;

-- Count Sketch (Charikar, Chen and Farach-Colton, 2002): the median of three signed rows.
CREATE FUNCTION pg_temp.count_sketch(stream text, bytes integer) RETURNS pg_temp.score
LANGUAGE plpgsql AS $$
DECLARE
	score pg_temp.score;
BEGIN
	EXECUTE on_stream(stream, 'SELECT s.* FROM (SELECT array_agg(n), array_agg(answer)
		FROM (SELECT n, greatest(sum(reading) - min(reading) - max(reading), 0)::bigint AS answer
			FROM (SELECT k, n, sign * sum(sign * n) OVER (PARTITION BY layer, abs(hash / 2 % $1)) AS reading
				FROM {truth}, generate_series(1, 3) layer, hashtextextended(k::text, layer) hash,
					CAST((hash & 1) * 2 - 1 AS bigint) sign) readings
			GROUP BY k, n) medians) lists (truths, answers), pg_temp.score(truths, answers) s')
	INTO score USING bytes / 12;
	RETURN score;
END $$;

-- FLORE's model learns from the sketch as it stood after each of the stream's first nine tenths.
CREATE FUNCTION pg_temp.flore_model(stream text, options text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
	EXECUTE on_stream(stream, $query$SELECT sketch_train('bench', 'flore',
		ARRAY(SELECT (SELECT flore_agg(k, with_counters($1)) FROM (SELECT k FROM {stream} LIMIT rows * tenth / 10) t)
			FROM streams, generate_series(1, 9) tenth WHERE name = $2),
		ARRAY(SELECT k FROM {truth}), 'steps=50')$query$) USING options, stream;
	RETURN 'bench';
END $$;

CREATE FUNCTION pg_temp.measure(stream text, prefix text, options text)
RETURNS TABLE (place integer, label text, score pg_temp.score, stored integer)
LANGUAGE plpgsql AS $$
DECLARE
	sketch freq_sketch := sketch_of(stream, prefix, options);
	model text := CASE prefix WHEN 'flore' THEN pg_temp.flore_model(stream, options) END;
BEGIN
	RETURN QUERY SELECT m.place, concat_ws(' ', m.prefix, method),
		(SELECT pg_temp.score(array_agg(truth), array_agg(answer))
			FROM answers(stream, sketch, method, CASE method WHEN 'flore' THEN model END)),
		pg_column_size(sketch)
	FROM methods m WHERE m.prefix = measure.prefix;
END $$;

SET work_mem = '256MB';
CREATE TEMP TABLE sizes AS SELECT unnest(ARRAY[25, 50, 100, 200, 400, 800]) AS kb;
CREATE TEMP TABLE results AS
SELECT name, kb, m.*
FROM streams, sizes, (SELECT DISTINCT prefix FROM methods) types,
	pg_temp.measure(name, prefix, format('size=%skB', kb)) m
WHERE large AND (prefix <> 'lego' OR kb >= 100);
INSERT INTO results
SELECT name, kb, -1, '1 for every key', score, 0
FROM (SELECT name, pg_temp.score(counts, array_fill(1::bigint, ARRAY[keys::integer])) AS score
	FROM streams, true_counts(name) counts WHERE large OFFSET 0) ones, sizes
UNION ALL
SELECT name, kb, 0, 'Count Sketch', pg_temp.count_sketch(name, 1024 * kb), 1024 * kb
FROM streams, sizes WHERE large;
DELETE FROM sketch_model WHERE name = 'bench';

CREATE TEMP VIEW accuracy AS
SELECT name AS stream, kb AS "kB", label AS method, shown((score).aae) AS "AAE",
	shown((score).are) AS "ARE", round((score).f1::numeric, 2) AS "top-100 F1",
	shown((score).wmre) AS "WMRE", round((score).entropy::numeric, 3) AS "entropy error",
	stored AS "stored bytes"
FROM results JOIN streams USING (name) ORDER BY streams.place, kb, results.place;

TABLE accuracy;
\copy (TABLE accuracy) TO 'build/bench/accuracy.csv' WITH (FORMAT csv, HEADER)
