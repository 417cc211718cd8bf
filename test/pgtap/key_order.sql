-- The exact form keeps keys in the server's order, and numbers as numbers.
SET client_min_messages = warning;
SELECT * FROM no_plan();
SELECT setseed(0.25);

CREATE TYPE reading AS (place text COLLATE "C", amount numeric, host inet);
CREATE FUNCTION pick(VARIADIC choices anyarray) RETURNS anyelement LANGUAGE sql
AS 'SELECT choices[1 + floor(random() * cardinality(choices))]';
CREATE FUNCTION below(n float8) RETURNS bigint LANGUAGE sql RETURN floor(random() * n);

-- Keys with equal counts are listed in the order in which they are stored.
CREATE FUNCTION keeps_order(expression text) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
    same boolean;
BEGIN
    EXECUTE format('CREATE TABLE keys AS SELECT DISTINCT %s AS key FROM generate_series(1, 5000)', expression);
    WITH kept AS (SELECT sum(s)::text::cms AS s
                  FROM (SELECT cms_agg(key, 2) AS s FROM keys GROUP BY hashtext(key::text) % 3) AS parts)
    SELECT count(*) = (SELECT count(*) FROM keys) AND bool_and(item = key AND sketch_frequency(s, key) = 2)
    FROM kept, sketch_topk(s, 5000, (SELECT key FROM keys WHERE false)) WITH ORDINALITY AS listed
    JOIN (SELECT key, row_number() OVER (ORDER BY key) AS ordinality FROM keys) AS sorted USING (ordinality)
    INTO same;
    DROP TABLE keys;
    RETURN same;
END
$$;

SELECT ok(keeps_order(expression), 'keys like ' || expression)
FROM unnest(ARRAY[
    '(below(2e6) - 1e6)::float8 / 1000',
    $$pick(random() - 0.5, below(1e4) / 100::float8, 10 ^ (random() * 600 - 300), -10 ^ below(30)::float8,
           pick('NaN'::float8, 'Infinity', '-Infinity', '-0', '5e-324'))$$,
    '(random() * 100 - 50)::real',
    '(below(2e6) - 1e6) / 1000.0',
    $$pick((random() - 0.5)::numeric, below(1e4) * 100.00, -10::numeric ^ below(60), 0.1 ^ below(15) * below(999),
           9223372036854775807.5 - below(3), pick('NaN'::numeric, 'Infinity', '-Infinity', '0.00'))$$,
    $$inet '0.0.0.0' + below(2 ^ 32)$$,
    $$pick(set_masklen(inet '0.0.0.0' + below(2 ^ 32), below(33)::int),
           set_masklen(inet '2001:db8::' + below(1e15), pick(128, below(129)::int)), inet '::ffff:1.2.3.4')$$,
    $$set_masklen((inet '0.0.0.0' + below(2 ^ 32))::cidr, below(33)::int)$$,
    'left(md5(random()::text), 12)::macaddr',
    'left(md5(random()::text), 16)::macaddr8',
    $$(time '00:00' + below(48) * interval '30 min' || to_char(below(29) - 14, 'SG00'))::timetz$$,
    $$(chr(pick(97, 233, 20013, 128512)) || below(3000)) COLLATE "C"$$,
    $$ROW(pick(''::text, 'a', 'ab', NULL), pick(below(99) / 8.0 - 5, NULL), inet '10.0.0.0' + below(9))::reading$$,
    $$pick(ARRAY[below(9) - 4]::text, ARRAY[below(9), NULL, below(9)]::text, ARRAY[[below(9)], [below(9)]]::text, '{}',
           '[0:0]={1}')::bigint[]$$,
    $$ARRAY[substr(int4send(below(3)::int), below(5)::int + 1), int2send(below(300)::smallint)]$$]) AS expression;

CREATE TABLE sizes AS
SELECT pg_column_size(cms_agg(n)) AS integers, pg_column_size(cms_agg(n / 1e6::float8)) AS floats,
       pg_column_size(cms_agg(n / 1e6)) AS numerics, pg_column_size(cms_agg(inet '0.0.0.0' + n)) AS addresses
FROM (SELECT below(1e8) AS n FROM generate_series(1, 20000)) AS t;
SELECT cmp_ok(value::numeric, '<=', 1.1 * integers, key || ' take the room of integers')
FROM sizes, jsonb_each(to_jsonb(sizes) - 'integers');

-- A large value is fetched in slices.
CREATE TABLE large AS SELECT cms_agg(md5(n::text), n, 'exact=on') AS s FROM generate_series(1, 30000) AS n;
SELECT is(array_agg((SELECT sketch_frequency(s, md5(n::text)) FROM large) ORDER BY n), '{0,10000,20000,30000,0}',
          'keys are found in a value that is stored out of line')
FROM generate_series(0, 40000, 10000) AS n;

SELECT * FROM finish();
