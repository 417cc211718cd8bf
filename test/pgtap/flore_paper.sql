-- Training the FLORE paper's decoder on a history of sketches, and recovering with it.
SET client_min_messages = warning;
SELECT * FROM no_plan();

-- Snapshots of one growing stream. The twentieth is all of it, and no training sees that one.
CREATE TABLE stream AS
SELECT ntile(20) OVER (ORDER BY id) AS part, id, key FROM zipf_rows(3000, 12000);
CREATE TABLE counts AS SELECT * FROM zipf_counts(3000, 12000);
CREATE FUNCTION snapshot(parts int, options text DEFAULT 'size=12kB') RETURNS flore_sketch
LANGUAGE sql AS $$ SELECT flore_agg(key, options || ', exact=off' ORDER BY id) FROM stream WHERE part <= parts $$;
CREATE FUNCTION history(options text DEFAULT 'size=12kB') RETURNS flore_sketch[]
LANGUAGE sql AS $$ SELECT array_agg(snapshot(n, options) ORDER BY n) FROM generate_series(1, 19) AS n $$;
CREATE TABLE data AS SELECT history(), snapshot(20) AS later, key_range(1, 3000) AS keys;

CREATE FUNCTION aae(s freq_sketch, method text, model text DEFAULT NULL) RETURNS numeric
LANGUAGE sql AS $$
    SELECT avg(abs(frequency - count))
    FROM sketch_recover(s, ARRAY(SELECT key FROM counts), method, model) JOIN counts ON key = item
$$;

CREATE TABLE trained AS SELECT sketch_train('shop', 'flore', history, keys, 'decoder=paper, steps=30') AS info FROM data;
SELECT is(info, (SELECT info FROM sketch_model WHERE name = 'shop' AND kind = 'flore'), 'the model is stored')
FROM trained;
SELECT ok(info @> '{"source": "history", "snapshots": 19, "keys": 3000, "segments": 3}'
          AND info ?& ARRAY['consistency_loss', 'reconstruction_loss', 'invertibility_loss',
                            'orthogonality_loss', 'sparsity_loss'], 'its info tells of its data and losses')
FROM trained;
SELECT cmp_ok((info ->> 'validation_error')::float8, '<', (info ->> 'base_validation_error')::float8,
              'training helps on held-out snapshots')
FROM trained;
SELECT cmp_ok(3 * aae(later, 'flore', 'shop'), '<', aae(later, 'min'), 'a later snapshot is 3 times below min')
FROM data;
SELECT cmp_ok(aae(later, 'flore', 'shop'), '<', aae(later, 'em'), 'and below em') FROM data;
SELECT is_empty($$SELECT item FROM data, sketch_recover(later, keys, 'flore', 'shop') JOIN counts ON key = item
                  WHERE frequency NOT BETWEEN 0 AND sketch_frequency(later, item) OR exact AND frequency <> count$$,
                'no count passes min, and no wrong one is called exact');
SELECT set_eq($$SELECT item::int, frequency FROM data, sketch_recover(later, method => 'flore', model => 'shop')$$,
              $$SELECT item, frequency FROM data,
                sketch_recover(later, ARRAY(SELECT item::int FROM sketch_recover(later)), 'flore', 'shop')$$,
              'it needs no key list, and its answers repeat');
SELECT is(sketch_train('twin', 'flore', history, keys, 'decoder=paper, steps=30') ->> 'digest', info ->> 'digest',
          'so does training')
FROM data, trained;
SELECT isnt(sketch_train('a', 'flore', history, 'decoder=paper, steps=1, seed=1') ->> 'digest',
            sketch_train('b', 'flore', history, 'decoder=paper, steps=1, seed=2') ->> 'digest', 'unless the seed differs')
FROM data;

-- Keys that the model has not seen

