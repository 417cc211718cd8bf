-- What only TowerSketch promises: less error for its size, and no count lost to a full counter.
SET client_min_messages = warning;
SELECT * FROM no_plan();

CREATE TABLE counts AS SELECT * FROM zipf_counts(20000, 5000);
SELECT cmp_ok(avg(sketch_frequency(t, key) - count), '<', avg(sketch_frequency(c, key) - count) / 1.8,
              'at 1 byte a key it errs far less than Count-Min')
FROM (SELECT tower_agg(key, count, 'exact=off, size=20000') AS t, cms_agg(key, count, 'exact=off, size=20000') AS c
      FROM counts) AS built, counts;

-- Counts on both sides of each array's ceiling, among light keys.
TRUNCATE counts;
INSERT INTO counts
SELECT row_number() OVER (), (1::bigint << bits) + step
FROM unnest(ARRAY[2, 4, 8, 16, 32]) AS bits, generate_series(-2, 1) AS step, generate_series(1, 10);
INSERT INTO counts SELECT key, 1 FROM generate_series(201, 1000) AS key;

CREATE TABLE built AS
SELECT size, tower_agg(key, count, size || ', topk=0, sample=0') AS s
FROM counts, unnest(ARRAY['size=20', 'size=1kB', 'size=16kB']) AS size GROUP BY size;
SELECT ok(bool_and(sketch_frequency(s, key) >= count), 'full counters lose no count at ' || size)
FROM built, counts GROUP BY size;
SELECT ok(sum(half) = (SELECT s FROM built WHERE size = 'size=1kB'),
          'counters that fill up only in a merge equal those of one pass')
FROM (SELECT tower_agg(key, (count + side) / 2, 'size=1kB, topk=0, sample=0') AS half
      FROM counts, generate_series(0, 1) AS side GROUP BY side) AS halves;

-- Two keys that fill every lower array could share a top counter for good, so these are few.
DELETE FROM counts WHERE key <= 200 AND key NOT IN (SELECT min(key) FROM counts GROUP BY count);
CREATE TABLE roomy (s) AS SELECT tower_agg(key, count, 'size=16kB, topk=0, sample=0') FROM counts;
SELECT is((wrong, proved), (0::bigint, 1000::bigint), method || ' takes a full counter as a lower bound')
FROM roomy, unnest(ARRAY['auto', 'belief']) AS method, recovery(s, key_range(1, 1000), method);
SELECT cmp_ok(em.aae, '<=', min.aae, 'and so does em')
FROM roomy, recovery(s, key_range(1, 1000), 'em') AS em, recovery(s, key_range(1, 1000), 'min') AS min;

SELECT matches(error_of(query), '^(22023|0A000) .*negative', 'a negative weight is refused: ' || query)
FROM unnest(ARRAY['SELECT tower_agg(1, weight) FROM unnest(ARRAY[5, -1]) AS weight',
                  'SELECT sketch_add(tower_agg(1, 5), 1, -1)']) AS query;
SELECT throws_ok($$SELECT tower_empty('depth=3')$$, '22023', NULL, 'its depth is fixed');

SELECT * FROM finish();
