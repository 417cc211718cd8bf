-- Building and probing a Lego Sketch, against count(k) in the same run.

CREATE FUNCTION pg_temp.against_count(stream text, query text) RETURNS numeric LANGUAGE sql
RETURN shown(time_ratio(on_stream(stream, query), on_stream(stream, 'SELECT count(k) FROM {stream}')));

\echo Time to build, over the time of count(k)
SELECT options, target AS "at most", pg_temp.against_count('retail', query) AS retail,
	pg_temp.against_count('oltp', query) AS oltp,
	pg_temp.against_count('mathoverflow_edges', query) AS mathoverflow_edges
FROM (VALUES ('topk=0, sample=0', '2'), ('', '2'), ('filter=20', '')) builds (options, target),
	format('SELECT lego_agg(k, %L::text) IS NULL FROM {stream}', options) query;

CREATE TABLE lego_probes AS (TABLE oltp UNION ALL TABLE oltp) LIMIT 1000000;
VACUUM (FREEZE, ANALYZE) lego_probes;
CREATE TEMP TABLE stored AS SELECT lego_agg(k, 'size=400kB, topk=0, sample=0') AS s FROM oltp;
ANALYZE stored;

\echo A million sketch_frequency calls on a crowded sketch, over the time of count(k)
SELECT method, pg_temp.against_count('lego_probes',
	format('SELECT count(sketch_frequency(s, k, %L)) FROM stored, lego_probes', method)) AS measured,
	target AS "at most"
FROM (VALUES ('neural', '25'), ('min', '')) probes (method, target);

DROP TABLE lego_probes;
