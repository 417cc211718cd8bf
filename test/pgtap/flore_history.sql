-- The method `flore` with a model that knows each key's past.
SET client_min_messages = warning;
SELECT * FROM no_plan();

-- Zipf rates with noise. A third of the keys sell only on even days, and a third only on odd ones.
CREATE TABLE sales AS
SELECT day, key, count
FROM generate_series(1, 14) AS day, generate_series(1, 3000) AS key,
     CAST(floor((1 + 3000.0::float8 / (1 + key * 7 % 3001)) * CASE WHEN key % 3 IN (2, day % 2) THEN 1 ELSE 0 END
                * (hashint4(key * 100 + day) / 8589934592.0::float8 + 1)) AS bigint) AS count
WHERE count > 0;
CREATE TABLE counts AS SELECT key, count FROM sales WHERE day = 13;
CREATE TABLE data AS SELECT key_range(1, 3000) AS keys, 'exact=off, size=3kB, topk=32'::text AS small;

CREATE FUNCTION history(options text DEFAULT 'exact=on', first int DEFAULT 1, last int DEFAULT 12)
RETURNS cms[] LANGUAGE sql AS $$
    SELECT ARRAY(SELECT cms_agg(key, count, options) FROM sales WHERE day BETWEEN first AND last
                 GROUP BY day ORDER BY day)
$$;
CREATE FUNCTION latest(options text DEFAULT 'exact=off, size=3kB, topk=32') RETURNS cms
LANGUAGE sql AS $$ SELECT cms_agg(key, count, options) FROM counts $$;
CREATE FUNCTION error(s freq_sketch, method text, model text DEFAULT NULL,
                      keys int[] DEFAULT key_range(1, 3000)) RETURNS numeric
LANGUAGE sql AS $$
    SELECT sum(abs(frequency - coalesce(count, 0)))
    FROM sketch_recover(s, keys, method, model) LEFT JOIN counts ON key = item
$$;
CREATE FUNCTION over_belief(s freq_sketch, model text, method text DEFAULT 'flore') RETURNS numeric
LANGUAGE sql AS $$ SELECT error(s, method, model) / error(s, 'belief') $$;

CREATE TABLE trained AS SELECT sketch_train('shop', 'flore', history(), 'steps=300') AS info;
SELECT ok(info @> '{"source": "history", "snapshots": 12, "exact_snapshots": 12, "steps_kept": 300}',
          'the info tells what was learnt from')
FROM trained;
SELECT cmp_ok((info ->> 'validation_error')::float8, '<', (info ->> 'base_validation_error')::float8,
              'tuning improves on the built-in base')
FROM trained;
SELECT is(sketch_train('twin', 'flore', history(), 'steps=300') ->> 'digest', info ->> 'digest', 'and repeats')
FROM trained;

-- One model reads sketches of any type and size.

CREATE TABLE sketches AS
SELECT name, s FROM (
    SELECT cms_agg(key, count, small), cms_agg(key, count, small || ', depth=3'),
           cms_agg(key, count, small || ', depth=7'), cms_agg(key, count, small || ', filter=30'),
           cms_agg(key, count, 'size=3kB, topk=0, sample=0'), tower_agg(key, count, 'exact=off, size=700, topk=32'),
           flore_agg(key, count, 'exact=off, size=6kB, topk=32')
    FROM counts, data) AS t (a, b, c, d, e, f, g),
    LATERAL (VALUES ('a cms', a::freq_sketch), ('depth 3', b), ('depth 7', c), ('a filter', d),
                    ('no list and no sample', e), ('a tower', f), ('a flore_sketch', g)) AS v (name, s);
SELECT cmp_ok(over_belief(s, 'shop', method), '<', 0.5, format('%s halves the error of belief with %s', method, name))
FROM sketches, unnest(ARRAY['flore', 'auto']) AS method;
SELECT is_empty($$SELECT name, item FROM sketches, data, sketch_recover(s, keys, 'flore', 'shop')
                  LEFT JOIN counts ON key = item
                  WHERE frequency NOT BETWEEN 0 AND sketch_frequency(s, item)
                     OR exact AND frequency <> coalesce(count, 0)$$,
                'no count passes min, and no wrong one is called exact');
SELECT is_empty($$SELECT name FROM sketches, data, sketch_recover(s, keys, 'flore', 'shop')
                  GROUP BY name, s HAVING sum(frequency) / sketch_total(s) NOT BETWEEN 0.88 AND 1.12$$,
                'the counts add up to about the total');
SELECT ok(bool_and(exact) AND error(s, 'flore', 'shop') = 0 AND error(s, 'belief') > 0,
          'it proves the counts of a sketch that is too small for belief')
