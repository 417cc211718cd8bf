-- Staying exact: the allowance, sums that keep their keys, and how SQL sees and demands it.
SET client_min_messages = warning;
SELECT * FROM no_plan();
SELECT * FROM facts('{prefix}') \gset

-- Each type gets an allowance of 256kB, and counters that are smaller. A key takes about 15 bytes.
CREATE FUNCTION base() RETURNS text LANGUAGE sql
RETURN CASE '{prefix}' WHEN 'meta' THEN 'size=288kB' WHEN 'flore' THEN 'track_keys=off filter=0' ELSE 'seed=0' END;
CREATE FUNCTION of_keys(first int, last int, options text DEFAULT '') RETURNS {type} LANGUAGE sql
RETURN (SELECT {prefix}_agg(md5(n::text)::uuid, base() || ' ' || options) FROM generate_series(first, last) AS n);
CREATE FUNCTION allowance(s freq_sketch) RETURNS bigint LANGUAGE sql RETURN (sketch_info(s) ->> 'allowance')::bigint;

SELECT is(allowance({prefix}_empty(options)), bytes::bigint, format('the allowance with %L', options))
FROM (VALUES ('size=1MB', 262144), ('exact=1MB', 1048576), ('exact = ''40 kB''', 40960), ('exact=off', 0),
             ('topk=0', 0)) AS t (options, bytes);
SELECT is(allowance({prefix}_empty('size=36kB')), 36864::bigint, 'a small sketch may keep its keys in its size')
WHERE '{prefix}' <> 'lego';
SELECT throws_ok(format('SELECT {prefix}_empty(%L)', 'exact=' || size), '22023', NULL, 'a bad allowance: ' || size)
FROM unnest('{-1MB,1TB,much}'::text[]) AS size;
SELECT is(ARRAY[sketch_is_exact(of_keys(1, 12000)), sketch_is_exact(of_keys(1, 40000)),
                sketch_is_exact(of_keys(1, 40000, 'exact=1MB')), sketch_is_exact(of_keys(1, 1, 'topk=0, exact=1kB'))],
          '{t,f,t,t}', 'keys stay while they pack into the allowance');
SELECT ok(allowance(a + b) = 1048576 AND allowance(b + a) = 1048576 AND a = b AND sketch_hash(a) = sketch_hash(b),
          'a union has the larger allowance, and = ignores it')
FROM of_keys(1, 5) AS a, of_keys(1, 5, 'exact=1MB') AS b;
SELECT ok(allowance(s::text::{type}) = 1048576 AND allowance({prefix}_empty(sketch_info(s) ->> 'options')) = 1048576,
          'it is stored, and is among the options')
FROM of_keys(1, 5, 'exact=1MB') AS s;
SELECT is(allowance(sketch_resize(of_keys(1, 5), 'exact=2MB')), 2097152::bigint, 'sketch_resize changes it');

-- Sums

CREATE TABLE days AS SELECT day, of_keys(8000 * day, 8000 * day + 8999) AS s FROM generate_series(1, 6) AS day;
CREATE TABLE whole AS SELECT sum(s) AS s FROM days;
CREATE FUNCTION has_keys(s freq_sketch, keys int) RETURNS boolean LANGUAGE sql
RETURN sketch_is_exact(s) AND sketch_distinct(s) = keys;

SELECT ok(has_keys(s, 49000) AND has_keys(s::text::{type}, 49000), 'a sum of exact sketches is exact') FROM whole;
SELECT ok(has_keys(sketch_union_agg(s), 49000), 'and so is sketch_union_agg') FROM days;
SELECT is(sketch_frequency(sum(s), md5('16000')::uuid), 2::bigint, 'which can be read as it is') FROM days;
SELECT is(array_agg(sketch_frequency(s, md5(n::text)::uuid) ORDER BY n), array_fill(1::bigint, '{1}') || array_fill(2::bigint, '{30}'),
          'also many times')
FROM (SELECT sum(s) AS s FROM days OFFSET 0) AS t, generate_series(15999, 16029) AS n;
SELECT ok(bool_and(has_keys(running, 8000 * day + 1000) AND has_keys(sliding, 8000 * least(day, 4) + 1000)), 'in windows')
FROM (SELECT day, sum(s) OVER (ORDER BY day) AS running, sum(s) OVER (ORDER BY day ROWS 3 PRECEDING) AS sliding
      FROM days) AS t;
