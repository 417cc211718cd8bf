-- Negative weights, subtraction, sliding windows and heavy changers.
SET client_min_messages = warning;
SELECT * FROM no_plan();
SELECT * FROM facts('{prefix}') \gset

-- Each day has the same 3,000 light keys, and heavy keys of its own.
CREATE TABLE log AS
SELECT day, CASE WHEN key <= 20 THEN 10000 * day + key ELSE key END AS key, count + day AS count
FROM generate_series(1, 12) AS day, zipf_counts(3000, 6000);
CREATE TABLE daily AS SELECT day, {prefix}_agg(key, count, :'roomy') AS s FROM log GROUP BY day;
CREATE TABLE pair AS SELECT a.s AS a, b.s AS b FROM daily AS a, daily AS b WHERE (a.day, b.day) = (1, 2);

CREATE FUNCTION bounds_hold(s freq_sketch, first int, last int) RETURNS boolean LANGUAGE sql AS $$
    SELECT bool_and(coalesce(count, 0) BETWEEN lower_bound AND upper_bound)
    FROM sketch_topk(s, 256)
    LEFT JOIN (SELECT key, sum(count) AS count FROM log WHERE day BETWEEN first AND last GROUP BY key) AS t
      ON key = item::int
$$;

\if :additive
SELECT ok((a + b) - b = a AND sketch_subtract(a + b, a) = b, 'subtraction undoes a union') FROM pair;
SELECT ok(bounds_hold((a + b) - b, 1, 1), 'and leaves true bounds') FROM pair;
SELECT is(ARRAY(SELECT item::int FROM sketch_topk((a + b) - b, 3)), ARRAY[10001, 10002, 10003],
          'the keys that remain lead the list')
FROM pair;
SELECT cmp_ok(abs(sketch_distinct((a + b) - b) - 3000), '<', 600::bigint, 'the sample still counts the keys')
FROM pair;
SELECT is((sketch_total(a - a), sketch_distinct(a - a), sketch_frequency(a - a, 10001),
           (SELECT count(*) FROM sketch_topk(a - a))),
          (0::bigint, 0::bigint, 0::bigint, 0::bigint), 'a sketch less itself is empty')
FROM pair;
SELECT ok((a - a) + b = b, 'and can be used again') FROM pair;
SELECT ok(a - NULL = a AND a - {prefix}_empty(:'roomy') = a, 'NULL and an empty sketch take nothing') FROM pair;
SELECT ok(((a + b) - b)::text::{type} = a, 'a difference survives its output and input') FROM pair;

SELECT ok(sketch_add(sketch_add(a, key, 5000000000), key, -5000000000) = a,
          format('adding and removing the key %s restores the cells', key))
FROM pair, unnest(ARRAY[10001, 2999, -1]) AS key;
SELECT ok({prefix}_agg(key, weight, :'roomy' ORDER BY sign(weight) * direction) = (SELECT a FROM pair),
          format('negative weights cancel, whether they come first or last (%s)', direction))
FROM (SELECT key, count FROM log WHERE day <= 2 UNION ALL SELECT key, -count FROM log WHERE day = 2)
     AS t (key, weight), unnest(ARRAY[1, -1]) AS direction
GROUP BY direction;
SELECT results_eq($$SELECT item, frequency FROM sketch_topk(
                      (SELECT {prefix}_agg(k, w) FROM (VALUES ('a', 3), ('b', 2), ('a', -3), ('b', -1)) AS t (k, w)))$$,
                  $$VALUES ('b', 1::bigint)$$, 'a key that cancels leaves the list');

SELECT throws_ok('SELECT ' || query || ' FROM pair', '22003', 'count would fall below zero', what || ' is refused')
FROM (VALUES ('a - (a + b)', 'taking more than the total'),
             ('b - a', 'taking other rows'),
             ('NULL - a', 'taking from NULL'),
             ('sketch_add(a, 10001, -10000)', 'taking more of a key than it has'),
             ('sketch_add(sketch_add({prefix}_empty(), 1, 5), 2, -1)', 'taking an absent key')
     ) AS cases (query, what);
SELECT matches(error_of($$SELECT a - sketch_add({prefix}_empty('seed=1'), 10001) FROM pair$$), '^22023 ',
               'sketches must agree, as in a union');

\if :decodes
CREATE TABLE counts AS SELECT key, count FROM log WHERE day = 1;
SELECT is((wrong, proved), (0::bigint, 3020::bigint), 'the checksum still proves a recovery')
FROM pair, recovery((a + b) - b, ARRAY(SELECT DISTINCT key FROM log WHERE day <= 2));
\endif
\else
SELECT matches(error_of('SELECT ' || query || ' FROM pair'), '^0A000 cannot subtract from a {type}.* HINT: Use a cms',
               query || ' is refused')
