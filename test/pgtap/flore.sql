-- What only FLORE's summary promises: its budget, the key log, and recovery with no key list.
SET client_min_messages = warning;
SELECT * FROM no_plan();

CREATE FUNCTION info(s freq_sketch, field text) RETURNS bigint
LANGUAGE sql AS $$ SELECT (sketch_info(s) ->> field)::bigint $$;
CREATE FUNCTION count_min_bytes(s freq_sketch) RETURNS bigint
LANGUAGE sql AS $$ SELECT 4 * info(s, 'depth') * info(s, 'width') $$;

SELECT is((info(s, 'bloom_bytes'), count_min_bytes(s), info(s, 'filter_bytes')),
          (bloom * 1024::bigint, light * 1024::bigint, filter * 1024::bigint),
          format('the budget of %L', options))
FROM (VALUES ('', 128, 64, 64), ('size=64kB', 32, 16, 16), ('size=4MB', 2048, 256, 1792),
             ('size=64kB, track_keys=off', 0, 32, 32)) AS t (options, bloom, light, filter),
     flore_empty(options) AS s;

CREATE TABLE stream AS SELECT * FROM zipf_rows(6000, 5000) ORDER BY id;
CREATE TABLE counts AS SELECT * FROM zipf_counts(6000, 5000);
CREATE TABLE built AS
SELECT options, flore_agg(key, options || ', exact=off' ORDER BY id) AS s
FROM stream, unnest(ARRAY['size=2MB', 'size=128kB', 'size=16kB', 'size=4kB', 'size=4kB, sample=0',
                          'size=64kB, track_keys=off']) AS options
GROUP BY options;
INSERT INTO built
SELECT 'merged ' || options, sum(s)
FROM (SELECT options, flore_agg(key, options || ', exact=off' ORDER BY id) AS s
      FROM stream, unnest(ARRAY['size=128kB', 'size=4kB']) AS options GROUP BY options, id % 7) AS t
GROUP BY options;

CREATE TABLE scores AS
SELECT options, method, count(*) AS answered, count(DISTINCT item) AS items, count(key) AS true_keys,
       count(*) FILTER (WHERE exact) AS proved,
       count(*) FILTER (WHERE exact AND frequency <> count) AS falsely_proved,
       count(*) FILTER (WHERE frequency < count) AS undercounted, avg(abs(frequency - count)) AS aae
FROM built, unnest(ARRAY['auto', 'min', 'bayes', 'ratio', 'em', 'belief']) AS method,
     sketch_recover(s, method => method) LEFT JOIN counts ON key = item::int
GROUP BY options, method;

SELECT is_empty('SELECT * FROM scores WHERE items <> answered OR true_keys <> answered',
                'each key comes once, and occurred');
SELECT is_empty('SELECT * FROM scores WHERE falsely_proved > 0', 'no wrong count is called exact');
SELECT is_empty($$SELECT * FROM scores WHERE method = 'min' AND undercounted > 0$$, 'min never undercounts');
SELECT is((answered, proved, aae), (6000::bigint, 6000::bigint, 0::numeric),
          format('a stream that fits in the filter is exact by %s', method))
FROM scores WHERE options = 'size=2MB';
SELECT is((answered, proved), (6000::bigint, 6000::bigint), format('%s is exact with no key list', options))
FROM scores WHERE options LIKE '%size=128kB' AND method = 'auto';
SELECT cmp_ok(3 * aae, '<', (SELECT aae FROM scores WHERE options = 'size=16kB' AND method = 'min'),
              format('%s is far below min', method))
FROM scores WHERE options = 'size=16kB' AND method <> 'min';

-- The Bloom filter hides keys

SELECT ok(answered BETWEEN 3000 AND 5999, format('%s hides some keys', options))
FROM scores WHERE options LIKE '%size=4kB%' AND method = 'auto';
SELECT cmp_ok(3 * aae, '<', (SELECT aae FROM scores WHERE options = own.options AND method = 'min'),
              format('which do not spoil the others at %s', options))
FROM scores AS own WHERE options LIKE '%size=4kB%' AND method = 'auto';
SELECT ok(bool_and(sketch_frequency(s, key) >= count), format('a hidden key is still counted at %s', options))
FROM built, counts WHERE options LIKE '%size=4kB' GROUP BY options;

-- Room enough for the counts, but a Bloom filter that hides a few keys.
CREATE TABLE hiding AS
SELECT flore_agg(key, 'exact=off, size=64kB, expected_keys=3000' ORDER BY id) AS s FROM stream;
SELECT unnest(ARRAY[
    ok(count(*) BETWEEN 5800 AND 5999, 'a tight Bloom filter hides a few keys'),
    is(count(*) FILTER (WHERE exact AND frequency <> count), 0::bigint, 'and proves nothing false'),
    cmp_ok(avg(abs(frequency - count)), '<', 0.05, 'and the rest stay all but exact')])
FROM hiding, sketch_recover(s) JOIN counts ON key = item::int;
SELECT is((wrong, proved), (0::bigint, 6000::bigint), 'the caller can bring the hidden keys')
FROM hiding, recovery(s, key_range(1, 6000));

-- The log

SELECT ok(info(s, 'size') = 16384 AND info(s, 'logged_keys') > 5000
          AND info(s, 'log_bytes') BETWEEN 1 AND 3 * info(s, 'logged_keys')
          AND info(s, 'log_bytes') < info(s, 'stored_bytes'),
          'the log is compressed, and counted apart from the size')
FROM built WHERE options = 'size=16kB';
SELECT set_eq($$SELECT r.* FROM built, sketch_recover(s::text::flore_sketch) AS r WHERE options = 'size=16kB'$$,
              $$SELECT r.* FROM built, sketch_recover(s) AS r WHERE options = 'size=16kB'$$,
              'the log is part of the value');
SELECT set_eq($$SELECT item, frequency FROM sketch_recover((
                    SELECT flore_agg('/café/' || key, count, 'size=128kB, exact=off') FROM counts))$$,
              $$SELECT '/café/' || key, count FROM counts$$, 'text keys come back whole');
SELECT is((info(s, 'log_bytes'), info(s, 'logged_keys'), wrong), (0::bigint, 0::bigint, 0::bigint),
          'track_keys=off keeps no log, and is exact when the caller brings the keys')
FROM built, recovery(s, key_range(1, 6000)) WHERE options LIKE '%off';
SELECT matches(error_of($$SELECT flore_empty('track_keys=off') + flore_empty()$$),
               '^22023 .*track_keys=off.*track_keys=on', 'the two variants do not merge');

SELECT * FROM finish();
