-- Building, probing and merging, each against a baseline in the same run.

CREATE TEMP VIEW builds AS
SELECT * FROM (VALUES
	(1, 'cms_agg', 'cms_agg(k)', NULL),
	(2, 'cms_agg, exact=off', 'cms_agg(k, ''exact=off'')', NULL),
	(3, 'tower_agg, exact=off', 'tower_agg(k, ''exact=off'')', NULL),
	(4, 'lego_agg, exact=off', 'lego_agg(k, ''exact=off'')', NULL),
	(5, 'meta_agg, exact=off', 'meta_agg(k, ''exact=off'')', NULL),
	(6, 'flore_agg, exact=off', 'flore_agg(k, ''exact=off'')', NULL),
	(7, 'topn', 'topn_add_agg(k::text)', 'topn'),
	(8, 'DataSketches', 'frequent_strings_sketch_build(9, k::text)', 'datasketches')
) build (place, name, call, extension)
WHERE extension IS NULL OR extension IN (SELECT name FROM pg_available_extensions);

SELECT format('CREATE EXTENSION IF NOT EXISTS %I SCHEMA public', extension)
FROM builds WHERE extension IS NOT NULL \gexec

CREATE TABLE retail_scattered AS SELECT hashint4(k) AS k FROM retail;
CREATE TABLE oltp_scattered AS SELECT hashint4(k) AS k FROM oltp;
CREATE TABLE retail_as_text AS SELECT k::text FROM retail;
CREATE TABLE oltp_as_text AS SELECT k::text FROM oltp;
VACUUM (FREEZE, ANALYZE) retail_scattered, oltp_scattered, retail_as_text, oltp_as_text;

\echo Time to build, over the time of count(k)
SELECT name,
	against_count('retail', query, runs) AS retail,
	against_count('oltp', query, runs) AS oltp,
	against_count('retail_scattered', query, runs) AS "retail scattered",
	against_count('oltp_scattered', query, runs) AS "oltp scattered",
	against_count('retail_as_text', query, runs) AS "retail as text",
	against_count('oltp_as_text', query, runs) AS "oltp as text",
	against_count('mathoverflow_edges', query, runs) AS mathoverflow_edges
FROM (
	SELECT place, name, format('SELECT %s IS NULL FROM {stream}', call) FROM builds
	UNION ALL
	SELECT 9, 'GROUP BY', 'SELECT sum(n) FROM (SELECT count(*) n FROM {stream} GROUP BY k) g'
) build (place, name, query), LATERAL (SELECT CASE WHEN place <= 6 THEN 9 ELSE 3 END) AS t (runs)
ORDER BY place;

DROP TABLE retail_scattered, oltp_scattered, retail_as_text, oltp_as_text;

CREATE TABLE probes AS (TABLE oltp UNION ALL TABLE oltp) LIMIT 1000000;
VACUUM (FREEZE, ANALYZE) probes;
CREATE TEMP TABLE stored AS
SELECT cms_agg(k, 'size=4MB, exact=off') AS roomy, cms_agg(k, 'size=186880, exact=off') AS crowded,
	lego_agg(k, 'size=400kB, topk=0, sample=0') AS lego, meta_agg(k, 'topk=0, sample=0') AS meta
FROM oltp;
ANALYZE stored;

\echo A million sketch_frequency calls on one stored sketch, over the time of count(k)
SELECT name, against_count('probes',
	format('SELECT count(sketch_frequency(%s)) FROM stored, probes', arguments)) AS measured
FROM (VALUES ('min, 4MB', 'roomy, k'), ('bayes, 1 byte a key', 'crowded, k, ''bayes'''),
	('Lego, 400kB', 'lego, k'), ('Meta-Sketch, 90kB', 'meta, k')) probe (name, arguments);

DROP TABLE probes;

-- Each part has a tenth of the stream, from a different place in it.
CREATE TEMP TABLE numbered AS SELECT row_number() OVER () AS place, k FROM oltp;
CREATE INDEX ON numbered (place);
CREATE TABLE parts AS
SELECT built.*
FROM generate_series(1, 1000) part,
	LATERAL (SELECT cms_agg(k, 'exact=off') AS light, cms_agg(k, 40 + place % 1461, 'exact=off') AS heavy
		FROM numbered WHERE place BETWEEN part * 800 AND part * 800 + 90000) built;
VACUUM (FREEZE, ANALYZE) parts;

\echo 1,000 stored default sketches, in nanoseconds a counter
SELECT name, shown(1e9 * seconds(format(query, 'light'), 5) / 1000 / 65536) AS "rows",
	shown(1e9 * seconds(format(query, 'heavy'), 5) / 1000 / 65536) AS "rows weighted by bytes"
FROM (VALUES
	('sketch_union_agg', 'SELECT sketch_union_agg(%I) IS NULL FROM parts'),
	('reading the same values', 'SELECT sum(length(cms_send(%I))) FROM parts')
) merge (name, query);

DROP TABLE parts;

SET work_mem = '4MB';
CREATE TEMP TABLE threes AS SELECT i % 200000 AS g, i AS k FROM generate_series(1, 600000) i;
ANALYZE threes;
\echo 200,000 groups of three rows under work_mem = 4MB, over the time of array_agg
SELECT shown(time_ratio(
	'SELECT count(s) FROM (SELECT cms_agg(k) s FROM threes GROUP BY g) g',
	'SELECT count(s) FROM (SELECT array_agg(k) s FROM threes GROUP BY g) g', 3)) AS measured;
