-- The method ratio with the built-in models. With topk=0, it has only the counters to go by.

CREATE FUNCTION pg_temp.options(bytes float8) RETURNS text LANGUAGE sql
RETURN format('size=%s, topk=0, sample=0', round(bytes));

-- The same counts, dealt out to the same keys at random.
SELECT format('CREATE TEMP TABLE %I AS SELECT k, n
	FROM (SELECT k, row_number() OVER (ORDER BY hashtext(k::text)) FROM %2$I) keys
	JOIN (SELECT n, row_number() OVER (ORDER BY k) FROM %2$I) counts USING (row_number)',
	name || '_shuffled_truth', name || '_truth')
FROM streams WHERE large \gexec

\echo AAE at 1 byte a key
SELECT prefix AS type, name AS stream, shown(aae(name, sketch, 'min')) AS min, shown(bayes) AS bayes,
	shown(aae(name, sketch, 'ratio', kind || '_v1')) AS v1, shown(ratio) AS v2,
	shown(ratio / bayes) AS "over bayes",
	shown(aae(shuffled, mixed, 'ratio') / aae(shuffled, mixed, 'bayes')) AS "the same, ids shuffled",
	shown(rows::float8 / keys - 1) AS "1 for every key"
FROM streams, (VALUES ('cms', 'ratio'), ('tower', 'ratio_tower')) kinds (prefix, kind),
	sketch_of_totals(name, prefix, pg_temp.options(keys)) sketch, concat(name, '_shuffled') shuffled,
	sketch_of_totals(shuffled, prefix, pg_temp.options(keys)) mixed,
	aae(name, sketch, 'bayes') bayes, aae(name, sketch, 'ratio') ratio
WHERE large
ORDER BY prefix, place;

\echo AAE of ratio over that of bayes on cms, by bytes a key
SELECT name AS stream, per_key, shown(aae(name, sketch, 'ratio') / nullif(aae(name, sketch, 'bayes'), 0))
FROM streams, unnest(ARRAY[0.25, 0.5, 1, 2, 4, 8, 16]) per_key,
	sketch_of_totals(name, 'cms', pg_temp.options(per_key * keys)) sketch
WHERE large ORDER BY place, per_key \crosstabview

CREATE FUNCTION pg_temp.against_min(stream text, sketch freq_sketch) RETURNS numeric LANGUAGE sql
RETURN (SELECT round((CASE WHEN ratio = min THEN 1 ELSE ratio / nullif(min, 0) END)::numeric, 3)
	FROM aae(stream, sketch, 'ratio') ratio, aae(stream, sketch, 'min') min);

\echo AAE of ratio over that of min, by bytes a key: the worst of the six streams
SELECT format('%s, weights x %s', prefix, scale) AS sketch, per_key,
	max(pg_temp.against_min(name, sketch_of_totals(name, prefix, pg_temp.options(per_key * keys), scale)))
FROM streams, unnest(ARRAY['cms', 'tower']) prefix, unnest(ARRAY[1, 1000]) scale,
	unnest(ARRAY[0.25, 0.5, 1, 2, 4, 8, 16, 32]) per_key
GROUP BY 1, 2 ORDER BY 1, 2 \crosstabview

\echo The same on cms at 1 byte a key, by depth
SELECT name AS stream, depth,
	pg_temp.against_min(name, sketch_of_totals(name, 'cms', pg_temp.options(keys) || ', depth=' || depth))
FROM streams, generate_series(2, 8) depth WHERE large ORDER BY place, depth \crosstabview

CREATE TABLE probes AS (TABLE oltp UNION ALL TABLE oltp) LIMIT 1000000;
VACUUM (FREEZE, ANALYZE) probes;
CREATE TEMP TABLE stored (name text, keys bigint, prefix text, sketch freq_sketch, list integer[]);
ALTER TABLE stored ALTER list SET STORAGE EXTERNAL;
INSERT INTO stored
SELECT name, keys, prefix, sketch_of(name, prefix, 'exact=off, size=' || keys),
	CASE name WHEN 'oltp' THEN ARRAY(SELECT k FROM oltp_truth)
		ELSE ARRAY(SELECT k FROM retail_truth) END
FROM streams, unnest(ARRAY['cms', 'tower']) prefix WHERE name IN ('oltp', 'retail');
ANALYZE stored;

\echo Speed at 1 byte a key: a million calls over count(k), and time for a key over that in sketch_recover.
\echo The last column is what sketch_recover would reach if ratio cost no more than min.
SET work_mem = '64MB';
SELECT prefix AS type, name AS stream,
	shown(time_ratio(calls, 'SELECT count(k) FROM probes', 5)) AS "calls",
	shown(time_ratio(calls, format(recovery, 'ratio'), 5) * keys * turns / 1e6) AS "sketch_recover",
	shown(time_ratio(calls, format(recovery, 'min'), 5) * keys * turns / 1e6) AS "with min"
FROM stored, LATERAL (SELECT 1000000 / keys) repeats (turns),
	format('FROM stored WHERE (name, prefix) = (%L, %L)', name, prefix) own,
	format('SELECT count(sketch_frequency(sketch, k, ''ratio'')) FROM probes, (SELECT sketch %s) s',
		own) calls,
	format('SELECT count(frequency) FROM (SELECT sketch, list %s) s, generate_series(1, %s) turn,
		sketch_recover(sketch, list, CASE WHEN turn > 0 THEN %%L END)', own, turns) recovery
ORDER BY prefix, name;
RESET work_mem;

DROP TABLE probes;
