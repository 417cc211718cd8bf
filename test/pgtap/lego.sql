-- lego_sketch: its accuracy, exact cells, and its tie to one model.
SET client_min_messages = warning;
SELECT * FROM no_plan();

-- The authors' stream of skew 0.9.
CREATE TABLE counts AS
SELECT key, round((100001 / (key + 1)::float8) ^ 0.9)::bigint AS count FROM generate_series(1, 100000) AS key;
CREATE FUNCTION aae(s freq_sketch, method text) RETURNS numeric LANGUAGE sql AS $$
    SELECT avg(abs(sketch_frequency(s, key, method) - count)) FROM counts
$$;
CREATE TABLE built AS
SELECT kb, lego_agg(key, count, format('size=%skB, topk=0, sample=0', kb)) AS s
FROM counts, unnest(ARRAY[300, 900, 2100]) AS kb GROUP BY kb;

-- Accuracy

SELECT ok(avg(error) <= aae AND avg(error / count) <= are, format('the published AAE and ARE at %skB', kb))
FROM (VALUES (300, 2.47, 0.92), (900, 0.613, 0.306), (2100, 0.0354, 0.0204)) AS published (kb, aae, are)
JOIN built USING (kb), counts, abs((sketch_frequency(s, key) - count)::float8) AS error
GROUP BY kb, aae, are;
SELECT cmp_ok(aae(s, 'neural') * CASE kb WHEN 300 THEN 2 ELSE 1 END, '<', aae(s, 'min'),
              format('the network improves on the rule at %skB', kb))
FROM built;
SELECT cmp_ok(aae(s, 'neural'), '<', (SELECT avg(count - 1) / 2 FROM counts), 'and on 1 for every key')
FROM built WHERE kb = 300;
SELECT cmp_ok(aae(s, 'min') * 2, '<', (SELECT aae(cms_agg(key, count, 'exact=off, size=2100kB'), 'min') FROM counts),
              'the table alone beats Count-Min on a roomy sketch')
FROM built WHERE kb = 2100;
SELECT ok(bool_and(rule >= count AND sketch_frequency(s, key) BETWEEN 1 AND rule),
          'the rule never undercounts, and neural lies between 1 and it')
FROM built, counts, sketch_frequency(s, key, 'min') AS rule WHERE kb = 300;
SELECT cmp_ok(avg(abs(frequency - count)) * 1.5, '<', (SELECT aae(s, 'min') FROM built WHERE kb = 300),
              'em improves on the rule')
FROM built, sketch_recover(s, key_range(1, 100000), 'em') JOIN counts ON key = item WHERE kb = 300;
SELECT cmp_ok(aae(lego_agg(key, count, 'exact=off, size=600kB, filter=20'), 'neural'), '<',
              aae(cms_agg(key, count, 'exact=off, size=600kB, filter=20, depth=3'), 'min'), 'D-Lego beats D-CMS')
FROM (SELECT * FROM counts ORDER BY hashint4(key)) AS shuffled;
SELECT cmp_ok(avg(abs(sketch_frequency(s, key) - 50)), '<', avg(sketch_frequency(s, key, 'min') - 50) / 2,
              'the network copes with a stream that has no skew')
FROM (SELECT lego_agg(key, 50 + (key = 1)::int, 'exact=off, size=100kB') AS s FROM generate_series(1, 30000) AS key) AS flat,
     generate_series(2, 30000) AS key;
SELECT is(count(*) FILTER (WHERE sketch_frequency(s, key) <> CASE WHEN key > 0 THEN key ELSE 0 END), 0::bigint,
          'a nearly empty sketch is exact, also for keys that never occurred')
FROM (SELECT lego_agg(key, key, 'size=1MB, topk=0') AS s FROM generate_series(1, 500) AS key) AS roomy,
     generate_series(-500, 500) AS key;

-- The scale of the weights

SELECT ok(bool_and(sketch_frequency(scaled, key) = factor * sketch_frequency(s, key)),
          format('weights times %s give answers times %s', factor, factor))
FROM (SELECT factor, lego_agg(key, factor * count, 'topk=0, sample=0') AS scaled
      FROM counts, unnest(ARRAY[1000, 65521, 100000000]) AS factor GROUP BY factor) AS t,
     built, generate_series(1, 100000, 23) AS key
WHERE kb = 300 GROUP BY factor;
CREATE TABLE bytes AS SELECT key, count * 1000000 + abs(hashint4(key) % 1000) AS count FROM counts;
SELECT cmp_ok(avg(abs(sketch_frequency(s, key) - count)) / 1000000, '<',
              (SELECT 1.25 * aae(s, 'neural') FROM built WHERE kb = 300),
              'large weights with no common factor are about as accurate')
