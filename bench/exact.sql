-- The exact form: what it stores, and its speed beside what one would do without it.

CREATE TEMP VIEW integer_streams AS
SELECT place, name, keys FROM streams WHERE name IN ('retail', 'kosarak_head', 'oltp');

-- Each stream in 30 consecutive parts: as sketches, as rows, and as sorted arrays.
SELECT on_stream(name, format($$
	CREATE TABLE %1$I AS
	SELECT part, k, count(*) AS n
	FROM (SELECT ntile(30) OVER () AS part, k FROM {stream}) AS t GROUP BY 1, 2 ORDER BY 1, 2;
	CREATE TABLE %2$I AS SELECT part, cms_agg(k, n) AS s FROM %1$I GROUP BY part;
	CREATE TABLE %3$I AS
	SELECT part, array_agg(k ORDER BY k) AS keys, array_agg(n::integer ORDER BY k) AS counts
	FROM %1$I GROUP BY part$$, name || '_rows', name || '_days', name || '_arrays'))
FROM integer_streams \gexec
SELECT format('VACUUM (FREEZE, ANALYZE) %I, %I', name || '_rows', name || '_days')
FROM integer_streams \gexec

CREATE FUNCTION pg_temp.wrong_counts(stream text, sketch text) RETURNS float8 LANGUAGE sql
RETURN number(on_stream(stream, format('SELECT count(*) FROM sketch_counts((%s), NULL::int)
	FULL JOIN {truth} ON k = item WHERE (frequency = n AND exact) IS NOT TRUE', sketch)));

\echo Stored bits for each key, with default options
SELECT name,
	pg_temp.wrong_counts(name, 'SELECT cms_agg(k) FROM {stream}') AS "wrong, one pass",
	pg_temp.wrong_counts(name, format('SELECT sum(s) FROM %I', name || '_days')) AS "wrong, 30 parts",
	shown(8.0 * pg_column_size(sketch_of(name, 'cms', 'exact=auto')) / keys) AS whole,
	shown(number(format('SELECT 8.0 * sum(pg_column_size(s)) FROM %I', name || '_days')) / part_keys)
		AS "30 parts",
	shown(number(format('SELECT 8.0 * sum(pg_column_size(keys) + pg_column_size(counts)) FROM %I',
		name || '_arrays')) / part_keys) AS "as sorted arrays",
	shown(8.0 * pg_relation_size(name || '_rows') / part_keys) AS "as rows"
FROM integer_streams, number(format('SELECT count(*) FROM %I', name || '_rows')) AS part_keys
ORDER BY place;

\echo Text keys with exact=on, in bytes, beside gzip -9 of the sorted lines
CREATE TEMP TABLE zipped (name text, bytes bigint);
SELECT format('COPY (SELECT k, n FROM %I ORDER BY k COLLATE "C") TO PROGRAM %L', name || '_truth',
		'gzip -9 > zipped'),
	format($$INSERT INTO zipped SELECT %L, size FROM pg_stat_file('zipped')$$, name)
FROM streams WHERE name NOT IN (SELECT name FROM integer_streams) \gexec
SELECT name, pg_column_size(sketch_of(name, 'cms', 'exact=on')) AS sketch, bytes AS gzip FROM zipped;

\echo Keys that do not pack, with no allowance to speak of: the most stored bytes over those of counters, from 300 to 30,000 keys
SELECT prefix, keys.name, shown(max(number(format('SELECT pg_column_size(%1$s_agg(%2$s, w, ''exact=1kB''))::float8
		/ pg_column_size(%1$s_agg(%2$s, w, ''exact=off''))
		FROM generate_series(1, %3$s) AS i, LATERAL (SELECT 1 + 3000 / i) AS weight (w)',
		prefix, key, (300 * 100 ^ (step / 24.0))::integer)))) AS most
FROM unnest('{cms,tower,lego,meta,flore}'::text[]) AS prefix, generate_series(0, 24) AS step,
	(VALUES ('UUIDs', 'md5(i::text)::uuid'),
		('URLs', $$'https://example.org/a/' || md5(i::text) || '?ref=' || md5(-i || '')$$)) AS keys (name, key)
GROUP BY 1, 2 ORDER BY 1, 2;

\echo Every count from 30 parts: the time of GROUP BY on their rows, over that of sketch_counts
SELECT name, shown(time_ratio(
	format('SELECT sum(n) FROM (SELECT k, sum(n) AS n FROM %I GROUP BY k) AS t', name || '_rows'),
	format('SELECT sum(frequency) FROM sketch_counts((SELECT sum(s) FROM %I), NULL::int)',
		name || '_days'))) AS "times faster"
FROM integer_streams ORDER BY place;

CREATE TABLE probes AS (TABLE oltp UNION ALL TABLE oltp) LIMIT 1000000;
CREATE TABLE scattered_probes AS SELECT hashint4(k) AS k FROM probes;
CREATE TABLE text_probes AS SELECT k::text FROM probes;
VACUUM (FREEZE, ANALYZE) probes, scattered_probes, text_probes;
CREATE TEMP TABLE exact_oltp AS
SELECT cms_agg(k) AS dense, cms_agg(hashint4(k), 'exact=on') AS scattered,
	cms_agg(k::text, 'exact=on') AS texts
FROM oltp;
ANALYZE exact_oltp;

\echo A million probes of an exact sketch of oltp in a join, over the time of count(k)
SELECT keys, against_count(probes,
	format('SELECT count(sketch_frequency(%I, k)) FROM exact_oltp, {stream}', keys)) AS measured
FROM (VALUES ('dense', 'probes'), ('scattered', 'scattered_probes'), ('texts', 'text_probes'))
	AS t (keys, probes);

CREATE TABLE year AS
SELECT day, cms_agg(k) AS exact, cms_agg(k, 'keys=50000, exact=off') AS counters,
	cms_agg(k, 'exact=off') AS small, cms_agg(k, 'size=64MB, exact=off') FILTER (WHERE i <= 500) AS roomy,
	cms_agg(k, 'exact=off') FILTER (WHERE i <= 500) AS snug
FROM generate_series(1, 365) AS day,
	LATERAL (SELECT i, (5e4 ^ ((i + day * 7919) * 0.618034::float8 - floor((i + day * 7919) * 0.618034::float8)))::integer
		FROM generate_series(1, 30000) AS i) AS sales (i, k)
GROUP BY day;
VACUUM (FREEZE, ANALYZE) year;

\echo 365 daily sketches of 30,000 rows
SELECT shown(time_ratio('SELECT sum(sketch_frequency(counters, 4242)) FROM year',
		'SELECT sum(sketch_frequency(exact, 4242)) FROM year'))
		AS "one probe each: counters with keys=50000 over exact",
	shown(time_ratio('SELECT sum(roomy) IS NULL FROM year', 'SELECT sum(snug) IS NULL FROM year'))
		AS "sum of sparse counters: 64MB over 256kB";

DROP TABLE probes, scattered_probes, text_probes, year;
SELECT format('DROP TABLE %I, %I, %I', name || '_rows', name || '_days', name || '_arrays')
FROM integer_streams \gexec