SELECT force_parallel_plans();
SELECT ok((SELECT has_keys(sum(s), 49000) FROM days), 'in a parallel plan');
RESET max_parallel_workers_per_gather;
SELECT ok(has_keys(s + of_keys(1, 100), 49100) AND has_keys(of_keys(1, 100) + s, 49100)
          AND has_keys(sketch_add(s, md5('')::uuid), 49001), 'a sum can be added to')
FROM whole;
\if :additive
SELECT ok(has_keys(whole.s - days.s, 41000), 'and subtracted from') FROM whole, days WHERE day = 1;
\endif
SELECT ok(NOT sketch_is_exact(sketch_resize(s, '')) AND sketch_resize(s, '') = s, 'sketch_resize holds it to its allowance')
FROM whole;
SELECT ok(NOT sketch_is_exact(sum(s)), 'one part with exact=off decides')
FROM (SELECT s FROM days UNION ALL SELECT of_keys(1, 1, 'exact=off')) AS t;
SELECT ok(NOT sketch_is_exact(of_keys(1, 12000) + of_keys(12001, 24000) + of_keys(24001, 36000)),
          'what + grows stays within its allowance');
SELECT ok(sketch_is_exact(sum(s) FILTER (WHERE day <= 50)) AND NOT sketch_is_exact(sum(s)), 'a sum stops at 64 times its size')
FROM generate_series(1, 90) AS day, of_keys(60 * day, 60 * day + 59, 'size=1kB') AS s WHERE '{prefix}' IN ('cms', 'tower')
HAVING count(*) > 0;

CREATE TABLE visits (visitor uuid);
SELECT sketch_track('tracked', 'visits', 'visitor', kind => '{prefix}', options => base()) \gset
INSERT INTO tracked SELECT s FROM days WHERE day = 1;
INSERT INTO visits SELECT md5(n::text)::uuid FROM generate_series(1, 12000) AS n;
SELECT ok(has_keys(sketch, 16999) AND sketch_frequency(sketch, md5('9000')::uuid) = 2,
          'a tracking view keeps the keys that its parts have')
FROM tracked;
INSERT INTO tracked SELECT s FROM whole;
SELECT ok(NOT sketch_is_exact(sketch), 'and stores a sum within its own allowance') FROM tracked;

-- Seeing it

SELECT is(sketch_require_exact(s)::text, s::text, 'sketch_require_exact gives its argument') FROM whole;
SELECT ok(sketch_is_exact({prefix}_empty()) AND sketch_is_exact(NULL::{type}) IS NULL, 'an empty sketch is exact');
SELECT matches(error_of('SELECT sketch_require_exact(of_keys(1, 40000))'), '^0A000 .*HINT: .*exact=16MB',
               'or says how to stay exact');
SELECT lives_ok($$SELECT sketch_require_exact(of_keys(1, 40000, 'exact=16MB'))$$, 'and the hint works');
SELECT is(sketch_info(s) - ARRAY(SELECT jsonb_object_keys(sketch_info(s)) EXCEPT VALUES ('named_total'), ('unnamed_bound')),
          '{"named_total": 54000, "unnamed_bound": 0}', 'the exact form names all its weight')
FROM whole;
SELECT ok((sketch_info(s) ->> 'named_total')::bigint BETWEEN (SELECT sum(lower_bound) FROM sketch_topk(s, 20)) AND named
          AND (sketch_info(s) ->> 'unnamed_bound')::bigint BETWEEN unnamed AND sketch_total(s) - named,
          'counters say what they name, and bound the rest')
FROM (SELECT {prefix}_agg(key, count, base() || ' exact=off, topk=20') AS s FROM zipf_counts(3000, 3000)) AS t,
     LATERAL (SELECT sum(count) FILTER (WHERE item IS NOT NULL), max(count) FILTER (WHERE item IS NULL)
              FROM zipf_counts(3000, 3000) LEFT JOIN sketch_counts(s, NULL::int) ON item = key) AS u (named, unnamed);

SELECT * FROM finish();
