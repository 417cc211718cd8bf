-- A probe finds what the server's = finds, or is an error, however the keys got into the sketch.
SET client_min_messages = warning;
SELECT * FROM no_plan();

CREATE DOMAIN label AS varchar(5);

-- Types of one group can be compared. Each has the values that it can hold.
CREATE TABLE types (grp text, type text);
INSERT INTO types
SELECT 'string', unnest('{text,varchar,char(5),name,label}'::text[]) UNION ALL
SELECT 'number', unnest('{int2,int8,numeric,float4,float8}'::text[]) UNION ALL
SELECT 'address', unnest('{inet,cidr}'::text[]) UNION ALL
SELECT 'moment', unnest('{date,timestamp,timestamptz}'::text[]);
CREATE TABLE literals AS
SELECT grp, type, literal, 1::bigint << n::int AS weight
FROM types JOIN (VALUES
    ('string', '{ab,"ab ","cd  ",ef,""}'::text[]),
    ('number', '{42,0.1,0.5,0.10000000000000000001,16777217,9007199254740993,9007199254740992,NaN}'),
    ('address', '{10.0.0.0/8,10.0.0.1/8,10.0.0.1}'),
    ('moment', '{2024-01-01,2024-01-01 12:00}')) AS v (grp, list) USING (grp),
    unnest(list) WITH ORDINALITY AS u (literal, n)
WHERE outcome(format('SELECT %L::%s', literal, type)) NOT LIKE 'ERROR%';

-- A type of NULL is an untyped literal. Some probes are of keys that no sketch holds.
CREATE TABLE probes AS
SELECT grp, type, format('%L::%s', literal, type) AS probe FROM literals UNION
SELECT grp, type, format('%L::%s', 'ef ', type) FROM types WHERE grp = 'string' UNION
SELECT grp, NULL, quote_literal(literal) FROM literals UNION VALUES ('string', NULL, $$'ef '$$);

-- Each way ends with a sketch of exactly the rows of the table `input`.
CREATE TABLE ways (way text, query text);
INSERT INTO ways VALUES
    ('aggregate', 'SELECT cms_agg(k, w, %1$L) FROM input'),
    ('window', 'SELECT cms_agg(k, w, %1$L) OVER (ORDER BY w ROWS 20 PRECEDING) FROM input ORDER BY w DESC LIMIT 1'),
    ('sum', 'SELECT sum(s) FROM (SELECT cms_agg(k, w, %1$L) AS s FROM input GROUP BY w) AS t'),
    ('sketch_add', 'SELECT sum(sketch_add(cms_empty(%1$L), k, w)) FROM input'),
    ('subtraction', 'SELECT cms_agg(k, w + 5, %1$L) - cms_agg(k, 5, %1$L) FROM input');
CREATE TABLE forms (options text);
INSERT INTO forms VALUES ('size=4kB'), ('size=4kB, topk=0');

CREATE FUNCTION frequency(s cms, probe text, as_list boolean = false) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    answer text;
BEGIN
    EXECUTE format(CASE WHEN as_list THEN 'SELECT frequency FROM sketch_recover($1, ARRAY[%s], ''min'')'
                        ELSE 'SELECT sketch_frequency($1, %s)' END, probe) INTO answer USING s;
    RETURN answer;
EXCEPTION WHEN datatype_mismatch OR data_exception THEN
    RETURN 'error';
END
$$;

CREATE TABLE built (grp text, type text, way text, options text, s cms);
CREATE TABLE truth (type text, probe_type text, probe text, count text);
DO $$
DECLARE
    t record;
    w record;
BEGIN
    FOR t IN TABLE types LOOP
        EXECUTE format('CREATE TABLE input AS SELECT literal::%s AS k, weight AS w FROM literals WHERE type = %L',
                       t.type, t.type);
        FOR w IN SELECT * FROM ways, forms LOOP
            EXECUTE format('INSERT INTO built SELECT $1, $2, $3, $4, (%s)', format(w.query, w.options))
            USING t.grp, t.type, w.way, w.options;
        END LOOP;
        -- A function gets an untyped literal as text, so against char keys text stands for one.
        INSERT INTO truth
        SELECT t.type, type, probe, outcome(format(
            'SELECT coalesce(sum(w) FILTER (WHERE k = %s), 0) FROM input',
            CASE WHEN (t.type, type) = ('char(5)', 'text') THEN replace(probe, '::text', '') ELSE probe END))
        FROM probes WHERE grp = t.grp;
        DROP TABLE input;
    END LOOP;
