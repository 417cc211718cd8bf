-- Keys of every type are equal exactly when GROUP BY says so, and a probe is never silently 0.
SET client_min_messages = warning;
SELECT * FROM no_plan();

CREATE TYPE mood AS ENUM ('sad', 'fine', 'Fine', 'so so');
CREATE DOMAIN positive AS int CHECK (VALUE > 0);
CREATE DOMAIN very_positive AS positive CHECK (VALUE > 1);
CREATE DOMAIN numbers AS numeric[];
CREATE TYPE flow AS (source inet, target inet, port int);
CREATE TYPE pair AS (a text, b text);
CREATE TYPE nest AS (label mood, gone int, amounts numeric[], inner_pair pair);
ALTER TYPE nest DROP ATTRIBUTE gone;

-- The nth value gets the weight 2^n, so a count tells exactly which values were taken as equal.
CREATE FUNCTION groups_like_sql(type text, VARIADIC literals text[]) RETURNS SETOF text
LANGUAGE plpgsql AS $body$
DECLARE
    literal text;
    weight bigint := 1;
BEGIN
    EXECUTE format('CREATE TABLE input (literal text, key %s, weight bigint)', type);
    FOREACH literal IN ARRAY literals LOOP
        EXECUTE format('INSERT INTO input VALUES (%1$L, %1$L, %2$s)', literal, weight);
        weight := weight * 2;
    END LOOP;
    CREATE TABLE truth AS SELECT *, sum(input.weight) OVER (PARTITION BY key)::bigint AS count FROM input;
    CREATE TABLE built AS
    SELECT cms_agg(key, input.weight) AS listed, cms_agg(key, input.weight, 'topk=0') AS counted FROM input;

    RETURN NEXT is_empty(
        'SELECT literal FROM truth, built WHERE (sketch_frequency(listed, key),
         sketch_frequency(counted, key)) IS DISTINCT FROM (count, count)', type || ': counts');
    RETURN NEXT is_empty(
        $$SELECT literal FROM truth WHERE count::text IS DISTINCT FROM
          outcome(format('SELECT sketch_frequency(counted, %L) FROM built', literal))$$,
        type || ': untyped literals');
    RETURN NEXT bag_eq(
        format('SELECT item::%s, frequency FROM built, sketch_topk(listed, 100)', type),
        'SELECT DISTINCT key, count FROM truth', type || ': sketch_topk names the keys');
    IF type NOT LIKE '%[]' THEN
        RETURN NEXT bag_eq(
            'SELECT frequency, exact, count FROM built, sketch_recover(counted, ARRAY(SELECT key FROM truth)) AS r,
             LATERAL (SELECT DISTINCT count FROM truth WHERE key::text = r.item::text) AS t',
            'SELECT count, true, count AS truth FROM (SELECT DISTINCT key, count FROM truth) AS t',
            type || ': sketch_recover');
    END IF;
    DROP TABLE input, truth, built;
END
$body$;

SELECT groups_like_sql('smallint', '0', '-1', '1', '32767', '-32768');
SELECT groups_like_sql('int', '0', '-1', '65535', '2147483647', '-2147483648');
SELECT groups_like_sql('bigint', '0', '-1', '4294967295', '4294967296', '9223372036854775807',
                       '-9223372036854775808');
