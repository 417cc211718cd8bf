-- A function of two sketches matches keys as a join of their rows does, or gives a type error.
SET client_min_messages = warning;
SELECT * FROM no_plan();

CREATE TABLE columns (name text, keys text);
INSERT INTO columns VALUES
    ('char', $$'{a,b}'::char(3)[]$$), ('text', $$'{a,"b "}'::text[]$$), ('name', $$'{"a ",b}'::name[]$$),
    ('varchar', $$'{a,b,"c "}'::varchar[]$$), ('padded varchar', $$'{"a ",b}'::varchar[]$$),
    ('smallint', $$'{1,2}'::smallint[]$$), ('bigint', $$'{1,3}'::bigint[]$$), ('numeric', $$'{1.0,0.1}'::numeric[]$$),
    ('real', $$'{0.1,0.5,-0,NaN}'::real[]$$), ('float8', $$'{0.1,0.5,0,NaN}'::float8[]$$),
    ('inet', $$'{10.0.0.0/8,10.0.0.1/8}'::inet[]$$), ('cidr', $$'{10.0.0.0/8}'::cidr[]$$),
    ('date', $$'{2025-01-01}'::date[]$$), ('timestamp', $$'{2025-01-01}'::timestamp[]$$);

CREATE TABLE pairs AS
SELECT a.name AS a, b.name AS b,
       outcome(format('SELECT count(*) FROM unnest(%s) AS a JOIN unnest(%s) AS b ON a = b', a.keys, b.keys)) AS joined,
       outcome(format('SELECT sketch_inner_product(%s)', sketches)) AS product,
       outcome(format('SELECT (cardinality(%s) + cardinality(%s) - count(*)) / 2 FROM sketch_heavy_changers(%s)',
                      a.keys, b.keys, sketches)) AS unchanged
FROM columns AS a, columns AS b,
     format('(SELECT cms_agg(k) FROM unnest(%s) AS k), (SELECT tower_agg(k) FROM unnest(%s) AS k)',
            a.keys, b.keys) AS sketches;

SELECT is_empty($$SELECT * FROM pairs WHERE product NOT IN (joined, 'ERROR 42804') OR unchanged <> product$$,
                'every pair of types gives the join or a type error');
SELECT set_eq($$SELECT a, b FROM pairs WHERE product <> joined AND ARRAY[a, b] <@ '{char,text,name,varchar,padded varchar}'$$,
              $$VALUES ('char', 'padded varchar'), ('padded varchar', 'char')$$,
              'strings are refused only where trailing spaces would matter');
SELECT is((SELECT product FROM pairs WHERE (a, b) = ('real', 'float8')), '3', 'the real 0.1 is not the double 0.1');
SELECT alike(error_of('SELECT sketch_inner_product(cms_agg(1), cms_agg(1.0))'), '42804 cannot compare %integer%numeric%',
             'two families are named');

CREATE TABLE refusals (name text, query text);
INSERT INTO refusals VALUES
    ('a padded key', $$SELECT sketch_inner_product(cms_agg('a'::char(3)), cms_agg(%s))$$),
    ('counters, which may hide one', $$SELECT sketch_inner_product(cms_agg('a'::char(3)), cms_agg(%s, 'topk=0'))$$),
    ('a field', $$SELECT sketch_inner_product(cms_agg((1, 'a'::char(3))), cms_agg((1, %s)))$$),
    ('an element', $$SELECT sketch_inner_product(cms_agg(ARRAY['a'::char(3)]), cms_agg(ARRAY[%s]))$$),
    ('a field of each', $$SELECT sketch_inner_product(cms_agg(('a'::char(3), %1$s)), cms_agg((%1$s, 'a'::char(3))))$$),
    ('char keys in a union', $$SELECT sketch_inner_product(cms_agg('a'::char(3)) + cms_agg('b'::text), cms_agg(%s))$$);
UPDATE refusals SET query = query || $$ FROM CAST('a ' AS varchar) AS k$$;

SELECT unnest(ARRAY[alike(error, '42804 %trailing spaces%', name),
                    is(outcome(format(query, substring(error FROM '(\S+) to ignore'))), '1', 'the hint gives the join'),
                    is(outcome(format(query, substring(error FROM '(\S+) to keep'))), '0', 'or keeps the keys apart')])
FROM refusals, error_of(format(query, 'k')) AS error;

SELECT alike(error_of($$SELECT sketch_anomalies(cms_agg('a'::char(3)), ARRAY[cms_agg('a '::varchar)]::freq_sketch[])$$),
             '42804 %trailing spaces%', 'a history follows the same rule');
SELECT alike(error_of(format('SELECT %s(%s)', name, pair)), '42804 %trailing spaces%', format('so does %s(%s)', name, pair))
FROM unnest('{sketch_keep,sketch_remove,sketch_overlap,sketch_distance}'::text[]) AS name,
     unnest(ARRAY[$$cms_agg('a'::char(3)), cms_agg('a '::varchar)$$, $$cms_agg('a '::varchar), cms_agg('a'::char(3))$$]) AS pair;
SELECT is(sketch_inner_product(cms_empty(), cms_agg('a '::varchar, 'topk=0')), 0::numeric, 'an empty sketch matches nothing');

SELECT unnest(ARRAY[is(outcome(format(query, type, 'k')), 'ERROR 42804', format('%s counters do not give up %s', type, key)),
                    is(outcome(format(query, type, 'k::' || type)), '1', 'until it is cast')])
FROM (VALUES ('bpchar', $$'a '::varchar$$), ('real', '0.1::float8')) AS t (type, key),
     format($$SELECT sketch_total(cms_agg(k::%%s, 'size=16, topk=1, exact=off') + cms_agg('7'::%%1$s, 'size=16, topk=1')
                                  - cms_agg(%%2$s, 'size=16, topk=1'))
              FROM (SELECT %s AS k) AS t$$, key) AS query;

SELECT * FROM finish();