END
$$;

CREATE TABLE answers AS
SELECT type, way, options, probe_type, probe, count, as_list, frequency(s, probe, as_list) AS answer
FROM built JOIN truth USING (type), unnest('{f,t}'::boolean[]) AS as_list
WHERE count NOT LIKE 'ERROR%' AND (way = 'aggregate' OR NOT as_list);

-- A float also equals numerics of more than 15 digits, which only a sketch that names them can know.
SELECT is_empty(format($$SELECT * FROM answers WHERE type = %L AND answer NOT IN (count, 'error')
                         AND NOT (type = 'numeric' AND options ~ 'topk=0' AND probe ~ '^''0.1.*float8')$$, type),
                type || ': every probe is right or refused')
FROM types;
SELECT is_empty($$SELECT * FROM answers WHERE answer = 'error' AND coalesce(probe_type, type) = type
                  AND (type, probe) <> ('cidr', '''10.0.0.1/8''')$$,
                'a value of the keys'' own type is never refused, even untyped');
SELECT is_empty($$SELECT type, options, probe FROM answers GROUP BY 1, 2, 3 HAVING count(DISTINCT answer) > 1$$,
                'the way of adding and of asking makes no difference');
SELECT is_empty($$SELECT * FROM answers WHERE answer = 'error' AND probe ~ '^''(42|ef)'''
                  AND NOT (type IN ('varchar', 'label') AND probe_type = 'char(5)' AND options ~ 'topk=0')$$,
                'a plain value is found through every type of its group');

-- Another key of another type comes in, by every way.
CREATE TABLE changes AS
SELECT built.type, other.type AS other_type, options, change, outcome(format(
           'SELECT ' || change, format('%L::cms', s), format('%L::%s', stranger, other.type), options)) AS s
FROM built JOIN types AS other USING (grp)
JOIN (VALUES ('string', 'zz '), ('number', '7'), ('number', '7.3'), ('address', '7.0.0.0/8'),
             ('address', '7.0.0.1/8')) AS v (grp, stranger) USING (grp),
     unnest(ARRAY['sketch_add(%s, %s)', '%s + cms_agg(%s, %L)', 'cms_agg(%2$s, %3$L) + %1$s',
                  '%s + cms_agg(%s, %3$L) - cms_agg(%2$s, %3$L)']) AS change
WHERE way = 'aggregate' AND 'label' NOT IN (built.type, other.type)
  AND (built.type <> other.type OR change ~ 'add');
CREATE TABLE changed AS
SELECT type, other_type, options, change, probe, probe_type, answer AS before, frequency(s, probe) AS after
FROM (SELECT DISTINCT ON (type, options, change ~ 'add', s) type, other_type, options, change, s::cms
      FROM changes WHERE s NOT LIKE 'ERROR%') AS c JOIN answers USING (type, options)
WHERE way = 'aggregate' AND NOT as_list AND answer <> 'error';

SELECT cmp_ok((SELECT count(*) FROM changed), '>', 2000::bigint, 'most types can be added to others');
SELECT is_empty($$SELECT * FROM changed WHERE after NOT IN (before, 'error')$$,
                'no add, merge or subtraction changes the count of another key');
SELECT is_empty($$SELECT * FROM changed WHERE after = 'error' AND change ~ 'add'$$,
                'and an add never has its probe refused');

