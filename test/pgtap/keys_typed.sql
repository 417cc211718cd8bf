-- Keys come back in the type that the caller wants, unchanged, or the call is an error.
SET client_min_messages = warning;
SELECT * FROM no_plan();

CREATE TYPE mood AS ENUM ('sad', 'fine');
CREATE DOMAIN positive AS int CHECK (VALUE > 0);
CREATE DOMAIN required AS int NOT NULL;
CREATE DOMAIN code AS varchar(2);
CREATE DOMAIN cents AS numeric(6, 2);
CREATE DOMAIN whole_seconds AS timestamp(0);
CREATE DOMAIN codes AS varchar(2)[];
CREATE TYPE item AS (id smallint, gone int, label char(3), moods mood[]);
ALTER TYPE item DROP ATTRIBUTE gone;
CREATE TYPE strict_pair AS (a required, b code);

-- The keys as the wanted type prints them, in order; or the error's SQLSTATE.
CREATE FUNCTION given_as(keys text, wanted text) RETURNS text LANGUAGE sql AS $$
    SELECT outcome(format(
        'SELECT string_agg(format(''%%s'', item), ''|'' ORDER BY item)
         FROM sketch_counts((SELECT cms_agg(k) FROM (VALUES %s) AS t (k)), NULL::%s)', keys, wanted))
$$;

SELECT is(outcome(format(
    'WITH t AS (SELECT k::%1$s FROM unnest(%2$L::text[]) AS k)
     SELECT count(*) FROM t JOIN sketch_counts((SELECT cms_agg(k) FROM t), NULL::%1$s) ON item = k',
    type, literals)), cardinality(literals)::text, type || ' comes back as it went in')
FROM (VALUES ('smallint', '{-32768,-1,32767}'::text[]), ('int', '{-2147483648,0,2147483647}'),
             ('bigint', '{-9223372036854775808,9223372036854775807}'), ('oid', '{0,4294967295}'),
             ('text', '{"","a ",é}'), ('varchar', '{a,"a "}'), ('bpchar', '{"a ",b}'), ('name', '{a,""}'),
             ('"char"', '{a,""}'), ('numeric', '{1.50,-1e30,NaN}'), ('float8', '{0.1,NaN,-Infinity}'),
             ('float4', '{0.1,NaN}'), ('boolean', '{t,f}'), ('bytea', '{"","\\x00ff"}'),
             ('uuid', '{a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11}'), ('date', '{1999-12-31,infinity,-infinity}'),
             ('time', '{00:00,24:00}'), ('timetz', '{12:00+01,11:00+00}'),
             ('timestamp', '{1900-01-01,infinity}'), ('timestamptz', '{2024-02-29 12:00+01,-infinity}'),
             ('inet', '{10.0.0.1/8,::1}'), ('cidr', '{10/8}'), ('macaddr', '{08:00:2b:01:02:03}'),
             ('macaddr8', '{08:00:2b:01:02:03}'), ('mood', '{sad,fine}'), ('positive', '{1,2}'),
             ('int[]', '{"{}","{1,NULL}","[0:1]={1,2}","{{1},{2}}"}'), ('positive[]', '{"{1,2}"}'),
             ('item', '{"(1,a,{sad})","(,,)"}'), ('item[]', '{"{\"(1,a,{sad})\",NULL}"}')
) AS t (type, literals);

SELECT is(given_as(keys, wanted), expected, format('%s as %s', keys, wanted))
FROM (VALUES
    ('(1::int8), (-7)', 'smallint', '-7|1'), ('(1), (40000)', 'smallint', 'ERROR 22003'),
    ('(2147483648)', 'int', 'ERROR 22003'), ('(-1)', 'oid', 'ERROR 22003'),
    ('(42)', 'numeric', '42'), ('(42)', 'float8', '42'), ('(16777217)', 'float4', 'ERROR 22003'),
    ('(9007199254740993)', 'float8', 'ERROR 22003'), ('(42.0)', 'int', '42'),
    ('(42.5)', 'int', 'ERROR 22003'), ('(1e30)', 'bigint', 'ERROR 22003'), ('(0.1)', 'float8', '0.1'),
    ('(0.10000000000000000001)', 'float8', 'ERROR 22003'), ('(3::float8)', 'int', '3'),
    ($$('NaN'::float8)$$, 'int', 'ERROR 22003'), ('(0.1::float4)', 'numeric', '0.1'),
    ('(0.5::float8)', 'float4', '0.5'), ('(0.1::float8)', 'float4', 'ERROR 22003'),
    ('(1), (0)', 'positive', 'ERROR 23514'), ('(1.5)', 'cents', '1.50'), ('(1.505)', 'cents', 'ERROR 22003'),
    ($$('ab')$$, 'code', 'ab'), ($$('ab'), ('ab ')$$, 'code', 'ERROR 22003'),
    ($$('{abc}'::text[])$$, 'codes', 'ERROR 22003'), ('(123)', 'code', 'ERROR 22003'),
    ($$('a'), ('a ')$$, 'bpchar', 'ERROR 22003'), ($$(repeat('n', 64))$$, 'name', 'ERROR 22003'),
    ($$('ab')$$, '"char"', 'ERROR 22003'), ($$('sad')$$, 'mood', 'sad'), ($$('glad')$$, 'mood', 'ERROR 22P02'),
    ($$('sad'::mood)$$, 'text', 'sad'), ($$('01')$$, 'int', 'ERROR 42804'),
    ($$(timestamp '2024-01-01 00:00:00.4')$$, 'whole_seconds', 'ERROR 22003'),
    ($$(timestamp '2024-01-01')$$, 'date', 'ERROR 42804'),
    ($$(timestamp '2024-01-01')$$, 'timestamptz', 'ERROR 42804'),
    ($$('10.0.0.0/8'::inet)$$, 'cidr', '10.0.0.0/8'), ($$('10.0.0.1/8'::inet)$$, 'cidr', 'ERROR 22003'),
    ('(true)', 'varchar', 't'), ('(ARRAY[1, 2])', 'text', '{1,2}'), ('((1, 2))', 'text', '(1,2)'),
    ('(ARRAY[1])', 'int', 'ERROR 42804'), ('(1)', 'int[]', 'ERROR 42804'), ('(1)', 'jsonb', 'ERROR 42804'),
    ('(ARRAY[1])', 'int2vector', 'ERROR 42804'), ('(ARRAY[0])', 'positive[]', 'ERROR 23514'),
    ($$((1, 'a'::text, '{sad}'::text[]))$$, 'item', '(1,"a  ",{sad})'),
    ($$((1, 'a'::text))$$, 'item', 'ERROR 42804'), ($$((1, 'a'::text, 2))$$, 'strict_pair', 'ERROR 42804'),
    ($$((NULL::int, 'a'::text))$$, 'strict_pair', 'ERROR 23502'), ('((1, 2))', 'record', 'ERROR 42804')
) AS t (keys, wanted, expected);

SELECT is_empty('SELECT * FROM sketch_counts(cms_empty(), NULL::jsonb)', 'an empty sketch takes any type');

SET extra_float_digits = -5;
SELECT is(given_as('(0.1::float8 + 0.2), (0.3)', 'text'), '0.3|0.30000000000000004',
          'no setting prints two floats alike');

SELECT * FROM finish();