SELECT groups_like_sql('text', '', ' ', 'a', 'A', 'a ', 'é', U&'e\0301', '日本', '''"\', E'a\nb', 'NULL');
SELECT groups_like_sql('varchar(5)', '', 'a', 'a ', 'abcde');
SELECT groups_like_sql('char(4)', '', ' ', 'a', 'a  ', ' a');
SELECT groups_like_sql('bpchar', 'a', 'a  ', ' a');
SELECT groups_like_sql('name', '', 'a', 'a ', repeat('n', 63));
SELECT groups_like_sql('numeric', '1', '1.0', '1.00', '10', '10000', '1e4', '0.0001', '0', '-0.00', '-1',
                       '1e100', '1e-100', '12345678901234567890.5', 'NaN', 'Infinity', '-Infinity');
SELECT groups_like_sql('float8', '0', '-0', '1', '1.0000000000000002', '0.1', '5e-324', 'NaN', '-NaN',
                       'Infinity', '-Infinity');
SELECT groups_like_sql('float4', '0', '-0', '0.1', '16777216', '16777217', 'NaN', '-NaN', 'Infinity');
SELECT groups_like_sql('boolean', 't', 'true', 'f');
SELECT groups_like_sql('bytea', '\x', '\x00', '\x0000', '\x61', 'a', '\xff');
SELECT groups_like_sql('uuid', 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11', 'A0EEBC999C0B4EF8BB6D6BB9BD380A11',
                       'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a12');
SELECT groups_like_sql('date', '2000-01-01', 'Jan 1, 2000', '1999-12-31', '0044-03-15 BC', 'infinity',
                       '-infinity');
SELECT groups_like_sql('time', '00:00', '24:00', '12:00', '12:00:00.000001');
SELECT groups_like_sql('timetz', '12:00+00', '12:00Z', '13:00+01', '12:00+01', '12:00-15:59');
SELECT groups_like_sql('timestamp', '2024-02-29 12:00', '2024-02-29 12:00:00.000001', '1900-01-01',
                       'infinity', '-infinity');
SELECT groups_like_sql('timestamptz', '2024-02-29 12:00+00', '2024-02-29 13:00+01',
                       '2024-02-29 12:00+01', 'infinity');
SELECT groups_like_sql('inet', '10.0.0.1', '10.0.0.1/32', '10.0.0.1/8', '10.0.0.0/8', '::ffff:10.0.0.1',
                       'a00:1::/32', '::1', '0::1');
SELECT groups_like_sql('cidr', '10/8', '10.0.0.0/8', '10.0.0.0/16', '10.0.0.1', '2001:db8::/32');
SELECT groups_like_sql('macaddr', '08:00:2b:01:02:03', '0800.2B01.0203', '08:00:2b:01:02:04');
SELECT groups_like_sql('macaddr8', '08:00:2b:01:02:03', '08:00:2b:ff:fe:01:02:03', '08:00:2b:01:02:03:04:05');
SELECT groups_like_sql('mood', 'sad', 'fine', 'Fine', 'so so', 'sad');
SELECT groups_like_sql('very_positive', '2', '02', '3');
SELECT groups_like_sql('flow', '(10.0.0.1,10.0.0.2,80)', '(10.0.0.1/32,10.0.0.2,080)',
                       '(10.0.0.2,10.0.0.1,80)', '(10.0.0.1,10.0.0.2,)', '(10.0.0.1,10.0.0.2,0)', '(,,)');
SELECT groups_like_sql('pair', '(ab,c)', '(a,bc)', '(a,)', '(,a)', '(a,"")', '("a,b","(""\\)")', '(" ",NULL)');
SELECT groups_like_sql('nest', '(sad,{1.0},"(a,b)")', '(sad,{1.00},"(a,b)")', '(sad,{1},"(,)")',
                       '(sad,{1},)', '("so so","{1,NULL}",)');
SELECT groups_like_sql('int[]', '{}', '{NULL}', '{0}', '{1,2}', '{2,1}', '[0:1]={1,2}', '[1:2]={1,2}',
                       '{{1,2}}', '{{1},{2}}');
SELECT groups_like_sql('text[]', '{ab,c}', '{a,bc}', '{""}', '{NULL}', '{"NULL"}', '{"a b","{\"\\,"}');
SELECT groups_like_sql('float8[]', '{0,NaN}', '{-0,-NaN}', '{NaN,0}');
SELECT groups_like_sql('mood[]', '{sad,fine}', '{sad,Fine}', '{"so so"}');
SELECT groups_like_sql('pair[]', '{"(a,b)"}', '{"(,)"}', '{NULL}', '{"(a,b)","(c,d)"}');
SELECT groups_like_sql('positive[]', '{1}', '{1,2}', '{01}');

SELECT is(sketch_frequency(cms_agg(key), '{1}'::numeric[]), 2::bigint, 'a domain over an array')
FROM (VALUES ('{1.0}'::numbers), ('{1.00}'), ('{2}')) AS t (key);

-- Probes of another type

CREATE FUNCTION probe(built_on text, probed_with text) RETURNS text LANGUAGE sql AS $$
    SELECT outcome(format('SELECT sketch_frequency(cms_agg(%s, 7), %s)', built_on, probed_with))
$$;

SELECT is(probe(built_on, probed_with), '7', format('%s is found by %s', built_on, probed_with))
FROM (VALUES ('42', '42::int8'), ('42::int8', '42::int2'), ('-1::int2', '-1::int8'), ('42', $$'42'$$),
             ('42', $$'42'::text$$), ('42', '42::positive'), ($$'a'::text$$, $$'a'::varchar$$),
             ($$'a'::name$$, $$'a'::text$$), ($$'a'::char(3)$$, $$'a'::text$$),
             ($$'a'::text$$, $$'a'::char(3)$$), ($$'10/8'::cidr$$, $$'10.0.0.0/8'::inet$$),
             ('0.5::float4', '0.5::float8'), ($$'sad'::mood$$, $$'sad'::text$$),
             ('ARRAY[1, 2]', 'ARRAY[1, 2]::int8[]'), ($$('a', 'b')::pair$$, $$('a'::text, 'b'::varchar)$$),
             ($$(1, 'a'::text)$$, $$(1::int8, 'a')$$), ($$'a'$$, $$'a'::text$$)
) AS t (built_on, probed_with);

SELECT matches(probe(built_on, probed_with), '^(7|ERROR 42804)$',
               format('%s probed with %s is the count or a type error', built_on, probed_with))
FROM (VALUES ('42', '42.0'), ('42', '42::float8'), ('42.0', '42'), ('42::float8', '42'),
             ('0.5::float8', '0.5'), ($$'42'::text$$, '42'), ($$'sad'::text$$, $$'sad'::mood$$),
             ($$date '2024-01-01'$$, $$timestamp '2024-01-01'$$), ('true', '1'),
             ($$timestamp '2024-01-01'$$, $$timestamptz '2024-01-01'$$),
             ($$'a'::text$$, $$'a'::bytea$$), ('1', 'ARRAY[1]'), ('ARRAY[1]', 'ARRAY[1.0]'),
             ('(1, 2)', '(1, 2.0)'), ('(1, 2)', '(1, 2, NULL::int)'), ('1', 'ROW(1)'),
             ($$'08:00:2b:01:02:03'::macaddr$$, $$'08:00:2b:01:02:03'::macaddr8$$),
             ($$('10.0.0.1', '10.0.0.2', 80)::flow$$, $$('10.0.0.1', '10.0.0.2', 80)$$)
) AS t (built_on, probed_with);

SELECT is(probe('42', $$'forty-two'$$), 'ERROR 22P02', 'a literal that is no integer is an error');
SELECT is(probe('42', '42 + 4294967296'), '0', 'a wide probe is not cut to the keys'' width');
SELECT matches(outcome('SELECT sketch_frequency(cms_agg(42, 7), 42.5)'), '^(0|ERROR 42804)$',
               'a fraction is not rounded to a key');
SELECT matches(error_of($$SELECT sketch_add(cms_agg('a'::text), 1)$$), '^42804 .*(text.*integer|integer.*text)',
               'adding a key of another family names both');
SELECT is(sketch_frequency(sketch_add(cms_agg(42), '42'), 42), 2::bigint,
          'sketch_add reads an untyped literal as the key type');
SELECT matches(outcome($$SELECT frequency FROM sketch_recover((SELECT cms_agg('42'::text, 7)), ARRAY[42])$$),
               '^(7|ERROR 42804)$', 'a key list of another family is the count or a type error');
SELECT results_eq($$SELECT sketch_frequency(s, '1')
                    FROM (VALUES ((SELECT cms_agg(1, 1))), ((SELECT cms_agg('1'::text, 2))),
                                 ((SELECT cms_agg(1.0, 3))), ((SELECT cms_agg(true, 4)))) AS t (s)$$,
                  'VALUES (1::bigint), (2), (3), (4)', 'one literal is read anew for each key type');

-- Equalities that a sketch cannot keep

SELECT matches(error_of(format('SELECT cms_agg(%s)', key)), '^(0A000|42804) .*HINT: ', key || ' is refused')
FROM unnest(ARRAY[$$'{}'::json$$, $$point(1, 2)$$, $$ARRAY[point(1, 2)]$$, $$(1, '{}'::json)$$]) AS key;
SELECT matches(probe(a, b), '^(7|ERROR 0A000|ERROR 42804)$', format('%s is %s, or is refused', a, b))
FROM (VALUES ($$interval '1 day'$$, $$interval '24 hours'$$), ($$'1.0'::jsonb$$, $$'1.00'::jsonb$$),
             ('numrange(1.0, 2)', 'numrange(1.00, 2)')) AS t (a, b);

SELECT EXISTS (SELECT FROM pg_collation WHERE collname = 'und-x-icu') AS has_icu \gset
\if :has_icu
CREATE COLLATION any_case (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
CREATE TYPE loose_pair AS (a text COLLATE any_case, b int);
SELECT matches(error_of(format('SELECT cms_agg(%s)', key)), '^0A000 .*HINT: ', key || ' is refused')
FROM unnest(ARRAY[$$'a'::text COLLATE any_case$$, $$ARRAY['a' COLLATE any_case]$$,
                  $$(1, 'a'::text COLLATE any_case)$$, $$('a', 1)::loose_pair$$]) AS key;
CREATE TABLE loose AS SELECT 'a'::text COLLATE any_case AS key, 'seed=1'::text COLLATE "C" AS options;
SELECT matches(error_of('SELECT cms_agg(key, options) FROM loose'), '^(0A000|42P22) ',
               'also when the options have another collation');
SELECT ok(cms_agg('a'::text COLLATE "und-x-icu") = cms_agg('a'::text COLLATE "C"),
          'deterministic collations all agree');
\endif

-- What a sketch remembers

CREATE TABLE moods AS SELECT cms_agg('fine'::mood, 7) AS s;
DROP TYPE mood CASCADE;
SELECT results_eq('SELECT item, frequency FROM moods, sketch_topk(s)', $$VALUES ('fine', 7::bigint)$$,
                  'a sketch outlives its key''s type');
CREATE TYPE mood AS ENUM ('new', 'fine');
SELECT is(sketch_frequency(s, 'fine'::mood), 7::bigint, 'and knows an enum by its label') FROM moods;

CREATE TABLE moments AS SELECT cms_agg((timestamptz '2024-02-03 04:05Z', 0.1::float8 + 0.2), 7) AS s;
SET timezone = 'Asia/Tokyo';
SET datestyle = 'SQL, DMY';
SET extra_float_digits = -5;
SELECT ok(s = (SELECT cms_agg((timestamptz '2024-02-03 04:05Z', 0.1::float8 + 0.2), 7)),
          'no setting changes how a key hashes')
FROM moments;
RESET timezone;
RESET datestyle;
RESET extra_float_digits;

-- Long keys

CREATE TABLE long_keys AS SELECT repeat('x', 1048575) || n AS key, n FROM generate_series(1, 3) AS n;
CREATE TABLE long_sketch AS SELECT cms_agg(key, n) AS s FROM long_keys;
SELECT ok(bool_and(sketch_frequency(s, repeat('x', 1048575) || n) = n),
          'keys of 1 MB count the same, compressed or not')
FROM long_sketch, long_keys;
SELECT ok(item = repeat('x', 1048575) || 3, 'and are listed whole') FROM long_sketch, sketch_topk(s, 1);
SELECT throws_ok($$SELECT cms_agg(repeat('x', 20000000))$$, '54000', NULL, 'a far longer key is refused');

SELECT * FROM finish();