-- The cases that went wrong, with their right values.
CREATE VIEW chars AS SELECT cms_agg(k) AS s FROM unnest('{ab,ab}'::char(5)[]) AS k;
CREATE VIEW varchars AS SELECT cms_agg(k) AS s FROM unnest('{"ab ","ab ",cd}'::varchar[]) AS k;
SELECT is(outcome('SELECT ' || query), expected, query)
FROM (VALUES
    ($$(frequency, exact) FROM chars, sketch_recover(sketch_add(s, 'cd'), ARRAY['ab   '])$$, '(2,t)'),
    ($$sketch_frequency(sketch_add(s, 'cd '), 'cd  ') FROM chars$$, '1'),
    ($$sketch_frequency(s + (SELECT cms_agg('cd '::text)), 'cd ') FROM chars$$, '1'),
    ($$sketch_frequency(s + (SELECT cms_agg('cd'::text)), 'ab ') FROM chars$$, 'ERROR 42804'),
    ($$sketch_frequency(s + (SELECT cms_agg('cd'::text)), 'ab '::bpchar) FROM chars$$, '2'),
    ($$sketch_frequency(s + (SELECT cms_agg('ab '::text)), 'ab '::name) FROM chars$$, '1'),
    ($$sketch_frequency(s, 'ab'::char(5)) FROM varchars$$, 'ERROR 42804'),
    ($$sketch_frequency(s, 'cd'::char(5)) FROM varchars$$, '1'),
    ($$sketch_info(s) ->> 'key_type' FROM varchars$$, 'text'),
    ($$sketch_frequency(cms_agg((1, 'ab '::varchar)), (1, 'ab'::char(5)))$$, 'ERROR 42804'),
    ($$sketch_frequency(cms_agg((1, 'ab'::varchar)), (1, 'ab'::char(5)))$$, '1'),
    ($$sketch_frequency(sketch_add(cms_agg((1, 'ab'::char(5))), (2, 'cd'::text)), '(1,"ab ")')$$, '1'),
    ($$sketch_frequency(sketch_add(cms_agg(0.1::real), 0.3::float8), '0.1')$$, '1'),
    ($$sketch_frequency(sketch_add(cms_agg(0.1::real), 0.3::float8), '0.3')$$, '1'),
    ($$sketch_frequency(cms_agg(ARRAY[0.1::real]) + cms_agg(ARRAY[0.3::float8]), '{0.1}')$$, '1'),
    ($$sketch_frequency(cms_agg(0.1::real) + cms_agg(0.1::float8), '0.1')$$, 'ERROR 42804'),
    ($$item FROM sketch_topk((SELECT sketch_add(cms_agg(0.1::real, 2), 0.5::float8)), 1)$$, '0.1'),
    ($$sketch_frequency(sketch_add(cms_agg('10/8'::cidr), '7.0.0.0/8'::inet), '10')$$, '1'),
    ($$sketch_frequency(cms_agg(0.1::real), 0.1)$$, 'ERROR 42804'),
    ($$sketch_frequency(sketch_add(cms_agg(0.1::real), 0.1), 0.1::real)$$, '2'),
    ($$sketch_frequency(cms_agg(42, 7), 42::float8)$$, '7'),
    ($$sketch_frequency(cms_agg(42.0, 7), 42::float4)$$, '7'),
    ($$sketch_frequency(cms_agg(0.1, 7, 'topk=0'), 0.1::float8)$$, '7'),
    ($$sketch_frequency(cms_agg(1e23, 7, 'topk=0'), 1e23::float8)$$, '7'),
    ($$sketch_frequency(cms_agg('NaN'::numeric, 7), 'NaN'::float8)$$, '7'),
    ($$sketch_frequency(cms_agg(0.0, 7), '-0'::float8)$$, '7'),
    ($$sketch_frequency(sketch_add(cms_agg(42), 42::float8), 42)$$, '2')
) AS t (query, expected);

-- Only the key's collation matters.
SELECT EXISTS (SELECT FROM pg_collation WHERE collname = 'und-x-icu') AS has_icu \gset
\if :has_icu
CREATE COLLATION any_case (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
CREATE TABLE words AS
SELECT 'a' COLLATE "C" AS strict, 'a'::text AS plain, 'a' COLLATE any_case AS loose,
       'seed=1' COLLATE any_case AS options, 'min' COLLATE any_case AS method,
       (SELECT cms_agg('a'::text)) AS s;
SELECT is(outcome(format('SELECT ' || call, key, other || collate_clause)),
          CASE key WHEN 'loose' THEN 'ERROR 0A000' ELSE '1' END, format(call, key, other || collate_clause))
FROM (VALUES ('sketch_total(cms_agg(%s, %s)) FROM words', 'options'),
             ('sketch_total(cms_agg(%s, 1, %s) OVER ()) FROM words', 'options'),
             ('sketch_frequency(s, %s, %s) FROM words', 'method'),
             ('sketch_frequency(method => %2$s, key => %1$s, s => s) FROM words', 'method'),
             ('frequency FROM words, sketch_recover(s, ARRAY[%s], %s)', 'method')) AS t (call, other),
     unnest('{strict,plain,loose}'::text[]) AS key, unnest(ARRAY['', ' COLLATE "POSIX"']) AS collate_clause;
\endif

SELECT * FROM finish();
