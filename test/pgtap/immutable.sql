-- What is declared IMMUTABLE gives the same result whatever the catalog and the settings hold.
SET client_min_messages = warning;
SELECT * FROM no_plan();

INSERT INTO sketch_model (name, kind, weights)
SELECT 'own ' || kind, kind, weights FROM sketch_model WHERE name IN ('lego_v1', 'meta_v1');
CREATE TABLE models AS SELECT * FROM sketch_model WHERE NOT builtin;

-- `whole` holds the rows of `part`, so that they can be taken out of it.
CREATE TABLE pairs (type text, whole freq_sketch, part freq_sketch);
SELECT format($$INSERT INTO pairs SELECT %1$L, %2$s_agg(moment, %3$L), %2$s_agg(moment, %3$L) FILTER (WHERE n <= %4$s)
                FROM generate_series(1, %5$s) AS n, LATERAL (SELECT to_timestamp(n) AS moment) AS t$$,
              type, prefix, format('exact=off, model="own %s"', prefix), part, whole)
FROM sketch_types, (VALUES (5, 2), (200, 150), (900, 100), (900, 600)) AS t (whole, part)
WHERE prefix IN ('lego', 'meta') \gexec

-- Every such function whose arguments are one or two sketches, or their bytes or text.
CREATE TABLE calls AS
SELECT proname, format('SELECT (%s(%s))%s', proname, string_agg(
           CASE argument::regtype::text WHEN 'cstring' THEN format('freq_sketch_out(%L)', value)
                                        ELSE format('%L::%s', value, argument::regtype) END, ', ' ORDER BY place),
           CASE WHEN prorettype::regtype::text = type THEN '::text' ELSE '' END) AS call,
       prorettype::regtype::text = type AS gives_sketch, type
FROM pg_proc JOIN pg_depend ON (classid, objid, deptype) = ('pg_proc'::regclass, pg_proc.oid, 'e')
JOIN pg_extension ON (pg_extension.oid, extname) = (refobjid, 'sketchfreq'),
     pairs, unnest(proargtypes::oid[]) WITH ORDINALITY AS a (argument, place),
     LATERAL (SELECT CASE place WHEN 1 THEN whole ELSE part END AS value) AS v
WHERE provolatile = 'i' AND prokind = 'f' AND pronargs <= 2
  AND proargtypes::oid[] <@ ARRAY[type, 'freq_sketch', 'bytea', 'cstring']::regtype[]::oid[]
GROUP BY pg_proc.oid, proname, prorettype, type, whole, part;
ALTER TABLE calls ADD before text, ADD after text;

UPDATE calls SET before = outcome(call);
DELETE FROM sketch_model WHERE NOT builtin;
SET timezone = 'Asia/Tokyo';
SET work_mem = '64kB';
UPDATE calls SET after = outcome(call);
CREATE TABLE products AS
SELECT whole, part, (whole::meta_sketch - part::meta_sketch) * 3 AS product FROM pairs WHERE type = 'meta_sketch';
RESET timezone;
RESET work_mem;

SELECT bag_has($$SELECT DISTINCT proname::text FROM calls WHERE before !~ '^ERROR'$$,
               $$VALUES ('sketch_union'), ('sketch_subtract'), ('meta_in'), ('sketch_total'), ('sketch_hash')$$,
               'the calls cover arithmetic, input and comparison');
SELECT is_empty($$SELECT proname, type, left(before, 20), left(after, 20) FROM calls WHERE before <> after
                  AND (NOT gives_sketch OR after ~ '^ERROR' OR before::freq_sketch <> after::freq_sketch)$$,
                'each gives an equal result without the models');
SELECT is(outcome(format('SELECT sketch_frequency(%L::meta_sketch, now())', after)), 'ERROR 42704',
          'a sum that was made without its model cannot be read without it')
FROM calls WHERE before <> after AND proname = 'sketch_union' LIMIT 1;

-- Without its list and sample a sketch answers from its cells alone.
INSERT INTO sketch_model TABLE models;
SELECT is_empty($$SELECT proname FROM calls WHERE before <> after
                  AND sketch_resize(before::meta_sketch, 'topk=0, sample=0')::text
                   <> sketch_resize(after::meta_sketch, 'topk=0, sample=0')::text$$,
                'and with it, it has the very same cells');

SELECT is(count(*) FILTER (WHERE sketch_resize(product, 'topk=0, sample=0')::text
                               = sketch_resize(rest + rest + rest, 'topk=0, sample=0')::text), 4::bigint, 'and so has a product')
FROM products, sketch_subtract(whole::meta_sketch, part::meta_sketch) AS rest;

SELECT * FROM finish();
