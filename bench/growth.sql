-- How time and memory grow: with the keys of an exact sketch, with the periods of a window, and with
-- the rows that read one sketch. Each memory figure has a new backend.

CREATE TABLE ids AS
SELECT keys, cms_agg(k) AS s, cms_agg(k) FILTER (WHERE k = 5) AS one
FROM unnest(ARRAY[1000000, 10000000, 20000000]) AS keys, LATERAL (SELECT generate_series(1, keys)) AS t (k)
GROUP BY keys;

CREATE TABLE calls (place serial, call text, megabytes integer);
INSERT INTO calls (call) VALUES ('s + s'), ('s - s'), ('sketch_add(s, 5, -1)'), ('sketch_inner_product(s, one)'),
	('sketch_heavy_changers(s, one)'), ('sketch_recover(s, ARRAY[5])'), ('sketch_topk(s, 10)'), ('sketch_entropy(s)');

CREATE FUNCTION on_ids(call text, keys integer) RETURNS text LANGUAGE sql
RETURN format('SELECT %s FROM ids WHERE keys = %s', call, keys);

CREATE PROCEDURE measure_next() LANGUAGE plpgsql AS $$
DECLARE
	next calls := (SELECT calls FROM calls WHERE megabytes IS NULL ORDER BY place LIMIT 1);
	before integer := peak_megabytes();
BEGIN
	EXECUTE on_ids(next.call, 20000000);
	UPDATE calls SET megabytes = peak_megabytes() - before WHERE place = next.place;
END $$;

\set next '\\c \\\\ CALL measure_next();'
:next
:next
:next
:next
:next
:next
:next
:next

\echo Consecutive ids: the time for ten times the keys, and the memory for 20 million
SELECT call, shown(time_ratio(on_ids(call, 10000000), on_ids(call, 1000000), 3)) AS "10M over 1M",
	shown(seconds(on_ids(call, 10000000))) AS "seconds at 10M", megabytes
FROM calls ORDER BY place;

\echo Negative weights, which take out half of the keys
CREATE FUNCTION refunds(keys integer) RETURNS text LANGUAGE sql
RETURN format('SELECT cms_agg(k, w) FROM (SELECT generate_series(1, %1$s), 1
	UNION ALL SELECT generate_series(1, %1$s, 2), -1) AS t (k, w)', keys);
SELECT shown(time_ratio(refunds(10000000), refunds(1000000), 3)) AS "10M over 1M";

CREATE TABLE days AS
SELECT day, cms_agg(fresh, 'size=4kB, exact=off') AS counters, cms_agg(fresh, 'exact=on') AS "new keys",
	cms_agg(i * 7 + day % 7, 'exact=on') AS "recurring keys"
FROM generate_series(1, 1000) AS day, generate_series(1, 250) AS i, LATERAL (SELECT day || '/' || i) AS t (fresh)
GROUP BY day;

CREATE FUNCTION windowed(sketch text, frame text, periods integer) RETURNS text LANGUAGE sql
RETURN format('SELECT sum(octet_length(s::bytea)) FROM (SELECT sum(%I) OVER (ORDER BY day ROWS %s PRECEDING) AS s
	FROM days WHERE day <= %s) AS t', sketch, replace(frame, 'half', (periods / 2)::text), periods);

\echo Windows over 1,000 periods against 100
SELECT sketch, frame AS preceding,
	shown(time_ratio(windowed(sketch, frame, 1000), windowed(sketch, frame, 100), 1)) AS time,
	shown(number(windowed(sketch, frame, 1000)) / number(windowed(sketch, frame, 100))) AS "bytes of the results"
FROM unnest(ARRAY['counters', 'new keys', 'recurring keys']) AS sketch, unnest(ARRAY['UNBOUNDED', '30', 'half']) AS frame;

CREATE TABLE digests AS SELECT cms_agg(md5(k::text), 'exact=on') AS s FROM generate_series(1, 50000) AS k;

\echo A reader for each of 50,000 keys of one sketch, over listing the keys alone
SELECT reader, shown(time_ratio(format('SELECT count(%s) FROM digests, sketch_counts(s, NULL::text)', reader),
	'SELECT count(*) FROM digests, sketch_counts(s, NULL::text)', 3)) AS time
FROM unnest(ARRAY['sketch_total(s)', 'sketch_info(s)', 'sketch_distinct(s)', 'sketch_inner_product(s, s)',
	'(SELECT t.frequency FROM sketch_topk(s, 1) AS t)']) AS reader;

DROP TABLE ids, days, digests;
DROP FUNCTION on_ids, refunds, windowed;
DROP PROCEDURE measure_next;
DROP TABLE calls;
