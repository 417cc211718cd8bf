-- The readers of every type: exact in the small form, bounded after it, and calm about NULL.
SET client_min_messages = warning;
SELECT * FROM no_plan();
SELECT * FROM facts('{prefix}') \gset

-- The exact form

CREATE TABLE few AS SELECT * FROM zipf_counts(256, 1000);
CREATE TABLE exact AS SELECT {prefix}_agg(key, count, :'narrowest') AS s FROM few;

SELECT ok(bool_and(sketch_frequency(s, key, method) = coalesce(count, 0)),
          method || ' is exact up to topk keys, however narrow the sketch')
FROM exact, unnest(:'methods'::text[]) AS method,
     generate_series(1, 300) AS key LEFT JOIN few USING (key)
GROUP BY method;
SELECT bag_eq('SELECT item::int, frequency, lower_bound, upper_bound FROM exact, sketch_topk(s, 256)',
              'SELECT key, count, count AS low, count AS high FROM few', 'so is sketch_topk');
SELECT bag_eq('SELECT item::int, frequency, r.exact FROM exact, sketch_recover(s) AS r',
              'SELECT key, count, true FROM few', 'and sketch_recover without keys');
SELECT bag_eq('SELECT r.* FROM exact, sketch_recover(s, ARRAY[2, NULL, 999, 2, 1]) AS r',
              'VALUES (1, 1001::bigint, true), (2, 501, true), (999, 0, true)',
              'and with them, in one row for each distinct key that is not NULL');
SELECT is(sketch_distinct(s), 256::bigint, 'and sketch_distinct') FROM exact;
SELECT cmp_ok(abs(sketch_entropy((TABLE exact)) - (ln(sum(count)) - sum(count * ln(count)) / sum(count)) / ln(2)),
              '<', 1e-9::float8, 'and sketch_entropy')
FROM few;
SELECT bag_eq('SELECT d.* FROM exact, sketch_distribution(s) AS d',
              'SELECT count, count(*)::float8 AS keys FROM few GROUP BY 1', 'and sketch_distribution');
SELECT results_eq('SELECT aae, are FROM exact, sketch_error(s)', 'VALUES (0::float8, 0::float8)',
                  'and sketch_error says so');
SELECT is(sketch_entropy({prefix}_agg(1, 9))::text, '0', 'one key has no entropy');

-- With counters

CREATE TABLE counts AS SELECT * FROM zipf_counts(2000, 3000);
CREATE TABLE crowded AS SELECT {prefix}_agg(key, :'small') AS s FROM zipf_rows(2000, 3000);

SELECT ok(bool_and(sketch_frequency(s, key) = sketch_frequency(s, key, (:'methods'::text[])[1])),
          'the default method is ' || (:'methods'::text[])[1])
FROM crowded, few;
SELECT ok(bool_and(sketch_frequency(s, key, method) BETWEEN 0 AND sketch_total(s)),
          method || ' stays between 0 and the total')
FROM crowded, unnest(:'methods'::text[]) AS method, generate_series(1, 2500, 5) AS key
GROUP BY method;
\if :has_min
SELECT ok(bool_and(sketch_frequency(s, key, 'min') >= count), 'min never undercounts')
FROM crowded, counts;
\endif
SELECT throws_ok($$SELECT sketch_frequency(s, 1, 'guess') FROM $$ || source, '22023', NULL,
                 'an unknown method is an error: ' || source)
FROM unnest(ARRAY['exact', 'crowded']) AS source;

SELECT is(ARRAY(SELECT item FROM sketch_topk(s, 5)), '{1,2,3,4,5}', 'the top keys in order') FROM crowded;
SELECT is(ARRAY[(SELECT count(*) FROM sketch_topk(s)), (SELECT count(*) FROM sketch_topk(s, 0)),
                (SELECT count(*) FROM sketch_topk(s, 2147483647))],
          '{10,0,256}', 'k is 10 by default, may be 0, and is cut to what was kept')
FROM crowded;
SELECT throws_ok('SELECT sketch_topk(s, -1) FROM crowded', '22023', NULL, 'a negative k is an error');
SELECT is_empty($$SELECT sketch_topk({prefix}_agg(1, 'topk=0'))$$, 'topk=0 keeps no key');

CREATE TABLE random_rows AS
SELECT trial, n % 4 AS part, least(abs(hashint4(trial * 1000 + n) % 15),
                                   abs(hashint4(-trial * 1000 - n) % 20)) AS key, 1 + n % 3 AS weight
FROM generate_series(1, 40) AS trial, generate_series(1, 120) AS n;
CREATE TABLE ranked AS
SELECT trial, top.*, lag(frequency) OVER (PARTITION BY trial ORDER BY ordinality) AS previous
FROM (SELECT trial, sum(s) AS s
      FROM (SELECT trial, {prefix}_agg(key, weight, :'narrowest' || ', topk=' || 1 + trial % 14) AS s
            FROM random_rows GROUP BY trial, part) AS parts
      GROUP BY trial) AS merged, sketch_topk(s, 15) WITH ORDINALITY AS top;
SELECT ok(count(DISTINCT trial) = 40 AND count(*) = count(DISTINCT (trial, item)),
          'the narrowest sketch lists no key twice')
