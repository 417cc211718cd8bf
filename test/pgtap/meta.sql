-- What only Meta-Sketch promises: the paper's accuracy, adapting, exact cells, and its own model.
SET client_min_messages = warning;
SELECT * FROM no_plan();

CREATE TABLE counts AS SELECT * FROM zipf_counts(5000, 4000);
CREATE FUNCTION aae(s freq_sketch) RETURNS float8 LANGUAGE sql AS $$
    SELECT avg(abs(sketch_frequency(s, key) - count))::float8 FROM counts
$$;
CREATE FUNCTION bare(options text) RETURNS meta_sketch LANGUAGE sql AS $$
    SELECT meta_agg(key, count, options || ', topk=0, sample=0') FROM counts
$$;

-- Accuracy

SELECT cmp_ok(aae(bare('size=9kB')), '<', aae(cms_agg(key, count, 'size=9kB, depth=3, topk=0')) / 4,
              'one brick errs far less than Count-Min')
FROM counts;
SELECT cmp_ok(aae(bare('size=9kB')), '<', avg(count - 1)::float8 / 2,
              'and than answering 1 for every key')
FROM counts;
SELECT ok(aae(bare('size=27kB')) < aae(bare('size=9kB')) / 1.5 AND aae(bare('size=90kB')) < 0.2,
          'more bricks err less');
SELECT cmp_ok(count(*), '<', 10::bigint,
              'with room to spare all but one answer in 1,000 are exact, for absent keys too')
FROM bare('size=2MB') AS s, generate_series(1, 10000) AS key LEFT JOIN counts USING (key)
WHERE sketch_frequency(s, key) <> coalesce(count, 0);
SELECT cmp_ok(avg(abs(sketch_frequency(s, md5(key::text)) - count))::float8, '<',
              1.2 * aae(bare('size=9kB')), 'text keys do as well as integers')
FROM (SELECT meta_agg(md5(key::text), count, 'size=9kB, topk=0') AS s FROM counts) AS built, counts;
SELECT is_empty($$SELECT key FROM bare('size=9kB') AS s, sketch_recover(s, ARRAY(SELECT key FROM counts), 'neural')
                  JOIN counts ON key = item WHERE frequency <> sketch_frequency(s, key)$$,
                'a list of keys gets the same answers as each alone');
SELECT cmp_ok(avg(abs(sketch_frequency(s, key) - weight))::float8, '<', 1500 * aae(bare('size=9kB')),
              'large weights with no common factor err in proportion')
FROM (SELECT meta_agg(key, 1000 * count + key % 7, 'size=9kB, topk=0') AS s FROM counts) AS built,
     (SELECT key, 1000 * count + key % 7 AS weight FROM counts) AS weighted;
SELECT cmp_ok(avg(sketch_frequency(s, key)), '<', 2.0, 'in a brick of 300,000 keys, rare ones stay rare')
FROM (SELECT meta_agg(key, 1 + 3000 / key, 'size=9kB, topk=0') AS s FROM generate_series(1, 300000) AS key) AS built,
     generate_series(10001, 12000) AS key;

-- Bricks and methods

SELECT ok(meta_empty('size=17kB') = meta_empty('size=9kB') AND meta_empty() = meta_empty('size=90kB')
          AND meta_empty('size=18kB') <> meta_empty('size=9kB'), 'it grows by bricks of 9kB');
SELECT matches(error_of($$SELECT meta_empty('size=8kB')$$), '^22023 .*9kB', 'and needs at least one');
SELECT matches(error_of(format($$SELECT sketch_recover(bare('size=9kB'), ARRAY[1], %L)$$, method)),
               '^22023 .*neural', method || ' does not apply, and the error says what does')
FROM unnest(ARRAY['min', 'bayes', 'em']) AS method;

-- Cells

SELECT ok(sum(part) = bare('size=18kB'), 'the merge of parts equals one pass')
FROM (SELECT meta_agg(key, 'size=18kB, topk=0, sample=0') AS part
      FROM zipf_rows(5000, 4000) GROUP BY id % 7) AS parts;
SELECT ok((SELECT meta_agg(key % 100000, 'size=9kB, topk=0') FROM generate_series(1, 200000) AS key)
          = (SELECT meta_agg(key, 2, 'size=9kB, topk=0') FROM generate_series(0, 99999) AS key),
          'rows in several batches equal their totals');

