-- A user's objects that depend on the extension's, and so stop an update that would drop one.

CREATE SCHEMA app;
SET search_path = app, public;

-- A call of each function and operator that SQL can call, with any number of its defaults left out.
CREATE TABLE calls AS
WITH members AS (
    SELECT classid, objid FROM pg_depend JOIN pg_extension ON refobjid = pg_extension.oid
    WHERE extname = 'sketchfreq' AND deptype = 'e'),
nulls (type, value) AS (
    SELECT oid, CASE WHEN typname ~ '^any(compatible)?array$' THEN 'NULL::int[]' WHEN typname ~ '^any' THEN 'NULL::int'
                     ELSE 'NULL::' || oid::regtype END
    FROM pg_type)
SELECT format('%I(%s)%s', proname, string_agg(value, ', ' ORDER BY place), CASE prokind WHEN 'w' THEN ' OVER ()' END) AS call,
       provolatile = 'v' AS writes
FROM pg_proc JOIN members ON classid = 'pg_proc'::regclass AND objid = oid
CROSS JOIN generate_series(pronargs - pronargdefaults, pronargs::int) AS given
LEFT JOIN unnest(proargtypes) WITH ORDINALITY AS argument (type, place) ON place <= given
LEFT JOIN nulls USING (type)
WHERE NOT (proargtypes::regtype[] || prorettype::regtype) && '{internal,cstring,trigger,event_trigger}'
GROUP BY oid, proname, prokind, provolatile, given
UNION ALL
SELECT format('(NULL::%s %s NULL::%s)', oprleft::regtype, oprname, oprright::regtype), false
FROM pg_operator JOIN members ON classid = 'pg_operator'::regclass AND objid = oid;

SELECT format('CREATE VIEW call_%s AS SELECT %s::text AS result', row_number() OVER (), call)
FROM calls WHERE NOT writes \gexec

-- The update from 1.0.0 makes sketch_track anew, and the manual tells users so.
SELECT CASE extversion WHEN '1.0.0' THEN 'sketch_track' ELSE '' END AS made_anew
FROM pg_extension WHERE extname = 'sketchfreq' \gset

SELECT format('CREATE PROCEDURE atomic_%s() BEGIN ATOMIC SELECT %s::text; END', row_number() OVER (), call)
FROM calls WHERE split_part(call, '(', 1) <> :'made_anew' \gexec

-- Grants on the extension's functions and tables, and on tracking views.
CREATE TABLE granted AS
SELECT pg_proc.oid::regprocedure::text AS function
FROM pg_proc JOIN pg_depend ON classid = 'pg_proc'::regclass AND objid = pg_proc.oid
JOIN pg_extension ON refobjid = pg_extension.oid
WHERE extname = 'sketchfreq' AND deptype = 'e' AND proname <> :'made_anew';
SELECT format('GRANT EXECUTE ON ROUTINE %s TO analyst WITH GRANT OPTION', function) FROM granted \gexec
GRANT INSERT ON sketch_model TO analyst;
GRANT USAGE ON SCHEMA shop TO analyst;
GRANT SELECT, DELETE ON shop.monthly TO analyst;
GRANT SELECT (sketch) ON shop.labels TO analyst;

CREATE TABLE stored (
    name text PRIMARY KEY,
    value freq_sketch CHECK (sketch_total(value) > 0),
    total bigint GENERATED ALWAYS AS (sketch_total(value)) STORED
);
INSERT INTO stored SELECT name, value FROM reference_values;

-- An entry of a B-tree is limited in size, and that of a hash index is not.
CREATE INDEX stored_btree ON stored (value) WHERE length(freq_sketch_send(value)) < 2000;
CREATE INDEX stored_hash ON stored USING hash (value);
CREATE INDEX stored_expressions ON stored (sketch_total(value), sketch_hash(value), md5(value::text));

CREATE TABLE pairs (
    a cms, b cms, added cms GENERATED ALWAYS AS (a + b) STORED,
    rest bigint GENERATED ALWAYS AS (sketch_total(a + b - a)) STORED,
    c meta_sketch, doubled meta_sketch GENERATED ALWAYS AS (c + c) STORED
);
CREATE UNIQUE INDEX pairs_sum ON pairs ((a + b));
INSERT INTO pairs (a, b, c)
SELECT a.value, b.value, c.value FROM reference_values AS a, reference_values AS b, reference_values AS c
WHERE a.name IN ('cms exact', 'cms counters') AND b.name = 'cms counters' AND c.name = 'meta with a user''s model';

CREATE VIEW best_sellers AS SELECT item, frequency FROM sketch_topk((SELECT sum(added) FROM pairs), 1);
CREATE MATERIALIZED VIEW rollup AS SELECT sketch_union_agg(sketch) AS sold FROM shop.monthly;
CREATE FUNCTION count_of(key int) RETURNS bigint
RETURN (SELECT sketch_frequency(value, key) FROM stored WHERE name = 'cms exact');
CREATE FUNCTION tracked_total() RETURNS bigint BEGIN ATOMIC SELECT sketch_total(sum(sketch)) FROM shop.monthly; END;
