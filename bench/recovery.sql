-- Exact recovery of every key, and the heaviest keys.

\echo Recovery at tight sizes; the last column is over 20 other seeds
SELECT name AS stream, per_key AS "counters a key",
	shown(aae(name, sketch, 'min')) AS "AAE of min",
	(SELECT bool_and(exact AND answer = truth) FROM answers(name, sketch, 'auto')) AS "all exact",
	shown(8.0 * pg_column_size(sketch) / keys) AS "bits a key",
	(SELECT count(*) FROM generate_series(1, 20) seed
		WHERE (SELECT bool_and(exact AND answer = truth) FROM answers(name,
			sketch_of_totals(name, 'cms', options || ', seed=' || seed), 'auto'))) AS "seeds exact"
FROM streams
JOIN (VALUES ('retail', 1.1), ('kosarak_head', 0.95), ('oltp', 0.85),
	('mathoverflow_edges', 0.65)) tight (name, per_key) USING (name),
	format('size=%s', round(4 * per_key * keys)) options, sketch_of(name, 'cms', options) sketch
ORDER BY place;

CREATE TEMP TABLE stored AS
SELECT sketch_of('oltp', 'cms', 'keys=' || keys) AS by_keys,
	sketch_of('oltp', 'cms', 'size=' || round(4 * 0.85 * keys)) AS tight,
	ARRAY(SELECT k FROM oltp_truth) AS list
FROM streams WHERE name = 'oltp';

\echo Time to recover oltp, over the time of its GROUP BY in memory
SET work_mem = '256MB';
SELECT name, shown(time_ratio(
	format('SELECT sum(frequency) FROM stored, sketch_recover(%s, list)', sketch),
	'SELECT sum(n) FROM (SELECT count(*) n FROM oltp GROUP BY k) g', 5)) AS measured
FROM (VALUES ('keys=N', 'by_keys'), ('0.85 counters a key', 'tight')) t (name, sketch);
RESET work_mem;

CREATE FUNCTION pg_temp.merged_from_30(stream text, part text) RETURNS freq_sketch
LANGUAGE plpgsql AS $$
DECLARE
	sketch freq_sketch;
BEGIN
	EXECUTE format('SELECT sketch_union_agg(s) FROM (SELECT cms_agg(k, ''exact=off'') s
		FROM (SELECT k, %s AS part FROM %I) r GROUP BY part ORDER BY part) parts', part, stream)
	INTO sketch;
	RETURN sketch;
END $$;

\echo Of the true 100 heaviest keys, how many sketch_topk finds with exact=off
SELECT name AS stream, whole.hits AS "one pass", runs.hits AS "30 runs of rows",
	dealt.hits AS "30 parts dealt in turn",
	whole.bounds_hold AND runs.bounds_hold AND dealt.bounds_hold AS "bounds hold"
FROM streams, top_100(name, sketch_of(name, 'cms', '')) whole,
	top_100(name, pg_temp.merged_from_30(name, 'ntile(30) OVER ()')) runs,
	top_100(name, pg_temp.merged_from_30(name, 'row_number() OVER () % 30')) dealt
ORDER BY place;
