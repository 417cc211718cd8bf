-- The options that every type takes.
SET client_min_messages = warning;
SELECT * FROM no_plan();
SELECT * FROM facts('{prefix}') \gset

SELECT ok({prefix}_empty(NULL) = {prefix}_empty() AND {prefix}_empty('') = {prefix}_empty()
          AND {prefix}_agg(1, NULL::text) = {prefix}_agg(1) AND {prefix}_agg(1, 1, NULL) = {prefix}_agg(1),
          'NULL and empty options mean the defaults');
SELECT ok({prefix}_empty(typed) = {prefix}_empty(clean) AND {prefix}_empty(typed) <> {prefix}_empty(),
          format('%L is %L', typed, clean))
FROM (VALUES ('size=900 KB', 'size=900kB'), ('size=921600', 'size=900kB'),
             ('size=1.5MB', 'size=1536kB'), ('Size = 1mb , TOPK=3', 'size=1MB,topk=3'),
             ('topk=3 seed=4', 'seed=4,topk=3'), ('seed=4,', 'seed=4'), ('seed=1e6', 'seed=1000000'),
             ('seed=1_000_000', 'seed=1000000')) AS t (typed, clean);

SELECT matches(error_of(format('SELECT {prefix}_empty(%L)', name || '=' || value)),
               format('^22023 .*%s.*between', name), format('%s=%s gets the range', name, value))
FROM unnest(ARRAY['size', 'topk', 'sample', 'seed']) AS name,
     unnest(ARRAY['0', '-1', '2147483647', 'NaN', '1e-300', '1e300']) AS value
WHERE (name = 'size' OR value <> '0') AND (name, value) <> ('seed', '2147483647');
SELECT matches(error_of($$SELECT {prefix}_empty('size=257MB')$$), '^22023 .*256MB', 'size has a limit');
SELECT matches(error_of($$SELECT {prefix}_agg(1, 'sise=1MB')$$), '^22023 .*"sise".*HINT: .*"size"',
               'an unknown name gets the nearest known one');
SELECT cmp_ok(pg_column_size({prefix}_agg(1, 'size=256MB')), '<', 128 + :model_bytes,
              'the largest size costs nothing while there are few keys');

SELECT is(ARRAY(SELECT (SELECT count(*) FROM sketch_topk(s, 100))
                FROM (SELECT topk, {prefix}_agg(key, 'exact=off, topk=' || topk) AS s
                      FROM generate_series(1, 50) AS key, generate_series(1, 3) AS topk
                      GROUP BY topk) AS t ORDER BY topk),
          '{1,2,3}', 'each group may have its own options');
SELECT throws_ok($$SELECT {prefix}_agg(key, 'seed=' || key) FROM generate_series(1, 2) AS key$$,
                 '22023', NULL, 'options that change within a group are an error');
SELECT is(sample_size, 40, 'sample sets the size of the sample')
FROM sketch_error((SELECT {prefix}_agg(key, 'exact=off, sample=40') FROM generate_series(1, 1000) AS key));

SELECT is_empty($$SELECT options, shown
                  FROM unnest(ARRAY['size=200kB', 'size=1MB', 'size=1234567', 'size=37MB', 'keys=1000', 'keys=99999']) AS room,
                       unnest(ARRAY['', 'filter=0', 'filter=1', 'filter=20', 'filter=49', 'track_keys=off',
                                    'expected_keys=777', 'filter_size=1000', 'filter_size=0, bloom_size=9']) AS split,
                       concat(room, ', ', split) AS options,
                       outcome(format('SELECT sketch_info({prefix}_empty(%L)) ->> ''options''', options)) AS shown
                  WHERE shown NOT LIKE 'ERROR 22023'
                    AND outcome(format('SELECT {prefix}_empty(%L) = {prefix}_empty(%L)', options, shown)) <> 'true'$$,
                'the options that sketch_info shows build the same sketch');
SELECT matches(error_of($$SELECT {prefix}_empty('size=200kB, filter_size=200kB')$$), '^22023 ',
               'a filter cannot take the whole size');

SELECT * FROM finish();
