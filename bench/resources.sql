-- Memory and time with many groups, many calls, many sketches and many keys. Each case has a new
-- backend, and its memory is what that backend's peak rose by.

CREATE FUNCTION cost_of(query text, OUT megabytes integer, OUT seconds numeric) LANGUAGE plpgsql AS $$
BEGIN
	megabytes := peak_megabytes();
	seconds := shown(seconds(query));
	megabytes := peak_megabytes() - megabytes;
END $$;

CREATE TABLE cases (place serial, name text, megabytes integer, seconds numeric);
CREATE TABLE year AS
SELECT day, cms_agg(k, 1 + 20000 / i) AS exact, cms_agg(k, 1 + 20000 / i, 'exact=off') AS counters
FROM generate_series(1, 365) AS day, generate_series(1, 20000) AS i, LATERAL (SELECT i * 7 + day % 7) AS key (k)
GROUP BY day;
CREATE VIEW in_turn AS
SELECT i % 1000 AS g, hashint4(i) AS k FROM (SELECT generate_series(1, 2600000)) AS t (i);

\set groups 'INSERT INTO cases (name, megabytes, seconds) SELECT :''name'', * FROM cost_of(format(''SELECT count(s) FROM (SELECT cms_agg(%s) AS s FROM in_turn GROUP BY g) AS t'', :''arguments''));'
\set hashed 'SET work_mem = ''4MB''; SET enable_sort = off;'
\c
\set name '1,000 groups of 2,600 integers in turn'
\set arguments 'k, ''exact=off'''
:hashed :groups
\c
\set name '1,000 groups of 2,600 texts in turn'
\set arguments '''key '' || k, ''exact=off'''
:hashed :groups
\c
\set name 'the same with default options'
\set arguments '''key '' || k'
:hashed :groups

\c
INSERT INTO cases (name, megabytes, seconds)
SELECT '500,000 calls of sketch_topk', * FROM cost_of('SELECT count(*)
	FROM (SELECT cms_agg(k) AS s FROM generate_series(1, 3) AS k) AS small,
		(SELECT generate_series(1, 500000)) AS calls (n), LATERAL sketch_topk(s, 1 + n % 3)');

\set probes 'INSERT INTO cases (name, megabytes, seconds) SELECT format(''365 sketches (%s), 1,000 keys, %s outer'', :''form'', :''outer''), * FROM cost_of(format(:''query'', :''form''));'
\set outer sketches
\set query 'SELECT sum((SELECT sum(sketch_frequency(%I, 7 * k)) FROM generate_series(1, 1000) AS k)) FROM year'
\c
\set form exact
:probes
\c
\set form counters
:probes
\set outer keys
\set query 'SELECT sum((SELECT sum(sketch_frequency(%I, 7 * k)) FROM year)) FROM generate_series(1, 1000) AS k'
\c
\set form exact
:probes
\c
\set form counters
:probes

\c
INSERT INTO cases (name, megabytes, seconds)
SELECT 'bayes on 365 sketches, 3 keys outer', * FROM cost_of('SELECT sum((SELECT
	sum(sketch_frequency(counters, 7 * k, ''bayes'')) FROM year)) FROM generate_series(1, 3) AS k');

\set build 'INSERT INTO cases (name, megabytes, seconds) SELECT format(''%s rows, a tenth as many keys, %s'', :rows, :''options''), * FROM cost_of(format(''SELECT cms_agg(hashint4((i %% %s)::int), %L) IS NULL FROM (SELECT generate_series(1, %s)) AS t (i)'', :rows / 10, :''options'', :rows));'
\set options 'exact=on'
\c
\set rows 10000000
:build
\c
\set rows 100000000
:build
\set options 'size=4MB'
\c
\set rows 10000000
:build
\set options 'size=256MB'
\c
\set rows 1000000
:build

SELECT name, megabytes, seconds FROM cases ORDER BY place;
DROP TABLE cases, year;
DROP VIEW in_turn;
DROP FUNCTION cost_of;