CREATE TABLE roomy AS SELECT bare('size=900kB') AS s;
SELECT is(sketch_frequency(sketch_add(sketch_add(s, 0, 1::bigint << bits), 0), 0), (1::bigint << bits) + 1,
          'a count of 2^' || bits || ' still goes up by 1')
FROM roomy, unnest(ARRAY[24, 32, 52]) AS bits;
SELECT throws_ok('SELECT sketch_add(s, 0, 1::bigint << 54) FROM roomy', '22003', NULL,
                 'a total that the cells cannot hold is an error');

-- Training the encoder

CREATE FUNCTION errors(model text, OUT aae float8, OUT are float8) LANGUAGE sql AS $$
    SELECT avg(error), avg(error / count)
    FROM generate_series(1, 4) AS seed, bare(format('size=9kB, seed=%s, model=%s', seed, model)) AS s,
         counts, abs((sketch_frequency(s, key) - count)::float8) AS error
$$;
TRUNCATE counts;
INSERT INTO counts SELECT * FROM zipf_counts(5000, 4000);
SELECT cmp_ok((errors('meta_v2')).aae, '<', 0.8 * (errors('meta_v1')).aae, 'meta_v2 errs far less than meta_v1');
SELECT is(sketch_train('learn ' || learn, 'meta', 'steps=300, learn_encoder=' || learn) -> 'even_split',
          to_jsonb(learn::int), 'only an encoder that learns takes the even split')
FROM unnest(ARRAY[true, false]) AS learn;
SELECT cmp_ok((errors('"learn true"')).aae, '<', 0.9 * (errors('"learn false"')).aae, 'and beats a frozen one');

-- Adapting

TRUNCATE counts;
INSERT INTO counts SELECT key, CASE WHEN key % 10 = 0 THEN 50 ELSE 3 END FROM generate_series(1, 3000) AS key;
CREATE TABLE trained AS
SELECT sketch_train('ours', 'meta', ARRAY(SELECT count FROM counts), 'steps=600') AS info;
SELECT cmp_ok((info ->> 'validation_error')::float8, '<', (info ->> 'base_validation_error')::float8,
              'adapting lowers the validation error')
FROM trained;
SELECT unnest(ARRAY[cmp_ok(ours.aae, '<', 0.8 * base.aae, 'and the error on the counts that it learned from'),
                    cmp_ok(ours.are, '<', base.are, 'and the relative error too')])
FROM errors('ours') AS ours, errors('meta_v2') AS base;
SELECT is(sketch_train('first', 'meta', 'steps=20, seed=3') ->> 'digest',
          sketch_train('second', 'meta', 'steps=20, seed=3') ->> 'digest', 'training repeats');

-- The model

CREATE TABLE stored AS SELECT bare('size=9kB, model=ours') AS s;
CREATE TABLE before AS SELECT aae(s) FROM stored;
CREATE TABLE kept AS SELECT * FROM sketch_model WHERE name = 'ours';
CREATE TABLE uses (query) AS
VALUES ('SELECT sketch_frequency(s, 1) FROM stored'), ('SELECT sketch_add(s, 1) FROM stored');

SELECT matches(error_of($$SELECT s + bare('size=9kB') FROM stored$$), '^22023 (?=.*ours)(?=.*meta_v1)',
               'sketches of different models do not merge');
SELECT matches(error_of($$SELECT meta_empty('model=ratio_v1')$$), '^22023 .*wrong kind',
               'a model of another kind is refused');

DELETE FROM sketch_model WHERE name = 'ours';
SELECT matches(error_of(query), '^42704 model "ours" does not exist', 'a missing model is an error: ' || query)
FROM uses;
SELECT ok(s::text::meta_sketch = s AND sketch_total(s) = (SELECT sum(count) FROM counts),
          'but the value can be restored and its total read')
FROM stored;

UPDATE sketch_model SET name = 'ours' WHERE name = 'first';
SELECT matches(error_of(query), '^42704 model "ours" is not the one', 'so is a replaced model: ' || query)
FROM uses;

DELETE FROM sketch_model WHERE name = 'ours';
INSERT INTO sketch_model TABLE kept;
SELECT is(aae(s), (TABLE before), 'with its model back, the sketch answers as before') FROM stored;

SELECT * FROM finish();