FROM unnest(ARRAY['(a + b) - b', 'sketch_subtract(a, a)', 'sketch_add(a, 10001, -1)',
                  '(SELECT {prefix}_agg(1, w) FROM unnest(ARRAY[2, -1]) AS w)']) AS query;
\endif

-- Sliding windows

CREATE TABLE slid AS SELECT day, sum(s) OVER (ORDER BY day ROWS 6 PRECEDING) AS s FROM daily;
SELECT ok(bool_and(s = (SELECT {prefix}_agg(key, count, :'roomy') FROM log WHERE day BETWEEN slid.day - 6 AND slid.day)),
          'a sliding union equals one pass over its frame')
FROM slid;
SELECT ok(bool_and(bounds_hold(s, day - 6, day)), 'its bounds hold') FROM slid;
SELECT ok(bool_and(EXISTS (SELECT FROM sketch_topk(s, 50) WHERE item::int = 10000 * day + 1)),
          'and it lists the newest heavy key')
FROM slid;

CREATE TABLE stream AS SELECT id, nullif(key, 3) AS key, id % 3 AS weight FROM zipf_rows(60, 40);
SELECT ok(bool_and(s IS NOT DISTINCT FROM (SELECT {prefix}_agg(key, weight, options) FROM stream
                                           WHERE id BETWEEN t.id - 30 AND t.id)),
          'a window over rows equals one pass over its frame: ' || options)
FROM (SELECT id, options, {prefix}_agg(key, weight, options)
                          OVER (PARTITION BY options ORDER BY id ROWS 30 PRECEDING) AS s
      FROM stream, unnest(ARRAY[:'small', :'small' || ', topk=2']) AS options) AS t
GROUP BY options;
SELECT is(array_agg(total), ARRAY[1, 1, NULL, NULL, 1]::bigint[], 'a frame that empties gives NULL')
FROM (SELECT sketch_total({prefix}_agg(key) OVER (ORDER BY id ROWS 1 PRECEDING)) AS total
      FROM unnest(ARRAY[1, NULL, NULL, NULL, 2]) WITH ORDINALITY AS t (key, id)) AS frames;

-- Heavy changers

SELECT results_eq($$SELECT * FROM sketch_heavy_changers(
                      (SELECT {prefix}_agg(k, w) FROM (VALUES ('same', 90), ('gone', 7), ('up', 1)) AS t (k, w)),
                      (SELECT {prefix}_agg(k, w) FROM (VALUES ('same', 90), ('new', 5), ('up', 21)) AS t (k, w)))$$,
                  $$VALUES ('up', 1::bigint, 21::bigint, 20::bigint), ('gone', 7, 0, -7), ('new', 0, 5, 5)$$,
                  'changers come by the size of their change, and a steady key is none');
SELECT set_eq('SELECT item::int, sign(change)::int FROM pair, sketch_heavy_changers(a, b, 6)',
              'VALUES (10001, -1), (10002, -1), (10003, -1), (20001, 1), (20002, 1), (20003, 1)',
              'they are found among counters, in both directions');
SELECT is(array_agg(item), ARRAY['20001'], 'between sketches of different sizes and seeds too')
FROM pair, sketch_heavy_changers(a, (SELECT {prefix}_agg(key, count, 'seed=5, exact=off') FROM log WHERE day = 2), 1);
SELECT is_empty('SELECT c.* FROM pair, sketch_heavy_changers(a, a) AS c', 'a sketch has not changed from itself');
SELECT matches(error_of($$SELECT sketch_heavy_changers(a, (SELECT {prefix}_agg('x'::text))) FROM pair$$),
               'integer.*text', 'their key types must agree');
SELECT throws_ok('SELECT sketch_heavy_changers(a, b, -1) FROM pair', '22023', NULL, 'k must not be negative');

-- A frame's total fits in 63 bits, though it would not with the rows that have just left.
SELECT is(array_agg(total ORDER BY i), array_agg(truth::bigint ORDER BY i), 'a window of huge weights slides')
FROM (SELECT i, sketch_total(cms_agg(i % 3, weight) OVER frame) AS total, sum(weight) OVER frame AS truth
      FROM generate_series(1, 2200) AS i, LATERAL (SELECT CASE WHEN i % 2 = 1 THEN 6e18::bigint ELSE 1 END) AS w (weight)
      WINDOW frame AS (ORDER BY i ROWS 1 PRECEDING)) AS t
WHERE '{prefix}' = 'cms' HAVING count(*) > 0;

SELECT * FROM finish();
