-- sketch_recover with any key list: what it calls exact is right, and auto never loses to min.
SET client_min_messages = warning;
SELECT * FROM no_plan();
SELECT * FROM facts('{prefix}') \gset

CREATE TABLE counts AS SELECT * FROM zipf_counts(3000, 6000);
CREATE TABLE lists (list text, keys int[]);
INSERT INTO lists VALUES
    ('all keys', key_range(1, 3000)),
    ('as many absent keys again', key_range(1, 6000)),
    ('only absent keys', key_range(3001, 4000)),
    ('all but a light key', key_range(1, 2999)),
    ('all but the heaviest', key_range(2, 3000)),
    ('every other key', key_range(1, 3000, 2)),
    ('some missing and some absent', key_range(300, 3300)),
    ('one key', '{1000}');

CREATE TABLE sketches AS
SELECT options, {prefix}_agg(key, count, options) AS s
FROM counts, unnest(ARRAY[:'small', :'roomy']) AS size,
     LATERAL (VALUES (size), (size || ', topk=0, sample=0')) AS t (options)
GROUP BY options;

CREATE TABLE scores AS
SELECT options, list, cardinality(keys) AS asked, method, r.*
FROM sketches, lists,
     unnest(ARRAY['auto'] || :'methods'::text[] || CASE WHEN :'decodes' THEN ARRAY['em', 'belief'] END) AS method,
     recovery(s, keys, method) AS r;

SELECT is_empty(format('SELECT * FROM scores WHERE method = %L AND (answered <> asked OR falsely_proved > 0)', method),
                method || ' answers for each key, and proves no wrong count')
FROM scores GROUP BY method ORDER BY method;

\if :has_min
SELECT cmp_ok(auto.aae, '<=', min.aae, format('auto is no worse than min: %s; %s', list, options))
FROM scores AS auto JOIN scores AS min USING (options, list)
WHERE auto.method = 'auto' AND min.method = 'min' AND auto.asked > 1;
SELECT ok(bool_and(frequency BETWEEN count AND sketch_frequency(s, key, 'min')),
          'min never undercounts here either')
FROM sketches, sketch_recover(s, key_range(1, 3000), 'min') JOIN counts ON key = item;
\endif

SELECT throws_ok($$SELECT sketch_recover(s, ARRAY[1], 'guess') FROM sketches$$, '22023', NULL,
                 'an unknown method is an error');

\if :decodes
SELECT is((wrong, proved), (0::bigint, asked::bigint),
          format('with room, every count is right and proved: %s; %s; %s', method, list, options))
FROM scores
WHERE options LIKE :'roomy' || '%' AND method IN ('auto', 'belief')
  AND list IN ('all keys', 'as many absent keys again');
SELECT cmp_ok(joint.aae, '<', min.aae / 2, format('without room, %s halves the error of min: %s', joint.method, options))
FROM scores AS joint JOIN scores AS min USING (options, list)
WHERE options LIKE :'small' || '%' AND list = 'all keys' AND min.method = 'min'
  AND joint.method IN ('auto', 'em', 'belief');

CREATE TABLE merged AS
SELECT sum(s) AS s
FROM (SELECT {prefix}_agg(key, :'roomy') AS s FROM zipf_rows(3000, 6000) GROUP BY id % 30) AS parts;
SELECT is((wrong, proved), (0::bigint, 3000::bigint), 'a merged sketch recovers too')
FROM merged, recovery(s, key_range(1, 3000));
SELECT is((answered, wrong, proved), (3000::bigint, 0::bigint, 3000::bigint),
          'repeats, NULLs and the order of the list do not matter')
FROM merged, recovery(s, key_range(3000, 1, -1) || NULL::int || key_range(1, 3000, 7));
SELECT is(count(*) FILTER (WHERE exact AND frequency = count), 3000::bigint, 'text keys')
FROM sketch_recover((SELECT {prefix}_agg('key ' || key, count, :'roomy') FROM counts),
                    ARRAY(SELECT 'key ' || key FROM counts))
JOIN counts ON item = 'key ' || key;

UPDATE counts SET count = count * 700 + abs(hashint4(key) % 800);
SELECT cmp_ok(auto.aae, '<=', min.aae, format('auto is no worse than min on bytes, with no sample: %s; %s', list, size))
FROM (SELECT size, {prefix}_agg(key, count, size || ', sample=0') AS s
      FROM counts, unnest(ARRAY[:'small', :'roomy']) AS size GROUP BY size) AS t,
     lists, recovery(s, keys) AS auto, recovery(s, keys, 'min') AS min
WHERE cardinality(keys) > 1;

UPDATE counts SET count = count * 1000003 + key;
SELECT is(falsely_proved, 0::bigint, method || ' proves no wrong count with large weights')
FROM (SELECT {prefix}_agg(key, count, :'small') AS s FROM counts) AS t,
     unnest(ARRAY['auto', 'em', 'belief', 'bayes']) AS method, recovery(s, key_range(1, 3000), method);

UPDATE counts SET count = CASE key WHEN 1 THEN 9223372036854775807 - 2999 ELSE 1 END;
SELECT ok(falsely_proved = 0 AND worst < 10000, method || ' keeps its precision at the largest total')
FROM (SELECT {prefix}_agg(key, count, :'roomy') AS s FROM counts) AS t,
     unnest(ARRAY['auto', 'em', 'belief', 'bayes']) AS method, recovery(s, key_range(1, 3000), method);
\endif

SELECT * FROM finish();
