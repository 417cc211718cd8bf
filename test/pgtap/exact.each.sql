-- The exact form: when a sketch keeps it, that every answer from it is right, and how it turns into counters.
SET client_min_messages = warning;
SELECT * FROM no_plan();
SELECT * FROM facts('{prefix}') \gset

CREATE FUNCTION form(s freq_sketch) RETURNS text LANGUAGE sql RETURN sketch_info(s) ->> 'form';

CREATE TABLE counts AS SELECT 1000 * key - 7000 AS key, count FROM zipf_counts(9000, 9000);
CREATE TABLE stream AS SELECT id, 1000 * key - 7000 AS key FROM zipf_rows(9000, 9000);
CREATE TABLE sketches AS
SELECT 'one pass' AS how, {prefix}_agg(key) AS s FROM stream
UNION ALL
SELECT '30 parts', sum(s) FROM (SELECT {prefix}_agg(key) AS s FROM stream GROUP BY id % 30) AS parts;
SELECT force_parallel_plans();
INSERT INTO sketches SELECT 'parallel', (SELECT {prefix}_agg(key) FROM stream);
RESET max_parallel_workers_per_gather;

SELECT is(form(s), 'exact', 'integer keys stay exact with no options: ' || how) FROM sketches;
SELECT is(count(DISTINCT sketch_resize(s, '')::text), 1::bigint, 'and take the same bytes however they were built')
FROM sketches;
CREATE TABLE whole AS SELECT s FROM sketches LIMIT 1;

SELECT bag_eq('SELECT c.* FROM whole, sketch_counts(s, NULL::int) AS c', 'SELECT key, count, true FROM counts',
              'sketch_counts gives every count, with no list of keys');
SELECT ok(bool_and(sketch_frequency(s, probe, method) = coalesce(count, 0)), method || ' is exact')
FROM whole, unnest(:'methods'::text[] || '{auto}') AS method,
     generate_series(-9000, 9003000, 500) AS probe LEFT JOIN counts ON key = probe
GROUP BY method;
SELECT results_eq('SELECT t.* FROM whole, sketch_topk(s, 60, NULL::bigint) AS t',
                  'SELECT key::bigint, count, count, count FROM counts ORDER BY 2 DESC LIMIT 60', 'so are the top keys');
SELECT is((SELECT count(*) FROM sketch_topk(s, 2147483647)), 9000::bigint, 'for any k') FROM whole;
SELECT bag_eq('SELECT d.* FROM whole, sketch_distribution(s) AS d',
              'SELECT count, count(*)::float8 AS keys FROM counts GROUP BY 1', 'and the distribution');
SELECT is((wrong, proved), (0::bigint, 3::bigint), 'and a list with absent keys')
FROM whole, recovery(s, ARRAY[-6000, 5, 0]);
SELECT results_eq('SELECT c.* FROM whole, sketch_heavy_changers(s, sketch_add(s, 8000000, 9), 5, NULL::int) AS c',
                  'VALUES (8000000, 2::bigint, 11::bigint, 9::bigint)', 'and a change in a light key');

-- Every family of keys comes back in its own type, from more keys than one segment holds.
CREATE TYPE visit AS (host inet, port int);
CREATE FUNCTION round_trips(expression text) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
    same boolean;
BEGIN
    EXECUTE format($q$
        WITH truth AS (SELECT %1$s AS key, 1 + n %% 5 AS count FROM generate_series(1, 4200) AS n),
        kept AS (SELECT {prefix}_agg(key, count, 'exact=on')::text::{type} AS s FROM truth)
        SELECT count(*) = 4200 AND bool_and(frequency = count AND sketch_frequency(s, key) = count)
        FROM kept, sketch_counts(s, (SELECT key FROM truth WHERE false)) JOIN truth ON key = item$q$, expression)
    INTO same;
    RETURN same;
END
$$;
SELECT ok(round_trips(expression), 'keys like ' || expression)
FROM unnest(ARRAY['CASE WHEN n % 2 = 0 THEN 9223372036854775807 - n + 2 ELSE -9223372036854775807 + n - 2 END',
                  $$CASE n WHEN 1 THEN 'infinity' ELSE date '2000-01-01' + (n - 2000) END$$,
                  $$CASE n WHEN 1 THEN '-infinity' ELSE timestamptz '1999-12-01 UTC' + n * interval '1 hour' END$$,
                  $$time '00:00' + n * interval '1.5 s'$$, $$repeat('é/', n % 40) || n$$, 'md5(n::text)::uuid',
                  'n / 8.0', 'n / 7::float8', 'int4send(n)', $$ROW(inet '10.0.0.0' + n / 3, n % 3)::visit$$]) AS expression;