FROM (SELECT lego_agg(key, count, 'topk=0, sample=0') AS s FROM bytes) AS t, bytes;

-- Cells are exact

SELECT ok(sum(part) = (SELECT s FROM built WHERE kb = 300), 'the sum of parts is one pass')
FROM (SELECT lego_agg(key, (count + piece) / 3, 'topk=0, sample=0') AS part
      FROM counts, generate_series(0, 2) AS piece GROUP BY (key + piece) % 7) AS parts;
SELECT is(ARRAY[sketch_frequency(sketch_add(s, 1), 1), sketch_frequency(sketch_add(s, 1), 1, 'min')],
          ARRAY[weight + 1, weight + 1], format('a row still counts after %s others', weight))
FROM (SELECT weight, lego_agg(key, CASE key WHEN 1 THEN weight ELSE 3 END, 'topk=0, sample=0') AS s
      FROM unnest(ARRAY[16777216, 4294967296, 100000000000000]) AS weight, generate_series(1, 300) AS key
      GROUP BY weight) AS t;
SELECT is(sketch_frequency(lego_agg(1, 9223372036854775807 / 65521, 'topk=0'), 1), 9223372036854775807 / 65521,
          'the largest total is held');
SELECT throws_ok($$SELECT lego_agg(1, 9223372036854775807 / 65521 + 1)$$, '22003', NULL, 'and one more is refused');
SELECT is(sketch_info(lego_empty('size=399kB')), sketch_info(lego_empty()), 'a size is rounded down to whole bricks');
SELECT alike(error_of($$SELECT lego_empty('size=99kB')$$), '22023 %between 100kB%', 'and needs one brick');

-- Models

INSERT INTO sketch_model (name, kind, weights) SELECT 'mine', kind, weights FROM sketch_model WHERE name = 'lego_v1';
CREATE TABLE mine AS SELECT lego_agg(key, count, 'model=mine, topk=0, sample=0') AS s FROM counts;
SELECT is(aae(mine.s, 'neural'), aae(built.s, 'neural'), 'a copy of a model answers the same')
FROM mine, built WHERE kb = 300;

DELETE FROM sketch_model WHERE name = 'mine';
SELECT matches(error_of($$SELECT sketch_frequency(s, 1) FROM mine$$), '^42704 .*"mine"', 'a missing model is named');
SELECT is(sketch_frequency(sketch_add((s + s)::text::lego_sketch, 1, 5), 1, 'min') - sketch_frequency(s + s, 1, 'min'),
          5::bigint, 'input, adding, merging and min need no model')
FROM mine;

-- Counts of two kinds, which no synthetic law is likely to suggest.
UPDATE counts SET count = CASE WHEN key % 2 = 0 THEN 100 ELSE 5 END + key % 5;
SELECT sketch_train('mine', 'lego', array_agg(count), 'steps=400') AS info FROM counts WHERE key <= 3000 \gset
SELECT matches(error_of($$SELECT sketch_frequency(s, 1) FROM mine$$), '^42704 model "mine" is not the one',
               'a replaced model is refused');
SELECT matches(error_of($$SELECT s + lego_agg(1, 'model=mine, topk=0, sample=0') FROM mine GROUP BY s$$),
               'different models', 'and its sketches do not merge with the new one''s');
SELECT cmp_ok(aae(lego_agg(key, count, 'exact=off, size=900kB, model=mine'), 'neural'), '<',
              0.9 * aae(lego_agg(key, count, 'exact=off, size=900kB'), 'neural'), 'adapting lowers the error')
FROM counts;

SELECT sketch_train('fresh', 'lego', 'steps=300') AS info \gset
SELECT cmp_ok((:'info'::jsonb ->> 'validation_error')::float8, '<',
              0.8 * (:'info'::jsonb ->> 'rule_validation_error')::float8, 'a short training already beats the rule');
SELECT is(sketch_train('even', 'lego', 'steps=5, learn_table=off') -> 'rule_validation_error', '1',
          'a constant table makes the rule a Count-Min');

TRUNCATE counts;
INSERT INTO counts SELECT * FROM zipf_counts(30000, 20000);
SELECT sketch_train('constant', 'lego', 'steps=300, learn_table=off') AS info \gset
SELECT cmp_ok(aae(lego_agg(key, count, options || 'fresh'), 'neural'), '<',
              aae(lego_agg(key, count, options || 'constant'), 'neural'),
              format('a learned table beats a constant one at %skB', kb))
FROM counts, unnest(ARRAY[100, 600]) AS kb, format('size=%skB, topk=0, sample=0, model=', kb) AS options
GROUP BY kb;

SELECT * FROM finish();
