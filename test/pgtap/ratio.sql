-- The method `ratio` through SQL: its accuracy, its three readers, and adapting it.
SET client_min_messages = warning;
SELECT * FROM no_plan();

CREATE TABLE counts AS SELECT * FROM zipf_counts(10000, 8000);
CREATE FUNCTION aae(s freq_sketch, method text, model text DEFAULT NULL, factor int DEFAULT 1)
RETURNS numeric LANGUAGE sql AS $$
    SELECT avg(abs(sketch_frequency(s, key, method, model) - factor * count)) FROM counts
$$;

CREATE TABLE built AS
SELECT 'cms' AS type, cms_agg(key, 'size=10000, exact=off')::freq_sketch AS s FROM zipf_rows(10000, 8000)
UNION ALL
SELECT 'tower', tower_agg(key, 'size=10000, exact=off') FROM zipf_rows(10000, 8000);

SELECT cmp_ok(aae(s, 'ratio') * CASE type WHEN 'cms' THEN 5 ELSE 1.3 END, '<', aae(s, 'min'),
              type || ': at 1 byte a key it errs far less than min')
FROM built;
SELECT cmp_ok(aae(s, 'ratio'), '<', (SELECT avg(count - 1) / 2 FROM counts),
              type || ': and than 1 for every key')
FROM built;
SELECT cmp_ok(aae(s, 'ratio'), '<', 0.9 * aae(s, 'bayes'), type || ': and, with serial ids, than bayes')
FROM built;
SELECT is(sum(abs(sketch_frequency(s, key::text, 'ratio') - sketch_frequency(s, key::text, 'bayes'))), 0::numeric,
          'keys that are not integers get the answers of bayes')
FROM (SELECT cms_agg(key::text, count, 'size=10000, exact=off') AS s FROM counts) AS texts, counts;
SELECT cmp_ok((info ->> 'validation_error')::float8, '<', 0.95 * (info ->> 'base_validation_error')::float8,
              'a short training already beats the untrained network, which is bayes')
FROM sketch_train('fresh', 'ratio', 'steps=400') AS info;
SELECT ok(count(*) = 10000 AND bool_and(frequency = sketch_frequency(s, item, 'ratio')),
          type || ': sketch_recover gives the answers of sketch_frequency')
FROM built, sketch_recover(s, key_range(1, 10000), 'ratio') GROUP BY type;
SELECT ok((sketch_error(s, 'ratio')).aae / aae(s, 'ratio') BETWEEN 0.5 AND 2, type || ': sketch_error measures it')
FROM built;

SELECT cmp_ok(max(aae(s, 'ratio', NULL, factor) - 1.05 * aae(s, 'min', NULL, factor)), '<=', 0.0,
              format('%s with weights times %s: never 5%% worse than min', type, factor))
FROM (SELECT factor, cms_agg(key, factor * count, 'exact=off, size=' || size) AS cms,
             tower_agg(key, factor * count, 'exact=off, size=' || size) AS tower
      FROM counts, unnest(ARRAY[1, 1000]) AS factor, unnest(ARRAY[2500, 40000, 80000, 160000, 320000]) AS size
      GROUP BY factor, size) AS sizes,
     LATERAL (VALUES ('cms', cms::freq_sketch), ('tower', tower)) AS types (type, s)
GROUP BY type, factor;

SELECT is(ARRAY[sketch_frequency(s, 1, 'ratio'), sketch_frequency(s, 2, 'ratio')], '{5,0}',
          'a sketch that lists all its keys stays exact')
FROM (SELECT cms_agg(1, 5) AS s) AS tiny;
SELECT is(sum(sketch_frequency(s, -key, 'ratio')), sum(sketch_frequency(s, -key, 'min')),
          'a roomy sketch answers as min does, also for keys that never occurred')
FROM (SELECT cms_agg(key, count, 'size=1MB, exact=off') AS s FROM counts) AS roomy, counts;
SELECT alike(error_of($$SELECT sketch_frequency(s, 1, 'ratio', 'ratio_v1') FROM built WHERE type = 'tower'$$),
             '22023 model "ratio_v1" is of the wrong kind%"ratio_tower"%', 'a tower needs a tower''s model');

-- Counts of two kinds, which no synthetic law is likely to suggest.
UPDATE counts SET count = CASE WHEN key % 2 = 0 THEN 100 ELSE 5 END + key % 5;
CREATE TABLE adapted AS
SELECT base, sketch_train('from ' || base, 'ratio', array_agg(count), 'steps=800, base=' || base) AS info
FROM counts, unnest(ARRAY['ratio_v1', 'ratio_v2']) AS base WHERE key <= 3000 GROUP BY base;
SELECT cmp_ok(info -> 'validation_error', '<', info -> 'base_validation_error',
              base || ': adapting lowers the validation error')
FROM adapted;
SELECT cmp_ok(aae(s, 'ratio', 'from ratio_v1'), '<', 0.9 * aae(s, 'ratio', 'ratio_v1'),
              'ratio_v1: and the error on other keys of the stream')
FROM (SELECT cms_agg(key, count, 'size=40000, exact=off') AS s FROM counts) AS later;
SELECT cmp_ok(aae(s, 'ratio', 'from ratio_v2'), '<', 0.97 * aae(s, 'ratio', 'ratio_v2'),
              'ratio_v2: and the error where the counters blur the distribution')
FROM (SELECT cms_agg(key, count, 'size=10000, topk=0, sample=0') AS s FROM counts) AS later;

UPDATE counts SET count = 1 + 8000 / key;
SELECT cmp_ok(aae(s, 'ratio', 'from ratio_v2'), '<', 1.1 * aae(s, 'ratio'),
              'an adapted model ignores its counts on a stream that is unlike them')
FROM (SELECT cms_agg(key, count, 'size=10000, exact=off') AS s FROM counts) AS unlike;

SELECT ok(bool_and(frequency = sketch_frequency(s, item, 'ratio')) AND bool_or(frequency <> sketch_frequency(s, item, 'bayes')),
          'sketch_frequencies gives the network the ids too')
FROM (SELECT cms_agg(key, count, 'size=3kB, exact=off, topk=8, sample=0') AS s FROM zipf_counts(3000, 9000)) AS crowded,
     sketch_frequencies(s, key_range(100, 400), 'ratio');

SELECT * FROM finish();