FROM latest('exact=off, size=6kB, topk=32') AS s, data, sketch_recover(s, keys, 'flore', 'shop') GROUP BY s;
SELECT is(error(latest(options), 'flore', 'shop'), 0::numeric, format('with %s it is exact', options))
FROM unnest(ARRAY['exact=off, keys=3000', 'exact=on']) AS options;
SELECT is(sum(frequency), 0::numeric, 'an empty sketch has no counts')
FROM sketch_recover(cms_empty('topk=0'), key_range(1, 9), 'flore', 'shop');
SELECT cmp_ok(2 * error(latest(), method, 'shop', few), '<', error(latest(), 'auto', NULL, few),
              format('for a short list %s borrows the keys that the model knows', method))
FROM key_range(1000, 1060) AS few, unnest(ARRAY['flore', 'auto']) AS method;
SELECT ok((sketch_error(s, 'flore', 'shop')).aae BETWEEN 0.05 AND (sketch_error(s, 'bayes')).aae / 2,
          'sketch_error shows its gain, without letting it see the sample''s counts')
FROM sketches WHERE name = 'a flore_sketch';
SELECT lives_ok($$SELECT sketch_recover(latest(), keys, 'auto', 'ratio_v1') FROM data$$,
                'auto still takes a model for ratio');

-- The model is not told which period it reads.

SELECT ok(sketch_train('table', 'flore', history(), 'decoder=table') IS NOT NULL, 'a lookup table trains');
SELECT cmp_ok(error(latest(), 'flore', 'shop'), '<', 0.6 * error(latest(), 'flore', 'table'),
              'the flow sees that the day is odd, which the table cannot');
SELECT cmp_ok(over_belief(latest(), 'table'), '<', 1.0, 'though the table too beats belief');
TRUNCATE counts;
INSERT INTO counts SELECT key, count FROM sales WHERE day = 14;
SELECT cmp_ok(over_belief(latest(), 'shop'), '<', 0.5, 'the same model reads the even day after');

-- Other histories

CREATE FUNCTION after_training(history cms[], options text DEFAULT 'steps=50', keys int[] DEFAULT NULL)
RETURNS numeric LANGUAGE plpgsql AS $$
BEGIN
    PERFORM sketch_train('other', 'flore', history, keys, options);
    RETURN over_belief(latest(), 'other');
END
$$;
SELECT cmp_ok(after_training(history(first => 11), NULL), '<', 0.6, 'two periods are enough');
SELECT cmp_ok(after_training(history(), 'decoder=frozen'), '<', 0.5, 'so is the base, untuned');
SELECT cmp_ok(after_training(history('exact=off, size=5kB', 5), keys => keys), '<', 0.9,
              'crowded sketches alone teach it something')
FROM data;
SELECT is(info ->> 'exact_snapshots', '0', 'though none of them was read exactly') FROM sketch_model WHERE name = 'other';
SELECT cmp_ok(after_training(history('exact=on', 7, 8) || history('exact=off, size=64kB', 9, 10)
                             || history(small, 11, 12) || ARRAY[NULL, cms_empty()]), '<', 0.5,
              'sizes and forms may be mixed')
FROM data;
SELECT ok(info @> '{"snapshots": 6, "exact_snapshots": 4}', 'counters that can be solved count as exact')
FROM sketch_model WHERE name = 'other';
SELECT ok(sketch_train('early', 'flore', history(last => 11), 'decoder=frozen') IS NOT NULL
          AND after_training(history(first => 12), 'base=early, decoder=frozen') = after_training(history(), 'decoder=frozen'),
          'going on from a base gives what the whole history gives');
SELECT ok(sketch_train('towers', 'flore', array_agg(t ORDER BY day), key_range(1, 3000), 'steps=20') IS NOT NULL
          AND sketch_train('flores', 'flore', array_agg(f ORDER BY day), 'steps=20') IS NOT NULL,
          'towers and flore_sketches train')
FROM (SELECT day, tower_agg(key, count, 'exact=off, size=16kB'), flore_agg(key, count, 'exact=off, size=64kB')
      FROM sales WHERE day BETWEEN 9 AND 12 GROUP BY day) AS d (day, t, f);
SELECT cmp_ok(over_belief(latest(), model), '<', 0.6, format('and a model from %s reads a cms', model))
FROM unnest(ARRAY['towers', 'flores']) AS model;
SELECT ok(sketch_train('synthetic', 'flore', 'steps=20') @> '{"source": "synthetic"}', 'a base trains with no history');
SELECT cmp_ok(over_belief(latest(), NULL), '<', 1.25, 'with no model it is about as good as belief');

