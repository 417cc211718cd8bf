-- Keeping a stream as 30 parts in each of the usual ways: the bytes, the times and the error.

CREATE TEMP TABLE ways (place serial, name text, extension text, build text, read text);
INSERT INTO ways (name, extension, build, read) VALUES
	('cms_agg', NULL, 'SELECT part, cms_agg(k) AS s FROM parts GROUP BY part',
		'SELECT item::text, frequency FROM sketch_counts((SELECT sum(s) FROM kept), (SELECT k FROM parts WHERE false))'),
	('cms_agg, exact=on', NULL, 'SELECT part, cms_agg(k, ''exact=on'') AS s FROM parts GROUP BY part',
		'SELECT item::text, frequency FROM sketch_counts((SELECT sum(s) FROM kept), (SELECT k FROM parts WHERE false))'),
	('GROUP BY into a table', NULL, 'SELECT part, k, count(*) AS n FROM parts GROUP BY part, k',
		'SELECT k::text, sum(n) FROM kept GROUP BY k'),
	('sorted arrays', NULL, 'SELECT part, array_agg(k ORDER BY k) AS keys, array_agg(n ORDER BY k) AS counts
			FROM (SELECT part, k, count(*)::integer AS n FROM parts GROUP BY part, k) AS t GROUP BY part',
		'SELECT k::text, sum(n) FROM kept, unnest(keys, counts) AS t (k, n) GROUP BY k'),
	('topn', 'topn', 'SELECT part, topn_add_agg(k::text) AS s FROM parts GROUP BY part',
		'SELECT item, frequency FROM topn((SELECT topn_union_agg(s) FROM kept), 1000)'),
	('DataSketches', 'datasketches', 'SELECT part, frequent_strings_sketch_build(10, k::text) AS s FROM parts GROUP BY part',
		'SELECT str, estimate FROM frequent_strings_sketch_result_no_false_negatives(
			(SELECT frequent_strings_sketch_merge(10, s) FROM kept), 0)');
DELETE FROM ways WHERE extension NOT IN (SELECT name FROM pg_available_extensions);
SELECT format('CREATE EXTENSION IF NOT EXISTS %I SCHEMA public', extension) FROM ways WHERE extension IS NOT NULL \gexec

CREATE TEMP TABLE results (stream text, place integer, stored_kb numeric, build numeric, read numeric,
	top_100 bigint, right_share numeric, aae numeric);

CREATE PROCEDURE pg_temp.measure(stream text) LANGUAGE plpgsql AS $$
DECLARE
	way ways;
	scan text := 'SELECT part, count(k) FROM parts GROUP BY part';
BEGIN
	FOR way IN SELECT * FROM ways ORDER BY place LOOP
		EXECUTE 'CREATE TABLE kept AS ' || way.build;
		ANALYZE kept;
		EXECUTE on_stream(stream, format($q$
			WITH answers (item, n) AS MATERIALIZED (%s), truth AS (SELECT k::text AS item, n FROM {truth})
			INSERT INTO results
			SELECT $1, $2, round(pg_table_size('kept') / 1024.0), $3, $4,
				(SELECT count(*) FROM (SELECT item FROM answers ORDER BY n DESC LIMIT 100) AS top JOIN truth USING (item)
					WHERE n >= (SELECT n FROM truth ORDER BY n DESC OFFSET 99 LIMIT 1)),
				shown(100 * avg((answers.n = truth.n IS TRUE)::integer)), shown(avg(abs(coalesce(answers.n, 0) - truth.n)))
			FROM truth LEFT JOIN answers USING (item)$q$, way.read))
		USING stream, way.place, shown(time_ratio(way.build, scan, 3)),
			shown(time_ratio(format('SELECT sum(n) FROM (%s) AS t (item, n)', way.read), scan, 3));
		DROP TABLE kept;
	END LOOP;
END $$;

SELECT on_stream(name, 'CREATE TABLE parts AS SELECT ntile(30) OVER () AS part, k FROM {stream}'),
	'VACUUM (FREEZE, ANALYZE) parts', format('CALL pg_temp.measure(%L)', name), 'DROP TABLE parts'
FROM streams WHERE name IN ('retail', 'oltp', 'mathoverflow_edges') ORDER BY place \gexec

\echo Times are over that of count(k) for each part. A key that a way does not name counts as 0.
SELECT stream, name, stored_kb AS "stored kB", results.build, results.read AS "merge and read", top_100 AS "top 100",
	right_share AS "% right", aae AS "AAE"
FROM results JOIN ways USING (place) ORDER BY stream DESC, place;