CREATE TABLE grown AS
SELECT n, flore_agg(key, 'exact=off, size=12kB' ORDER BY id) AS s
FROM generate_series(1, 4) AS n,
     LATERAL (SELECT id, key FROM stream
              UNION ALL SELECT 1000000 * round + k, k FROM generate_series(1, n) AS round,
                                                           generate_series(3001, 4200) AS k) AS rows
GROUP BY n;
INSERT INTO counts SELECT key, 4 FROM generate_series(3001, 4200) AS key;
CREATE VIEW latest AS SELECT s FROM grown WHERE n = 4;

SELECT ok(sketch_train(name, 'flore', history, keys, 'decoder=paper, steps=5, ' || options) IS NOT NULL, options)
FROM data, (VALUES ('timid', 'estimate_unseen=off'), ('bare', 'refine=0')) AS t (name, options);
SELECT ok(count(*) > 1000 AND bool_and(frequency = sketch_frequency(s, item)),
          'with estimate_unseen=off they get the Count-Min''s answer, unless the sample or the list knows better')
FROM latest, sketch_recover(s, key_range(3001, 4200), 'flore', 'timid')
WHERE NOT exact AND item::text NOT IN (SELECT listed.item FROM latest, sketch_topk(s, 256) AS listed);
SELECT cmp_ok(3 * aae(s, 'flore', 'shop'), '<', aae(s, 'flore', 'timid'), 'the default does far better') FROM latest;

CREATE TABLE newcomers AS SELECT flore_agg(2500 + n % 5000, 'size=12kB, exact=off') AS s FROM generate_series(1, 20000) AS n;
SELECT ok(sum(frequency) BETWEEN 17000 AND 22000, format('%s invents no weight for many new keys', model))
FROM newcomers, unnest(ARRAY['shop', 'bare']) AS model, sketch_recover(s, key_range(2500, 7499), 'flore', model)
GROUP BY model;
SELECT ok(sum(frequency) BETWEEN 12000 AND 22000, 'nor for those that the sketch names')
FROM newcomers, sketch_recover(s, method => 'flore', model => 'shop');

SELECT ok(sketch_train('tuned', 'flore', ARRAY(SELECT s FROM grown WHERE n < 4 ORDER BY n),
                       key_range(3001, 4200), 'base=shop, steps=10')
          @> '{"keys": 4200, "new_keys": 1200, "segments": 5}', 'a base gets segments for new keys');
SELECT cmp_ok(aae(s, 'flore', 'tuned'), '<', aae(s, 'em'), 'and then beats em on old and new together') FROM latest;
SELECT is(digest, trained.info ->> 'digest', 'the base is unchanged') FROM sketch_model, trained WHERE name = 'shop';
DELETE FROM counts WHERE key > 3000;

-- The network itself: even hours favour even keys, which only the counters can tell it.

CREATE TABLE hours AS
SELECT hour, key, (CASE WHEN key % 2 = hour % 2 THEN 40 ELSE 4 END + abs(hashint4(key * 100 + hour) % 3)) * 1000003::bigint AS count
FROM generate_series(1, 14) AS hour, generate_series(1, 1000) AS key;
CREATE TABLE hourly AS
SELECT hour, flore_agg(key, count, 'size=16kB, filter=0, track_keys=off, topk=0, sample=0') AS s
FROM hours GROUP BY hour;
SELECT ok(sketch_train(name, 'flore', ARRAY(SELECT s FROM hourly WHERE hour <= 12 ORDER BY hour),
                       key_range(1, 1000), 'refine=0, ' || options) IS NOT NULL, name || ' network alone')
FROM (VALUES ('untrained', 'decoder=paper, steps=1'), ('trained', 'decoder=paper, steps=100')) AS t (name, options);
CREATE VIEW hourly_errors AS
SELECT hour, model, avg(abs(frequency - count)) AS aae
FROM hourly JOIN hours USING (hour) JOIN
     (SELECT hour, model, item AS key, frequency
      FROM hourly, unnest(ARRAY['untrained', 'trained']) AS model,
           sketch_recover(s, key_range(1, 1000), 'flore', model) WHERE hour > 12) AS t USING (hour, key)