-- Weights of any size

SELECT ok(sketch_train('heavy', 'flore', array_agg(s ORDER BY day), 'steps=50') IS NOT NULL, 'weights near the limit train')
FROM (SELECT day, cms_agg(key, count * 200000000000000 + key, 'exact=on') AS s
      FROM sales WHERE day BETWEEN 7 AND 12 GROUP BY day) AS d;
SELECT cmp_ok((SELECT sum(abs(frequency / scale - coalesce(count, 0)))
               FROM sketch_recover(s, keys, 'flore', model) LEFT JOIN counts ON key = item),
              '<', bar * error(latest(), 'belief'), format('model %s reads weights times %s', model, scale))
FROM data, (VALUES ('heavy', 2e14, 1, 0.8), ('shop', 1000, 0, 0.8), ('shop', 1e9, 1, 1)) AS t (model, scale, odd, bar),
     LATERAL (SELECT cms_agg(key, (count * scale)::bigint + odd * key, small) FROM counts) AS built (s);

-- Periods that the past does not foretell

UPDATE counts SET key = 1 + key * 1237 % 3000;
SELECT cmp_ok(over_belief(latest(options), 'shop', 'auto'), '<=', 1.1,
              format('auto is no worse than belief on shuffled counts, with %s', options))
FROM data, unnest(ARRAY[small, 'size=3kB, topk=0, sample=0']) AS options;
SELECT cmp_ok(over_belief(latest(), 'shop'), '<', 1.3, 'and flore lets go of the past');

TRUNCATE counts;
INSERT INTO counts SELECT 2500 + floor(n ^ 2 / 80000), count(*) FROM generate_series(1, 20000) AS n GROUP BY 1;
SELECT ok(sum(frequency) BETWEEN 17600 AND 22400, format('many new keys add up to about the total in %s', name))
FROM (SELECT flore_agg(key, count, 'exact=off, size=12kB') FROM counts) AS f (s),
     LATERAL (VALUES ('a cms', latest()::freq_sketch), ('a flore_sketch', f.s),
                     ('a cms with no sample', latest('size=3kB, topk=0, sample=0'))) AS v (name, sketch),
     sketch_recover(sketch, key_range(1, 7500), 'flore', 'shop')
GROUP BY name;

-- Errors

SELECT matches(error_of(format('SELECT %s FROM data', call)), pattern, description)
FROM (VALUES
    ($$sketch_recover(latest('seed=1'), keys, 'flore', 'shop')$$, '^22023 model "shop" .*seed=0.*seed=1', 'another seed'),
    ($$sketch_train('x', 'flore', ARRAY[latest(), latest('seed=1')])$$, '^22023 .*seed=0.*seed=1', 'two seeds'),
    ($$sketch_train('x', 'flore', ARRAY[latest('seed=1')], 'base=shop')$$, '^22023 model "shop" .*seed', 'a base with another'),
    ($$sketch_recover(sketch_add(cms_empty(), 'a'::text), 'flore', 'shop')$$, '^42804 model "shop" .*integer.*text',
     'another key type'),
    ($$sketch_recover(lego_empty(), keys, 'flore', 'shop')$$, '^22023 .*does not apply to lego', 'a lego_sketch'),
    ($$sketch_error(latest(), 'flore', 'shop')$$, '^0A000 .*without its keys.*HINT: Give sketch_error.. the keys', 'measuring it with no keys'),
    ($$sketch_frequency(latest(), 1, 'flore', 'shop')$$, '^22023 .*all the keys at once', 'one key'),
    ($$sketch_recover(latest(), keys, 'auto', 'lego_v1')$$, '^22023 .*"lego_v1".*wrong kind', 'a model that no method takes'),
    ($$sketch_train('x', 'flore', ARRAY[latest('topk=0')])$$, '^22023 .*no keys.*HINT: .*keys', 'a history without keys'),
    ($$sketch_train('x', 'flore', ARRAY[latest()], 'decoder=best')$$, '^22023 .*"best".*flow, frozen', 'an unknown decoder'),
    ($$sketch_train('x', 'flore', ARRAY[latest()], 'decoder=flow, refine=3')$$, '^22023 .*only for decoder=paper',
     'an option of the paper''s'),
    ($$sketch_train('x', 'flore', ARRAY[latest()], 'decoder=paper, base=shop')$$, '^22023 .*"shop" is no base',
     'a base for the paper''s decoder'),
    ($$sketch_train('flore_v1', 'flore', ARRAY[latest()])$$, '^42710 ', 'the built-in name')) AS t (call, pattern, description);

SELECT * FROM finish();
