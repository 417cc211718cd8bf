-- Merging: it equals one pass, takes NULL as empty, works in windows, and names any mismatch.
SET client_min_messages = warning;
SELECT * FROM no_plan();
SELECT * FROM facts('{prefix}') \gset

CREATE TABLE stream AS SELECT * FROM zipf_rows(2000, 1000);
CREATE TABLE whole AS SELECT {prefix}_agg(key, :'small') AS s FROM stream;

-- The parts double in length, so the first are in the exact form and the last have counters.
CREATE TABLE parts AS
SELECT floor(log(2, id))::int AS part, {prefix}_agg(key, :'small') AS s FROM stream GROUP BY 1;

SELECT ok(sketch_union_agg(s ORDER BY part) = (TABLE whole), 'small parts first') FROM parts;
SELECT ok(sketch_union_agg(s ORDER BY part DESC) = (TABLE whole), 'large parts first') FROM parts;
SELECT ok(sum(s) = (TABLE whole), 'sum is the same aggregate') FROM parts;
SELECT ok(sum(s) = (TABLE whole), 'merges of merges')
FROM (SELECT sum(s) AS s FROM parts GROUP BY part % 3) AS thirds;
SELECT ok(sum(s) = (TABLE whole), 'parts that are all in the exact form')
FROM (SELECT {prefix}_agg(key, :'small') AS s FROM stream GROUP BY id % 100) AS tiny;
SELECT ok(bool_and(a.s + b.s = b.s + a.s AND a.s + b.s = sketch_union(a.s, b.s)),
          '+ commutes, and is sketch_union')
FROM parts AS a, parts AS b WHERE a.part % 4 = 0 AND b.part % 3 = 0;
SELECT ok((SELECT s + s FROM whole) = {prefix}_agg(key, 2, :'small'), 'a sketch merges with itself')
FROM stream;
SELECT is(pg_typeof(sum(s + s)), '{type}'::regtype, 'merging keeps the type') FROM whole;
SELECT ok(s = (TABLE whole), 'a rollup''s grand total')
FROM (SELECT id % 3, {prefix}_agg(key, :'small') FROM stream GROUP BY ROLLUP (1)) AS t (part, s)
WHERE part IS NULL;

-- NULL and empty

SELECT ok(s + NULL::{type} = s AND NULL::{type} + s = s AND sketch_union(NULL, s) = s,
          'NULL counts as empty')
FROM whole;
SELECT ok(NULL::{type} + NULL::{type} IS NULL, 'two NULLs give NULL');
SELECT ok(s + {prefix}_empty(:'small') = s AND {prefix}_empty(:'small') + s = s,
          'an empty sketch changes nothing')
FROM whole;
SELECT ok(sum(s) = (TABLE whole), 'the aggregate skips NULLs')
FROM (SELECT NULL::{type} UNION ALL TABLE whole UNION ALL SELECT NULL) AS t (s);
SELECT ok(sum(NULL::{type}) IS NULL AND sketch_union_agg(s) FILTER (WHERE false) IS NULL,
          'and gives NULL if it saw nothing else')
FROM parts;

CREATE TABLE rollup AS TABLE whole;
UPDATE rollup SET s = s + (SELECT {prefix}_agg(key) FROM stream WHERE false);
SELECT is(rollup.s::text, whole.s::text, 'a day without rows leaves a rollup alone') FROM rollup, whole;

-- Windows

CREATE TABLE days AS
SELECT day, {prefix}_agg(7) AS s FROM generate_series(1, 10) AS day GROUP BY day;
SELECT is(ARRAY(SELECT sketch_frequency(sketch_union_agg(s) OVER (ORDER BY day ROWS 2 PRECEDING), 7)
                FROM days),
          '{1,2,3,3,3,3,3,3,3,3}', 'a sliding frame');
SELECT is(ARRAY(SELECT sketch_frequency(sum(s) OVER (ORDER BY day), 7) FROM days),
          '{1,2,3,4,5,6,7,8,9,10}', 'a growing frame');
SELECT ok(bool_and(framed = (SELECT sum(s) FROM parts WHERE part BETWEEN t.part - 2 AND t.part)),
          'a sliding frame over sketches with counters')
FROM (SELECT part, sum(s) OVER (ORDER BY part ROWS 2 PRECEDING) AS framed FROM parts) AS t;
SELECT ok(bool_and(framed = (SELECT {prefix}_agg(key, :'small' || ', topk=16, sample=16')
                             FROM stream WHERE id / 1000 <= t.step)),
          'the state goes on after each final call')
FROM (SELECT DISTINCT ON (1) id / 1000 AS step,
             {prefix}_agg(key, :'small' || ', topk=16, sample=16') OVER (ORDER BY id / 1000) AS framed
      FROM stream) AS t;
SELECT is(ARRAY(SELECT sketch_total({prefix}_agg(key) OVER (ROWS 1 PRECEDING))
                FROM unnest(ARRAY[NULL, 1, 1, NULL, NULL, 2]) AS key),
          '{NULL,1,2,1,NULL,1}', 'frames without a key give NULL');

-- Mismatches

SELECT matches(error_of(format(query, format('(SELECT {prefix}_agg(%s))', a),
                                      format('(SELECT {prefix}_agg(%s))', b))),
               pattern, format('%s of (%s) and (%s) names what differs', way, a, b))
FROM (VALUES (format('1, %L', :'small'), format('1, %L', :'roomy'),
              format('^22023 .*%s.*%s', split_part(:'small', ',', 1), split_part(:'roomy', ',', 1))),
             ($$1, 'seed=11'$$, $$1, 'seed=22'$$, '^22023 .*seed=11.*seed=22'),
             ($$1, 'topk=11'$$, $$1, 'topk=22'$$, '^22023 .*topk=11.*topk=22'),
             ($$1, 'sample=11'$$, $$1, 'sample=22'$$, '^22023 .*sample=11.*sample=22'),
             ('1', $$'1'::text$$, '^42804 .*key type.*integer.*text')) AS cases (a, b, pattern),
     (VALUES ('+', 'SELECT %s + %s'), ('sum', 'SELECT sum(s) FROM (VALUES (%s), (%s)) AS t (s)')
     ) AS ways (way, query);
SELECT is(sketch_frequency({prefix}_agg(1::smallint) + {prefix}_agg(1::bigint), 1), 2::bigint,
          'integers of different widths merge');
SELECT matches(error_of(format('SELECT {prefix}_empty() + %s_empty()', prefix)), '^42',
               'it does not merge with a ' || type)
FROM sketch_types WHERE type <> '{type}';

-- Among so many light keys, some have a heavy key in each of their counters.
CREATE TABLE shadowed AS
SELECT CASE WHEN n <= 50000 THEN 1 + n % 50 ELSE n END AS key, hashint4(n) AS id
FROM generate_series(1, 100000) AS n;
SELECT is(count(*) FILTER (WHERE item::int <= 50 AND lower_bound <= 1000 AND upper_bound >= 1000), 50::bigint,
          format('a light key does not pass for the heavy ones in its counters, from %s parts', parts))
FROM (SELECT parts, sum(s) AS s
      FROM (SELECT parts, {prefix}_agg(key, :'small' ORDER BY id) AS s
            FROM shadowed, unnest(ARRAY[1, 4]) AS parts GROUP BY parts, abs(id % parts)) AS t
      GROUP BY parts) AS merged, sketch_topk(s, 50)
GROUP BY parts;

SELECT * FROM finish();
