-- Text and binary forms, equality, and stored size.
SET client_min_messages = warning;
SELECT * FROM no_plan();
SELECT * FROM facts('{prefix}') \gset

CREATE TABLE specimens (name text, s {type});
INSERT INTO specimens VALUES ('empty', {prefix}_empty());
INSERT INTO specimens SELECT 'exact', {prefix}_agg('key ' || key, count) FROM zipf_counts(3, 9);
INSERT INTO specimens SELECT 'counters', {prefix}_agg(key, count, :'small') FROM zipf_counts(2000, 900);
INSERT INTO specimens
SELECT 'bare counters', {prefix}_agg(key, count, :'small' || ', topk=0, sample=0')
FROM zipf_counts(2000, 900);

SELECT matches(s::text, '^\\x([0-9a-f]{2})+$', name || ': the text form is hex') FROM specimens;
SELECT is(s::text::{type}::text, s::text, name || ': text comes back') FROM specimens;
SELECT is(s::text::freq_sketch::text, s::freq_sketch::text, name || ': also as a freq_sketch')
FROM specimens;
SELECT is(array_agg(s)::text::{type}[]::text, array_agg(s)::text, 'and in an array') FROM specimens;

SELECT s::text AS hex FROM specimens WHERE name = 'counters' \gset
SET bytea_output = escape;
SELECT is(s::text, :'hex', 'bytea_output does not change it') FROM specimens WHERE name = 'counters';

SELECT matches(error_of(format('SELECT %L::%s', text, type)), '^22', format('%s is no %s', what, type))
FROM (VALUES ('a word', 'hello'), ('empty text', ''), ('empty hex', '\x'), ('bad hex', '\xzz'),
             ('half a byte less', left(:'hex', -1)), ('a byte less', left(:'hex', -2)),
             ('a header alone', left(:'hex', 26)), ('a byte more', :'hex' || '00')) AS t (what, text),
     unnest(ARRAY['{type}', 'freq_sketch']) AS type;
SELECT is_empty(
    $$SELECT place
      FROM specimens, LATERAL (SELECT s::text::bytea AS bytes) AS b,
           generate_series(0, length(bytes) - 1) AS place
      WHERE name = 'counters' AND (place < 48 OR place % 97 = 0)
        AND coalesce(error_of(format('SELECT %L::{type}', '\x' || encode(
                set_byte(bytes, place, get_byte(bytes, place) # 1), 'hex'))), '') !~ '^22'$$,
    'an edited byte is refused wherever it is');
SELECT matches(error_of(format('SELECT %L::%s', :'hex', type)), '^(22|42804).*{type}',
               'its text is refused as a ' || type)
FROM sketch_types WHERE type <> '{type}';

-- Equality

CREATE TABLE doubled AS TABLE specimens UNION ALL SELECT name, s::text::{type} FROM specimens;
SELECT ok(bool_and((a.s = b.s) = (a.name = b.name) AND (a.s <> b.s) = (a.name <> b.name)),
          '= and <> tell sketches apart')
FROM doubled AS a, doubled AS b;
SELECT ok({prefix}_agg(1) <> {prefix}_agg(2) AND {prefix}_agg(1) <> {prefix}_agg(1, 2)
          AND {prefix}_agg(1) <> {prefix}_agg(1, 'seed=1'), 'by key, count or options');

CREATE FUNCTION grouping_works(how text) RETURNS SETOF text LANGUAGE sql AS $$
    SELECT is(outcome(format('SELECT count(*) FROM (%s) AS t', query)), '4', how || ': ' || query)
    FROM unnest(ARRAY['SELECT s FROM doubled GROUP BY s', 'SELECT DISTINCT s FROM doubled',
                      'SELECT s FROM doubled UNION SELECT s FROM specimens',
                      'SELECT DISTINCT s::freq_sketch FROM doubled',
                      'SELECT FROM specimens AS a JOIN specimens AS b USING (s)']) AS query
$$;
SET enable_nestloop = off;
SET enable_sort = off;
SELECT grouping_works('hashed');
RESET enable_sort;
SET enable_hashagg = off;
SET enable_hashjoin = off;
SELECT grouping_works('sorted');
RESET enable_hashagg;
RESET enable_hashjoin;
RESET enable_nestloop;
SELECT is(count(DISTINCT s), 1::bigint, 'the same rows in other orders make one group')
FROM generate_series(1, 4) AS shuffle,
     LATERAL (SELECT {prefix}_agg(key, :'small' ORDER BY hashint4(id * shuffle)) AS s
              FROM zipf_rows(2000, 100)) AS t;

-- Size

SELECT cmp_ok(pg_column_size(s), '<', 128 + :model_bytes, 'three keys take a few bytes')
FROM specimens WHERE name = 'exact';
SELECT cmp_ok(pg_column_size({prefix}_agg(key, :'roomy' || ', topk=0, sample=0'))::bigint, '<',
              pg_size_bytes(substring(:'roomy' FROM 'size=(\w+)')) / 4,
              'small counts are packed well below the nominal size')
FROM generate_series(1, 500) AS key;

SELECT * FROM finish();