GROUP BY hour, model;
SELECT cmp_ok(4 * min(aae) FILTER (WHERE model = 'trained'), '<', min(aae) FILTER (WHERE model = 'untrained'),
              format('it reads the regime of hour %s from the counters', hour))
FROM hourly_errors GROUP BY hour;

-- Other histories

SELECT ok(sketch_train('perfect', 'flore', history('size=6kB, track_keys=off'), keys, 'decoder=paper, steps=5') IS NOT NULL,
          'track_keys=off trains on the caller''s keys')
FROM data;
SELECT cmp_ok(aae(s, 'flore', 'perfect'), '<', aae(s, 'em'), 'and recovers them')
FROM snapshot(20, 'size=6kB, track_keys=off') AS s;
SELECT cmp_ok(3 * avg(abs(frequency - count)), '<', avg(sketch_frequency(s, item) - count), 'or just a few of them')
FROM snapshot(20, 'size=6kB, track_keys=off') AS s,
     sketch_recover(s, key_range(1000, 1100), 'flore', 'perfect') JOIN counts ON key = item;
SELECT is(sketch_train('gaps', 'flore', ARRAY[NULL, flore_empty(), history[19], NULL], 'decoder=paper, steps=2') ->> 'snapshots',
          '1', 'NULL and empty sketches are skipped')
FROM data;
SELECT is(sketch_train('tiny', 'flore', ARRAY[flore_agg(k)], 'decoder=paper') ->> 'keys', '10', 'an exact history gives keys alone')
FROM generate_series(1, 10) AS k;
SELECT is(sum(frequency), 20::numeric, 'and an exact sketch stays exact')
FROM sketch_recover((SELECT flore_agg(k) FROM generate_series(1, 20) AS k), method => 'flore', model => 'tiny');
SELECT is(sketch_train('long', 'flore', array_fill(s, ARRAY[510]), 'decoder=paper, steps=1') ->> 'snapshots', '500',
          'a long history is cut to its latest snapshots')
FROM (SELECT flore_agg(k, 'size=1kB, topk=0') AS s FROM generate_series(1, 100) AS k) AS t;
CREATE TABLE huge AS
SELECT n, flore_agg(key, count * n * 20000000000000 + key, 'exact=off, size=12kB') AS s
FROM counts, generate_series(1, 4) AS n GROUP BY n;
SELECT ok(sketch_train('huge', 'flore', ARRAY(SELECT s FROM huge WHERE n < 4 ORDER BY n), keys, 'decoder=paper, steps=5')
          -> 'validation_error' < '1', 'weights near the limit train')
FROM data;
SELECT cmp_ok(avg(abs(frequency / 8e13 - count)), '<', 15.0, 'and are recovered')
FROM huge, data, sketch_recover(s, keys, 'flore', 'huge') JOIN counts ON key = item WHERE n = 4;

-- Errors

