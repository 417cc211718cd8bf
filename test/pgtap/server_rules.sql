-- What the server expects of a type and of its functions.
SET client_min_messages = warning;
SELECT * FROM no_plan();

-- Aggregates with options over a foreign table

CREATE EXTENSION file_fdw;
CREATE SERVER files FOREIGN DATA WRAPPER file_fdw;
CREATE FOREIGN TABLE numbers (k int) SERVER files OPTIONS (program 'seq 5');
CREATE TABLE local_numbers AS TABLE numbers;

SELECT results_eq(format(query, 'numbers'), format(query, 'local_numbers'), name)
FROM (VALUES
    ('a function that returns rows', $$SELECT sketch_topk(cms_agg(k, 'size=1kB'), 1)::text FROM %s$$),
    ('two levels of those, sorted',
     $$SELECT generate_series(1, (sketch_topk(cms_agg(k, k, 'size=1kB'), 1)).frequency), sketch_total(cms_agg(k, 'topk=3'))
       FROM %s GROUP BY k %% 2 ORDER BY 2, 1$$),
    ('a window', $$SELECT sketch_total(sum(cms_agg(k, 'size=1kB')) OVER (ORDER BY cms_agg(k, 'topk=3'))) FROM %s GROUP BY k ORDER BY 1$$),
    ('a window that stops early',
     $$SELECT n FROM (SELECT count(cms_agg(k, 'size=1kB')) OVER (ORDER BY k) AS n FROM %s GROUP BY k) AS t WHERE n < 3$$),
    ('DISTINCT and grouping sets',
     $$SELECT DISTINCT sketch_total(cms_agg(k, 'size=1kB')) FROM %s GROUP BY ROLLUP (k) HAVING cms_agg(k, 'topk=3') IS NOT NULL ORDER BY 1$$),
    ('a subquery', $$SELECT (SELECT count(*) FROM sketch_topk(s)) FROM (SELECT cms_agg(k, 'size=1kB') AS s FROM %s) AS t$$),
    ('a union', $$SELECT cms_agg(k, 'size=1kB') FROM %1$s UNION SELECT cms_agg(k, 'size=1kB') FROM %1$s$$)
) AS t (name, query);

-- Hash partitions

CREATE TABLE spread (s cms) PARTITION BY HASH (s);
CREATE TABLE even PARTITION OF spread FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE odd PARTITION OF spread FOR VALUES WITH (MODULUS 2, REMAINDER 1);
INSERT INTO spread SELECT cms_agg(k) FROM generate_series(1, 40) AS k GROUP BY k;
SELECT is(count(DISTINCT tableoid), 2::bigint, 'sketches spread over hash partitions') FROM spread;
SELECT is((SELECT count(*) FROM spread WHERE s = sketch_add(cms_empty('exact=on'), 7)), 1::bigint, 'where an equal one finds them');
SELECT ok(bool_and(sketch_hash_extended(s, 0)::bit(32) = sketch_hash(s)::bit(32)
                   AND sketch_hash_extended(s, 1) <> sketch_hash_extended(s, 0)
                   AND hash_array_extended(ARRAY[s], 1) IS NOT NULL), 'the seed 0 gives the plain hash') FROM spread;
SELECT ok(bool_and(amvalidate(oid)), 'the operator classes are complete') FROM pg_opclass WHERE opcname = 'freq_sketch_ops';

-- Estimates of rows

CREATE FUNCTION estimate_of(call text) RETURNS int LANGUAGE plpgsql AS $$
DECLARE
    plan json;
BEGIN
    EXECUTE 'EXPLAIN (FORMAT json) SELECT * FROM ' || call INTO plan;
    RETURN plan #>> '{0,Plan,Plan Rows}';
END
$$;

SELECT is(estimate_of(format(call, exact, counters, lego)), rows, call)
FROM (SELECT format('%L::cms', cms_agg(k)) AS exact, format('%L::cms', cms_agg(k, 'exact=off, topk=30')) AS counters,
             format('%L::lego_sketch', lego_agg(k, 'exact=off, topk=20')) AS lego
      FROM generate_series(1, 50) AS k) AS built,
     (VALUES ('sketch_counts(%1$s, NULL::int)', 50), ('sketch_counts(%2$s)', 30), ('sketch_recover(%3$s)', 20),
             ('sketch_topk(%1$s)', 10), ('sketch_topk(%1$s, 500, NULL::int)', 50), ('sketch_topk((SELECT %1$s), 500)', 500),
             ('sketch_heavy_changers(%1$s, %2$s, k => 70)', 70), ('sketch_heavy_changers(%1$s, %2$s, 500, NULL::int)', 80),
             ('sketch_recover((SELECT %1$s), ARRAY[1, 2, 3])', 3), ('sketch_recover(%2$s, ARRAY[1, (SELECT 2)])', 2),
             ('sketch_distribution(%1$s)', 10), ('sketch_counts((SELECT %1$s))', 1000),
             ('sketch_frequencies((SELECT %1$s), ARRAY[1, 2, 3])', 3), ('sketch_topk(NULL::cms, (SELECT 5))', 10)) AS t (call, rows);

-- Soft errors

SELECT current_setting('server_version_num')::int >= 160000 AS has_soft_errors \gset
\if :has_soft_errors
CREATE TABLE inputs AS
SELECT name, input, state
FROM (SELECT cms_agg(k)::text AS good, tower_agg(k)::text AS tower FROM generate_series(1, 50) AS k) AS built,
     LATERAL (VALUES ('a sketch', good, NULL), ('junk', 'junk', '22P02'), ('no bytes', '\x', '22P03'),
                     ('a value cut short', left(good, -2), '22P03'), ('another type', tower, '42804'),
                     ('a changed byte', overlay(good PLACING 'ffff' FROM 61), '22P03')) AS t (name, input, state);
SELECT is((pg_input_error_info(input, 'cms')).sql_error_code, state, name) FROM inputs;
SELECT ok(NOT pg_input_is_valid('junk', type) AND NOT pg_input_is_valid('\x00', type) AND NOT pg_input_is_valid('{junk}', type || '[]'),
          type || ' has soft errors') FROM (SELECT type FROM sketch_types UNION SELECT 'freq_sketch') AS types;
SELECT is(outcome(format('SELECT %L::cms', input)), 'ERROR ' || state, name || ' is still an error in a cast')
FROM inputs WHERE state IS NOT NULL;
\else
SELECT skip('soft errors came with PostgreSQL 16');
\endif

SELECT current_setting('server_version_num')::int >= 170000 AS copy_can_ignore \gset
\if :copy_can_ignore
CREATE TABLE copied (s cms);
SELECT format($$printf '%%s\n' %s$$, string_agg(format($$'%s'$$, input), ' ')) AS program FROM inputs \gset
COPY copied FROM PROGRAM :'program' (FORMAT csv, ON_ERROR ignore);
SELECT results_eq('SELECT sketch_total(s) FROM copied', 'VALUES (50::bigint)', 'COPY goes on past bad values');
\else
SELECT skip('ON_ERROR came with PostgreSQL 17');
\endif

SELECT * FROM finish();