FROM ranked;
SELECT is_empty('SELECT * FROM ranked WHERE frequency > previous', 'in descending order');
SELECT ok(bool_and(coalesce(truth, 0) BETWEEN lower_bound AND upper_bound
                   AND frequency BETWEEN lower_bound AND upper_bound), 'with true bounds')
FROM ranked LEFT JOIN (SELECT trial, key::text AS item, sum(weight) AS truth
                       FROM random_rows GROUP BY 1, 2) AS t USING (trial, item);

SELECT ok(count(*) = 2200 AND count(DISTINCT item) = 2200 AND min(frequency) >= 0
          AND bool_and(NOT r.exact OR frequency = coalesce(count, 0)),
          'sketch_recover answers for every key, and what it calls exact is right')
FROM crowded, sketch_recover(s, ARRAY(SELECT generate_series(1, 2200))) AS r
LEFT JOIN counts ON key = item;
SELECT ok(count(*) >= 256 AND bool_and(count IS NOT NULL AND (NOT r.exact OR frequency = count)),
          'without keys it answers for those that it holds by name')
FROM crowded, sketch_recover(s) AS r LEFT JOIN counts ON key = item::int;
SELECT is_empty($$SELECT sketch_recover(s, '{}'::int[]) FROM crowded$$, 'no keys give no rows');

SELECT cmp_ok(abs(sketch_distinct(s) - 2000), '<', 400::bigint, 'sketch_distinct is near') FROM crowded;
SELECT cmp_ok(abs(sketch_entropy((TABLE crowded)) - (ln(sum(count)) - sum(count * ln(count)) / sum(count)) / ln(2)),
              '<', 0.25::float8, 'sketch_entropy is near')
FROM counts;
SELECT ok(aae >= 0 AND are >= 0 AND sample_size = 256, 'sketch_error measures ' || method)
FROM crowded, unnest(:'methods'::text[]) AS method, sketch_error(s, method);

SELECT is(sketch_info(s) ->> 'type', '{type}', 'sketch_info has the type') FROM crowded;
SELECT is((sketch_info(s) ->> 'total')::bigint, sketch_total(s), 'the total') FROM crowded;
SELECT is(sketch_info(s) ->> 'key_type', 'integer', 'the key type') FROM crowded;
SELECT ok({prefix}_empty(sketch_info(s) ->> 'options') + s = s, 'and options that give the same shape')
FROM crowded;

-- One call site must not answer from the sketch of an earlier row.

CREATE TABLE similar_sketches AS
SELECT n, {prefix}_agg(key, CASE key WHEN 1 THEN 1000 * n ELSE 1 END, :'roomy') AS s
FROM generate_series(1, 4) AS n, generate_series(1, 2000) AS key GROUP BY n;
SELECT results_eq(
    format('SELECT sketch_frequency(s, 1, %L) FROM generate_series(1, 3) AS round,
            LATERAL (SELECT s FROM similar_sketches WHERE round > 0 ORDER BY n OFFSET 0) AS t', method),
    string_agg(format('SELECT sketch_frequency(s, 1, %L) FROM similar_sketches WHERE n = %s',
                      method, 1 + i % 4), ' UNION ALL ' ORDER BY i),
    method || ' follows the sketch from row to row')
FROM unnest(:'methods'::text[]) AS method, generate_series(0, 11) AS i GROUP BY method;

-- NULL and empty

CREATE TABLE calendar AS SELECT s FROM generate_series(1, 3) LEFT JOIN crowded ON false;
SELECT is_empty(format('SELECT * FROM (SELECT %s AS answer FROM calendar) AS t WHERE NOT answer IS NULL',
                       call), call || ' of NULL')
FROM unnest(ARRAY['sketch_frequency(s, 1)', $$sketch_frequency(s, 1, 'auto')$$, 'sketch_topk(s)',
                  'sketch_recover(s, ARRAY[1])', 'sketch_recover(s)', 'sketch_total(s)',
                  'sketch_distinct(s)', 'sketch_entropy(s)', 'sketch_distribution(s)',
                  'sketch_error(s)', 'sketch_info(s)']) AS call;
SELECT ok(sketch_frequency(s, NULL::int) IS NULL AND sketch_frequency(s, NULL) IS NULL,
          'a NULL probe gives NULL')
FROM crowded;
SELECT is_empty('SELECT sketch_recover(s, NULL::int[]) FROM crowded', 'NULL keys give no rows');

SELECT is(ARRAY[sketch_total(s), sketch_distinct(s), sketch_frequency(s, 1), sketch_frequency(s, 'a'),
                (SELECT count(*) FROM sketch_topk(s)), (SELECT count(*) FROM sketch_recover(s)),
                (SELECT count(*) FROM sketch_distribution(s)),
                (SELECT frequency FROM sketch_recover(s, ARRAY['a']) AS r WHERE r.exact)],
          '{0,0,0,0,0,0,0,0}', 'an empty sketch holds nothing')
FROM {prefix}_empty() AS s;
SELECT is(coalesce(sketch_entropy({prefix}_empty()), 0), 0::float8, 'and its entropy is no NaN');

SELECT * FROM finish();