SELECT matches(error_of(format('SELECT %s FROM data', call)), pattern, description)
FROM (VALUES
    ($$sketch_recover(later, keys, 'flore', 'nothing')$$, '^42704 .*"nothing"', 'a missing model'),
    ($$sketch_recover(later, keys, 'flore', 'ratio_v1')$$, '^22023 .*"ratio_v1"', 'a model of another kind'),
    ($$sketch_recover(snapshot(20, 'size=16kB'), keys, 'flore', 'shop')$$,
     '^22023 model "shop" .*shape.*size=12kB.*size=16kB', 'another size'),
    ($$sketch_recover(snapshot(20, 'size=12kB, seed=1'), keys, 'flore', 'shop')$$,
     '^22023 .*seed=0.*seed=1', 'another seed'),
    ($$sketch_recover((SELECT flore_agg(key::text, 'exact=off, size=12kB') FROM counts), method => 'flore', model => 'shop')$$,
     '^42804 model "shop" .*integer.*text', 'another key type'),
    ($$sketch_train('x', 'flore', ARRAY[snapshot(3, 'size=16kB')], 'base=shop')$$,
     '^22023 model "shop" .*shape', 'a base of another shape'),
    ($$sketch_train('x', 'flore', history || snapshot(3, 'size=16kB'), 'decoder=paper')$$,
     '^22023 .*size=12kB.*size=16kB', 'a history of two shapes'),
    ($$sketch_train('x', 'flore', history || sketch_add(flore_empty('size=12kB'), 'a'::text))$$,
     '^42804 ', 'a history of two key types'),
    ($$sketch_train('x', 'flore', history, ARRAY[now()])$$, '^42804 ', 'keys of another type'),
    ($$sketch_train('x', 'flore', ARRAY[snapshot(3, 'track_keys=off')], 'decoder=paper')$$,
     '^22023 .*track_keys=off.*HINT: .*keys', 'track_keys=off without keys'),
    ($$sketch_train('x', 'flore', history[0:0])$$, '^22023 .*no sketches', 'an empty history'),
    ($$sketch_train('x', 'flore', NULL::flore_sketch[])$$, '^22023 .*no sketches', 'a NULL history'),
    ($$sketch_train('x', 'flore', 'decoder=paper')$$, '^22023 .*HINT: .*array of sketches', 'no history'),
    ($$sketch_train('x', 'flore', ARRAY[sketch_add(cms_empty(), 1)], 'decoder=paper')$$,
     '^22023 .*does not apply to cms', 'a history of another type'),
    ($$sketch_recover(sketch_add(cms_empty(), 1), keys, 'flore', 'shop')$$, '^22023 .*this is a cms',
     'a sketch of another type'),
    ($$sketch_train('x', 'flore', history, 'base=shop, decoder=flow')$$, '^22023 .*"shop".*decoder=paper',
     'its model as the base of another decoder'),
    ($$sketch_train('x', 'ratio', history)$$, '^22023 .*"ratio".*array of sketches', 'a history for another kind'),
    ($$sketch_train('x', 'flore', history, 'refine=101')$$, '^22023 .*between 0 and 100', 'a bad option'),
    ($$sketch_train('x', 'flore', history, 'refine=0, estimate_unseen=on')$$, '^22023 .*refine=1',
     'options that conflict')) AS t (call, pattern, description);

INSERT INTO sketch_model (name, kind, weights)
SELECT 'flipped', kind, set_byte(weights, 5000, get_byte(weights, 5000) # 1) FROM sketch_model WHERE name = 'shop'
UNION ALL
SELECT 'short', kind, substr(weights, 1, length(weights) - 9) FROM sketch_model WHERE name = 'shop';
SELECT matches(error_of(format(query, name)), format('^22P03 .*"%s"', name), format('model %s is refused', name))
FROM unnest(ARRAY['flipped', 'short']) AS name,
     unnest(ARRAY[$$SELECT sketch_recover(later, keys, 'flore', %L) FROM data$$,
                  $$SELECT sketch_train('x', 'flore', history, 'base=%s') FROM data$$]) AS query;

CREATE FUNCTION is_cancelled(query text) RETURNS boolean LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE query;
    RETURN false;
EXCEPTION WHEN query_canceled THEN
    RETURN true;
END
$$;
SET statement_timeout = '200ms';
SELECT ok(is_cancelled($$SELECT sketch_train('x', 'flore', history, 'decoder=paper, steps=1e8') FROM data$$),
          'a long training can be cancelled');
RESET statement_timeout;
SELECT is_empty($$SELECT FROM sketch_model WHERE name = 'x'$$, 'no failure has stored a model');
SELECT cmp_ok(aae(later, 'flore', 'shop'), '<', aae(later, 'em'), 'and the session still recovers') FROM data;

SELECT * FROM finish();
