-- The ways to build a sketch: they agree, skip NULL and zero, and never let a count wrap.
SET client_min_messages = warning;
SELECT * FROM no_plan();
SELECT * FROM facts('{prefix}') \gset

CREATE TABLE stream AS SELECT * FROM zipf_rows(1500, 500);
CREATE TABLE counts AS SELECT * FROM zipf_counts(1500, 500);
CREATE TABLE built AS SELECT {prefix}_agg(key) AS plain, {prefix}_agg(key, :'small') AS small FROM stream;

SELECT is(pg_typeof(plain), '{type}'::regtype, 'the aggregate returns its own type') FROM built;
SELECT is(sketch_total(plain), (SELECT count(*) FROM stream), 'the total is the number of rows')
FROM built;
SELECT ok({prefix}_agg(key, count) = (SELECT plain FROM built), 'a weight equals that many rows')
FROM counts;
SELECT ok({prefix}_agg(key, count, :'small') = (SELECT small FROM built), 'also with options')
FROM counts;
SELECT ok({prefix}_agg(key, :'small' ORDER BY key DESC) = (SELECT small FROM built),
          'the order of the rows does not matter')
FROM stream;
SELECT is(sketch_total({prefix}_agg(DISTINCT key)), 1500::bigint, 'DISTINCT counts each key once')
FROM stream;
SELECT ok({prefix}_agg(key, 2::smallint) = {prefix}_agg(key, 2::bigint), 'a weight is any integer')
FROM counts;

WITH RECURSIVE grown (key, s) AS (
    SELECT 0, {prefix}_empty(:'small' || ', topk=8')
    UNION ALL
    SELECT counts.key, sketch_add(s, counts.key, count)
    FROM grown JOIN counts ON counts.key = grown.key + 1 AND counts.key <= 40)
SELECT ok(bool_and(s = (SELECT {prefix}_agg(key, count, :'small' || ', topk=8')
                        FROM counts WHERE key <= grown.key)),
          'sketch_add agrees with the aggregate at each step, out of the exact form too')
FROM grown WHERE key > 0;
SELECT is(sketch_frequency(sketch_add(sketch_add({prefix}_empty(), 'a'::text), 'a'::text), 'a'),
          2::bigint, 'the default weight is 1');
SELECT results_eq(
    $$SELECT sketch_total(sketch_add(small, n, n)) - sketch_total(small)
      FROM built, generate_series(1, 3) AS n$$,
    'VALUES (1::bigint), (2), (3)', 'sketch_add leaves its argument alone');

-- NULL and zero

SELECT ok({prefix}_agg(key) IS NULL, 'no rows give NULL') FROM stream WHERE false;
SELECT ok({prefix}_agg(NULL::int) IS NULL, 'NULL keys give NULL') FROM counts;
SELECT ok({prefix}_agg(key, NULL::bigint) IS NULL, 'NULL weights give NULL') FROM counts;
SELECT ok({prefix}_agg(key, 0) IS NULL, 'zero weights give NULL') FROM counts;
SELECT ok({prefix}_agg(key, weight) = {prefix}_agg(key, weight) FILTER (WHERE key = 3),
          'NULL keys, NULL weights and zero weights are skipped')
FROM (VALUES (NULL, 5), (1, NULL), (2, 0), (3, 7), (NULL, NULL)) AS t (key, weight);
SELECT ok(sketch_add(small, NULL::int) = small AND sketch_add(small, 1, NULL) = small
          AND sketch_add(small, 1, 0) = small, 'sketch_add skips them too')
FROM built;

-- Large weights

SELECT results_eq(
    $$SELECT item, frequency FROM sketch_topk((
          SELECT {prefix}_agg(key, weight)
          FROM (SELECT 'a', 1 FROM generate_series(1, 50) UNION ALL SELECT 'b', 900) AS t (key, weight)))$$,
    $$VALUES ('b', 900::bigint), ('a', 50)$$, 'keys rank by weight, and not by rows');
SELECT is((SELECT item FROM sketch_topk(light + heavy, 1)), 'b', 'also after a merge, with ' || topk)
FROM unnest(ARRAY['topk=1', 'topk=256']) AS topk,
     LATERAL (SELECT {prefix}_agg(key, topk) AS light
              FROM unnest(array_fill('a'::text, ARRAY[50]) || ARRAY['c', 'd']) AS key) AS a,
     sketch_add({prefix}_empty(topk), 'b'::text, 900) AS heavy;

-- The total and a key's least upper bound, where the type has one.
CREATE FUNCTION reading(s freq_sketch) RETURNS bigint LANGUAGE sql AS $$
    SELECT least(sketch_total(s), CASE WHEN has_min THEN sketch_frequency(s, 1, 'min') END)
    FROM facts('{prefix}')
$$;
SELECT ok(bool_and(result = (2 * half)::text OR (NOT :'full_range' AND result = 'ERROR 22003')),
          format('a sum of %s by %s is kept whole', 2 * half, way))
FROM unnest(ARRAY[2, 8, 128, 32768, 8388608, 2147483648, 30000000000, 4611686018427387903]) AS half,
     unnest(ARRAY['topk=256', 'topk=0']) AS topk,
     (VALUES ('one row', 'reading({prefix}_agg(1, 2 * %1$s::bigint, %2$L))'),
             ('two rows', 'reading({prefix}_agg(1, %1$s, %2$L)) FROM generate_series(1, 2)'),
             ('adding', 'reading(sketch_add({prefix}_agg(1, %1$s, %2$L), 1, %1$s))'),
             ('merging', 'reading({prefix}_agg(1, %1$s, %2$L) + {prefix}_agg(1, %1$s, %2$L))')
     ) AS ways (way, query),
     outcome('SELECT ' || format(query, half, :'small' || ', ' || topk)) AS result
GROUP BY half, way ORDER BY half, way;

\if :full_range
SELECT is(reading({prefix}_agg(1, 9223372036854775807, 'topk=0')), 9223372036854775807,
          'the largest bigint fits');
\endif
SELECT throws_ok('SELECT ' || format(query, 4611686018427387904, topk), '22003', NULL,
                 format('2^63 by %s is an error, with %s', way, topk))
FROM unnest(ARRAY['topk=256', 'topk=0']) AS topk,
     (VALUES ('rows', '{prefix}_agg(n, %1$s, %2$L) FROM generate_series(1, 2) AS n'),
             ('adding', 'sketch_add({prefix}_agg(1, %1$s, %2$L), 1, %1$s)'),
             ('merging', '{prefix}_agg(1, %1$s, %2$L) + {prefix}_agg(2, %1$s, %2$L)'),
             ('summing', 'sum(s) FROM (SELECT {prefix}_agg(1, %1$s, %2$L)) AS t (s), generate_series(1, 2)')
     ) AS ways (way, query);

-- Negative weights

SELECT CASE WHEN :'additive' THEN '^22003' ELSE '^0A000' END AS refusal \gset
CREATE TABLE kept AS SELECT small AS s FROM built;
SELECT matches(error_of(format('UPDATE kept SET s = sketch_add(s, 1, %L)', weight)), state,
               format('the weight %s would take the total below zero', weight))
FROM (VALUES (-1000000, :'refusal'), (-9223372036854775808, '^22003')) AS t (weight, state);
SELECT is(s::text, small::text, 'and the stored sketch is unchanged') FROM kept, built;
SELECT matches(error_of('SELECT {prefix}_agg(1, w) FROM unnest(ARRAY[2, -3]) AS w'), :'refusal',
               'the aggregate refuses a total below zero');

SELECT * FROM finish();