-- The threshold past the allowance

CREATE TABLE unpackable AS
SELECT keys, {prefix}_agg(md5(n::text)::uuid, 1 + 900 / n, 'exact=1kB') AS auto,
       {prefix}_agg(md5(n::text)::uuid, 1 + 900 / n, 'exact=off') AS off,
       {prefix}_agg(md5(n::text)::uuid, 1 + 900 / n, 'exact=on') AS on_
FROM unnest(ARRAY[256, 257, 700, 1500, 4000, 20000]) AS keys, generate_series(1, keys) AS n GROUP BY keys;
SELECT is(ARRAY(SELECT form(off) FROM unpackable WHERE keys < 300 ORDER BY keys), '{exact,counters}',
          'exact=off keeps up to topk keys');
SELECT is_empty('SELECT keys FROM unpackable WHERE pg_column_size(auto) > 2 * pg_column_size(off)',
                'keys that do not pack never take over twice the bytes of counters');
SELECT is_empty($$SELECT keys FROM unpackable
                  WHERE form(auto) = 'counters' AND pg_column_size(on_) < pg_column_size(off)$$,
                'and stay exact while that is smaller');
SELECT ok(bool_and(form(on_) = 'exact' AND auto = off AND off = on_ AND sketch_hash(off) = sketch_hash(on_)),
          'exact=on always keeps them, and = and the hash ignore the form')
FROM unpackable;
SELECT results_eq($$SELECT t.* FROM unpackable, sketch_topk(off, 20) AS t WHERE keys = 700$$,
                  $$SELECT md5(key::text)::uuid::text, count, count, count FROM zipf_counts(20, 900)$$,
                  'a sketch that turns into counters names its true top keys');
SELECT is(ARRAY[form({prefix}_agg(1, 'topk=0')), form({prefix}_agg(1, 'topk=0, exact=on'))], '{counters,exact}',
          'topk=0 turns the exact form off, unless exact=on');

-- Unions

SELECT is(ARRAY(SELECT sketch_info({prefix}_empty('exact=' || a) + sketch_add({prefix}_empty('exact=' || b), 1)) ->> 'exact'
                FROM unnest('{auto,off,on}'::text[]) WITH ORDINALITY AS x (a, i),
                     unnest('{auto,off,on}'::text[]) WITH ORDINALITY AS y (b, j) ORDER BY i, j),
          '{auto,off,on,off,off,on,on,on,on}', 'a union is on if either side is, else off if either is');
SELECT matches(error_of(format('SELECT %s FROM unpackable WHERE keys = 700', call)), '^22023 .*exact=on.*HINT: .*exact=auto',
               'exact=on refuses counters: ' || call)
FROM unnest('{on_ + off,off + on_}'::text[]) AS call;
SELECT ok(sketch_resize(on_, 'exact=auto') + off = off + off, 'and the hint works') FROM unpackable WHERE keys = 700;
SELECT matches(error_of($$SELECT {prefix}_agg(1) + {prefix}_agg(1, 'size=1MB')$$), '^22023 .*HINT: .*sketch_resize',
               'different options never merge, however few the keys');
SELECT throws_ok($$SELECT {prefix}_agg(n, CASE n WHEN 1 THEN 'exact=on' END) FROM generate_series(1, 2) AS n$$,
                 '22023', NULL, 'exact must be the same for all rows of a group');

\if :additive
SELECT ok(form(rest) = 'exact' AND rest = (SELECT {prefix}_agg(key) FROM stream WHERE id % 3 > 0)
          AND sketch_distinct(rest) = (SELECT count(DISTINCT key) FROM stream WHERE id % 3 > 0),
          'a difference of exact sketches is exact')
FROM whole, LATERAL (SELECT s - (SELECT {prefix}_agg(key) FROM stream WHERE id % 3 = 0) AS rest) AS t;
SELECT throws_ok('SELECT sketch_add(s, 5, -1) FROM whole', '22003', NULL, 'and knows of every key that it lacks');
SELECT ok(bool_and(s - s = {prefix}_empty() AND sketch_hash(s - s) = sketch_hash({prefix}_empty())),
          'a sketch less itself equals an empty one, in either form')
FROM (SELECT off FROM unpackable UNION ALL TABLE whole) AS t (s);
\endif

-- A count that passes 32 bits in a large group
SELECT is(sketch_frequency({prefix}_agg(n % 10, 1000000), 3), 10000000000::bigint, 'counts pass 2^32')
FROM generate_series(1, 100000) AS n;

SELECT * FROM finish();
