-- The method `flore` after the snapshots of one crowded sketch as it grew.
SET client_min_messages = warning;
SELECT * FROM no_plan();

CREATE TABLE events AS SELECT key, 1 + (id - 1) * 20 / count(*) OVER () AS part FROM zipf_rows(4000, 12000);
CREATE TABLE truth AS SELECT key, count(*) FROM events GROUP BY key;
CREATE TABLE snapshots AS
SELECT upto, cms_agg(key, 'exact=off, size=3kB, topk=32, sample=128') AS s
FROM generate_series(1, 20) AS upto JOIN events ON part <= upto GROUP BY upto;

CREATE FUNCTION error(method text, model text = NULL) RETURNS numeric LANGUAGE sql
RETURN (SELECT avg(abs(frequency - count))
        FROM snapshots, sketch_recover(s, key_range(1, 4000), method, model) JOIN truth ON key = item WHERE upto = 20);

SELECT ok(sketch_train('grown', 'flore', array_agg(s ORDER BY upto), key_range(1, 4000)) IS NOT NULL, 'it trains')
FROM snapshots WHERE upto <= 18;
SELECT cmp_ok(error('flore', 'grown'), '<=', error('belief'), 'and does no worse than belief');

SELECT cmp_ok((sketch_train('table', 'flore', array_agg(s ORDER BY upto), key_range(1, 4000), 'decoder=table') ->> 'examples')::int,
              '>', 1000, 'a table has no base to keep, so it learns from crowded periods too')
FROM snapshots WHERE upto >= 17;

SELECT * FROM finish();
