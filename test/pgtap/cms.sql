-- What only Count-Min promises: depth, epsilon and delta, and exact recovery of keys=N.
SET client_min_messages = warning;
SELECT * FROM no_plan();

SELECT ok(cms_empty() = cms_empty('size=256kB, depth=4, topk=256, sample=256, seed=0'), 'the defaults');
SELECT ok(cms_empty(typed) = cms_empty(clean), format('%L is %L', typed, clean))
FROM (VALUES ('size=64 KB', 'size=64kB'), ('Size = 1mb , DEPTH=3', 'size=1MB,depth=3'),
             ('keys=1e6', 'keys=1000000'), ('keys=1_000_000', 'keys=1000000')) AS t (typed, clean);
SELECT matches(error_of(format('SELECT cms_agg(1, %L)', name || '=' || value)),
               format('^22023 .*%s.*between', name), format('%s=%s gets the range', name, value))
FROM unnest(ARRAY['keys', 'depth', 'epsilon', 'delta']) AS name,
     unnest(ARRAY['0', '-1', '2147483647', 'NaN', '1e-300']) AS value;
SELECT matches(error_of($$SELECT cms_empty('depth=3') + cms_empty('depth=5')$$), '^22023 .*depth=3.*depth=5',
               'a merge names both depths');

CREATE TABLE counts AS SELECT * FROM zipf_counts(5000, 20000);
SELECT ok(bool_and(sketch_frequency(s, key) >= count), format('min never undercounts at depth %s', depth))
FROM (SELECT depth, cms_agg(key, count, 'exact=off, size=8kB, depth=' || depth) AS s
      FROM counts, unnest(ARRAY[1, 2, 4, 5, 32]) AS depth GROUP BY depth) AS built, counts
GROUP BY depth;
SELECT cmp_ok(avg((sketch_frequency(s, key) - count > 0.002 * sketch_total(s))::int), '<=', 0.05,
              'the error passes epsilon for at most a share delta of the keys')
FROM (SELECT cms_agg(key, count, 'exact=off, epsilon=0.002, delta=0.05') AS s FROM counts) AS built, counts;

SELECT cmp_ok(count(*) FILTER (WHERE item::int <= 100), '>=', 95::bigint,
              format('the top 100 of 50,000 keys, from %s parts', parts))
FROM (SELECT parts, sum(s) AS s
      FROM (SELECT parts, cms_agg(key, 'exact=off') AS s FROM zipf_rows(50000, 10000), unnest(ARRAY[1, 30]) AS parts
            GROUP BY parts, id % parts) AS t
      GROUP BY parts) AS merged, sketch_topk(s, 100)
GROUP BY parts;

-- Recovery

SELECT is((wrong, proved), (0::bigint, 5000::bigint), 'a skewed stream is exact at 1.1 counters a key')
FROM recovery((SELECT cms_agg(key, count, 'exact=off, size=22000') FROM counts), key_range(1, 5000));
SELECT cmp_ok(aae, '>', 1.0, 'where min is far off')
FROM recovery((SELECT cms_agg(key, count, 'exact=off, size=22000') FROM counts), key_range(1, 5000), 'min');

CREATE FUNCTION exact_seeds(keys int, count text, options text, seeds int) RETURNS bigint
LANGUAGE plpgsql AS $$
BEGIN
    TRUNCATE counts;
    EXECUTE format('INSERT INTO counts SELECT key, %s FROM generate_series(1, %s) AS key', count, keys);
    RETURN (SELECT count(*) FILTER (WHERE wrong = 0 AND proved = exact_seeds.keys)
            FROM (SELECT cms_agg(key, counts.count, format('exact=off, keys=%s, seed=%s, %s', keys, seed, options)) AS s
                  FROM counts, generate_series(1, seeds) AS seed GROUP BY seed) AS built,
                 recovery(s, key_range(1, exact_seeds.keys)));
END
$$;
SELECT cmp_ok(exact_seeds(1000, count, 'topk=0, sample=0', 100), '>=', 99::bigint,
              'keys=1000 is exact in 99 of 100 seeds with counts of ' || count)
FROM unnest(ARRAY['1', '1 + 5000 / key', '1 + abs(hashint8extended(key, 0) % 9000000000000000)']) AS count;
SELECT is(exact_seeds(keys, '1 + abs(hashint8extended(key, 0) % 10000000000000)', options, 2), 2::bigint,
          format('keys=%s %s is exact with huge counts', keys, options))
FROM (VALUES (1, 'topk=0'), (2, 'topk=0'), (30, 'topk=0'), (300, ''), (3000, 'depth=3'), (3000, 'depth=7'),
             (50000, '')) AS t (keys, options);

SELECT is(count(*), 1000::bigint, 'a list of over a million keys is rid of its repeats too')
FROM sketch_recover(cms_empty(), ARRAY(SELECT generate_series(1, 1100000) % 1000));

-- One row, of more columns than the statistics read.
SELECT is((SELECT count(*) FROM zipf_counts(300, 100000) WHERE sketch_frequency(s, key, method) < 0.9 * count), 0::bigint,
          format('%s keeps the heavy keys at depth 1 and %s', method, size))
FROM unnest('{size=8MB,size=2MB}'::text[]) AS size, unnest('{bayes,ratio,auto}'::text[]) AS method,
     LATERAL (SELECT cms_agg(key, count, size || ', exact=off, depth=1, topk=0') AS s FROM zipf_counts(50000, 100000)) AS built;

SELECT * FROM finish();
