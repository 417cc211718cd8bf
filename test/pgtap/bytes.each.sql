-- The casts between {type} and bytea.
SELECT * FROM no_plan();

CREATE TABLE stored AS
SELECT {prefix}_agg(key, count) AS s FROM zipf_counts(20, 100)
UNION ALL
SELECT {prefix}_agg(key, count, 'exact=off') FROM zipf_counts(3000, 100);

SELECT is(s::bytea, {prefix}_send(s), 'the bytes are those of the binary form') FROM stored;
SELECT is(s::bytea::{type}::text, s::text, 'they come back whole') FROM stored;
SELECT is(s::freq_sketch::bytea::freq_sketch::text, s::text, 'as a freq_sketch too') FROM stored;
SELECT ok((ARRAY[s]::bytea[]::{type}[])[1] = s, 'and in an array') FROM stored;

SELECT is(outcome(format('SELECT (%s)::%s FROM stored', damage, type)), 'ERROR 22P03', damage || ' is no ' || type)
FROM unnest('{{type},freq_sketch}'::text[]) AS type,
     unnest(ARRAY['''''::bytea', 'substr(s::bytea, 1, 30)', 's::bytea || ''\x00''::bytea',
                  'set_bit(s::bytea, 200, 1 - get_bit(s::bytea, 200))']) AS damage;
SELECT is(outcome(format('SELECT %s_empty()::bytea::{type}', prefix)), 'ERROR 42804', 'nor is a ' || type)
FROM sketch_types WHERE type <> '{type}';

SELECT is(outcome('INSERT INTO stored SELECT s::bytea FROM stored RETURNING 1'), 'ERROR 42804',
          'bytes become a sketch only when asked');
SELECT is(outcome('SELECT md5(s) FROM stored'), 'ERROR 42883', 'and a sketch bytes');

SELECT * FROM finish();
