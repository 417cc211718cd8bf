-- The time and memory of training FLORE's model, and the time of decoding with it.

CREATE TABLE flore_snapshots AS
SELECT keys, part, sum(s) OVER (PARTITION BY keys ORDER BY part) AS s
FROM (SELECT keys, place % 129 AS part, flore_agg(k, options) AS s
	FROM (VALUES (20000, 'size=64kB'), (200000, 'size=1MB')) sizes (keys, options),
		generated_stream(2000000, keys, 0.8) WITH ORDINALITY stream (k, place)
	GROUP BY keys, part) parts;

-- A new backend, so that its peak is the training's.
\connect

\echo Training on 128 snapshots (target: 60 s for 20,000 keys)
SELECT info -> 'keys' AS keys, info -> 'seconds' AS seconds, peak_megabytes() AS "peak MB",
	info -> 'parameters' AS parameters
FROM unnest(ARRAY[20000, 200000]) wanted,
	sketch_train('bench', 'flore',
		ARRAY(SELECT s FROM flore_snapshots WHERE keys = wanted AND part < 128 ORDER BY part),
		ARRAY(SELECT generate_series(1, wanted))) info;

CREATE TEMP TABLE later AS
SELECT s, ARRAY(SELECT generate_series(1, keys)) AS list
FROM flore_snapshots WHERE keys = 200000 AND part = 128;

\echo Recovering 200,000 keys, in milliseconds (target: flore at most em, which takes 10 steps)
SELECT shown(1000 * min) AS min, shown(1000 * em) AS em, shown(1000 * flore) AS flore,
	shown(flore / em) AS "flore over em"
FROM (SELECT min(seconds(format(query, 'min', NULL))), min(seconds(format(query, 'em', NULL))),
		min(seconds(format(query, 'flore', 'bench')))
	FROM CAST('SELECT sum(frequency) FROM later, sketch_recover(s, list, %L, %L)' AS text) query,
		generate_series(1, 15)) best (min, em, flore);

DELETE FROM sketch_model WHERE name = 'bench';
DROP TABLE flore_snapshots;
