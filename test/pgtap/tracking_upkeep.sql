-- Writing to a tracking view, statements over many groups, and the list of trackers.
SELECT * FROM no_plan();
SET client_min_messages = error;

CREATE TABLE t (site text, at timestamp, k int, w int DEFAULT 1);
INSERT INTO t VALUES ('a', '2026-01-01 01:00', 1), ('b', '2026-01-01 02:00', 1);
SELECT sketch_track('hours', 't', 'k', weight => 'w', group_by => '{site}', time_column => 'at',
                    bucket => '1 hour', backfill => false) \gset
INSERT INTO t VALUES ('a', '2026-01-01 01:30', 2);
SELECT is(tracked('hours'), 'a/2026-01-01T01:00:00/2=1', 'without backfill only later rows count');
INSERT INTO hours SELECT site, at + interval '5 minutes', cms_agg(k) FROM t WHERE k = 1 GROUP BY 1, 2;
CREATE VIEW by_aggregate AS SELECT site, date_trunc('hour', at), cms_agg(k, w) FROM t GROUP BY 1, 2;
SELECT bag_eq('TABLE hours', 'TABLE by_aggregate', 'INSERT adds a sketch to its group, at the start of its bucket');
SELECT is_empty($$INSERT INTO hours VALUES ('c', now(), NULL), ('c', now(), cms_empty()) RETURNING 1$$,
                'a NULL or empty sketch adds no row');
SELECT is(left(error_of(format($$INSERT INTO hours SELECT 'a', now(), %s$$, sketch)), 5), sqlstate, 'refused: ' || sketch)
FROM (VALUES ($$cms_agg(1, 'size=1MB')$$, '22023'), ($$cms_agg('text'::text)$$, '42804')) AS cases (sketch, sqlstate);
SELECT is(outcome($$SELECT sketch_track('n', 't', 'k', mirror => true, backfill => false)$$), 'ERROR 0A000',
          'a mirror needs its backfill');

-- A statement over many groups is stored as one row.
CREATE PROCEDURE spread(key int, weight int DEFAULT 1) LANGUAGE sql AS $$
    INSERT INTO t SELECT site, '2026-01-01'::timestamp + hour * interval '1 hour', key, weight
    FROM unnest('{a,é,NULL}'::text[]) AS site, generate_series(0, 3) AS hour
$$;
CREATE VIEW bundles AS SELECT count(*) AS n FROM hours_parts WHERE tier < 0;
-- Writers unpack bundles by chance, so this writes until one is left.
CREATE PROCEDURE bundle(key int) LANGUAGE plpgsql AS $$
BEGIN
    FOR attempt IN 1..20 LOOP
        CALL spread(key);
        EXIT WHEN (TABLE bundles) > 0;
    END LOOP;
END
$$;
CALL bundle(3);
SELECT is(n, 1::bigint, 'twelve groups take one row') FROM bundles;
SELECT bag_eq('TABLE hours', 'TABLE by_aggregate', 'which the view adds to old groups and shows as new ones');
SELECT bag_eq($$SELECT * FROM hours WHERE site = 'é' OR site IS NULL$$,
              $$SELECT * FROM by_aggregate WHERE site = 'é' OR site IS NULL$$, 'also behind a filter');
SELECT lives_ok($$INSERT INTO t VALUES ('é', '2026-01-01', 3, -1)$$, 'a negative weight can draw on it');
SELECT throws_ok('CALL spread(4, -1)', '22003', NULL, 'and is checked when it is in one itself');
CALL spread(4);
CALL bundle(5);
CREATE TABLE taken AS TABLE hours LIMIT 0;
WITH old AS (DELETE FROM hours WHERE bucket = '2026-01-01 01:00' RETURNING *) INSERT INTO taken TABLE old;
SELECT bag_eq('TABLE taken', $$SELECT * FROM by_aggregate WHERE date_trunc = '2026-01-01 01:00'$$,
              'DELETE returns a group''s bundled rows');
SELECT bag_eq('TABLE hours UNION ALL TABLE taken', 'TABLE by_aggregate', 'and leaves the others''');
INSERT INTO hours TABLE taken;
DO $$ BEGIN FOR i IN 1..600 LOOP CALL spread(i % 7); COMMIT; END LOOP; END $$;
SELECT cmp_ok(n, '<', 600::bigint, 'bundles are unpacked unasked') FROM bundles;
SELECT bag_eq('TABLE hours', 'TABLE by_aggregate', 'and lose nothing');
CALL bundle(6);
SELECT sketch_compact('hours') \gset
SELECT is(count(*), 13::bigint, 'compacting leaves one part a group') FROM hours_parts;

CREATE TABLE kinds (a bool, b smallint, c bigint, d date, e uuid, f bytea, g varchar(3), n numeric, k int);
SELECT sketch_track('bundled', 'kinds', 'k', group_by => '{a,b,c,d,e,f,g}', mirror => true),
       sketch_track('unbundled', 'kinds', 'k', group_by => '{n}') \gset
INSERT INTO kinds SELECT i > 0, i, i * 2 ^ 60, date '2000-01-01' + i, md5(i::text)::uuid, int4send(i), i::text, i, 1
FROM generate_series(-4, 4) AS i UNION ALL SELECT NULL, NULL, NULL, '-infinity', NULL, '', '', 1.00, 1;
UPDATE kinds SET k = 2 WHERE b < 2;
DELETE FROM kinds WHERE b < 0;
SELECT bag_eq('TABLE bundled', 'SELECT a, b, c, d, e, f, g, cms_agg(k) FROM kinds GROUP BY 1, 2, 3, 4, 5, 6, 7',
              'each type comes back from a bundle, and so do removals');
SELECT is(count(*), 9::bigint, 'equal numbers that are spelled differently stay one group') FROM unbundled;

CREATE TABLE long_names (name text, k int);
SELECT sketch_track('by_name', 'long_names', 'k', group_by => '{name}') \gset
CREATE VIEW short_names AS SELECT i::text, 1 FROM generate_series(1, 30) AS i;
SELECT is(count(*) FILTER (WHERE error_of(format($$INSERT INTO long_names
              SELECT string_agg(md5(i::text), ''), %s FROM generate_series(1, 100) AS i UNION ALL TABLE short_names$$, k)) ~ '^54000'),
          5::bigint, 'a group too long for the index fails its own statement, and is not left in a bundle')
FROM generate_series(1, 5) AS k;
INSERT INTO long_names SELECT repeat('a', 5000), 1 UNION ALL TABLE short_names;
SELECT sketch_compact('by_name') \gset
SELECT bag_eq('TABLE by_name', 'SELECT name, cms_agg(k) FROM long_names GROUP BY 1', 'a long one that compresses is counted');
SELECT sketch_untrack('by_name') \gset

-- One statement moves hours into days.
WITH old AS (DELETE FROM hours RETURNING *)
INSERT INTO hours SELECT site, date_trunc('day', bucket), sketch FROM old;
SELECT bag_eq('TABLE hours', $$SELECT site, date_trunc('day', at), cms_agg(k, w) FROM t GROUP BY 1, 2$$,
              'hours roll up into days within one view');
WITH old AS (DELETE FROM hours USING generate_series(1, 2) WHERE site = 'b' RETURNING sketch)
SELECT is(sketch_total(sum(sketch)), 1::bigint, 'a group that a join matches twice is returned once') FROM old;
SELECT sketch_recount('hours') \gset
SELECT bag_eq('TABLE hours', 'TABLE by_aggregate', 'a recount gives the counts of the table''s rows');

-- Joins.
CREATE TABLE wide AS SELECT i % 1000 AS g, i AS k FROM generate_series(1, 3000) AS i;
CREATE TABLE pick AS SELECT 999 AS g;
SELECT sketch_track('v', 'wide', 'k', group_by => '{g}') \gset
ANALYZE pick, v_parts;
SELECT matches(plan_of(query), 'Index Cond: .*group_1 = pick.g', 'the index serves ' || query)
FROM unnest(ARRAY['SELECT sketch FROM v JOIN pick USING (g)', 'SELECT sketch FROM v WHERE g IN (TABLE pick)',
                  'SELECT sketch FROM pick LEFT JOIN v USING (g)']) AS query;
SELECT results_eq('SELECT item FROM pick JOIN v USING (g), sketch_topk(sketch) ORDER BY item::int',
                  $$VALUES ('999'), ('1999'), ('2999')$$, 'and gives that group');
SELECT is(outcome(format('SELECT %s(%L, cms_agg(1) - cms_agg(1), false, %s)', function, 'v_parts'::regclass::oid, last)),
          'ERROR 42501', function || ' serves only a scan of the store')
FROM (VALUES ('sketch_track_leads', $$'(0,1)'$$), ('sketch_track_sketch', $$'(0,1)'$$),
             ('sketch_track_strays', 'NULL::v_parts[]')) AS cases (function, last);

CALL insert_at_taken_times('v_parts', 'wide');
SELECT is(sketch, (SELECT cms_agg(k) FROM wide WHERE g = 0), 'a writer whose key is taken picks another')
FROM v WHERE g = 0;

-- Parts are in the packed exact form, and keep the view's own option.
CREATE TABLE ids AS SELECT key AS k FROM zipf_rows(20000, 20000);
SELECT sketch_track('packed', 'ids', 'k'), sketch_track('always', 'ids', 'k', options => 'exact=on') \gset
INSERT INTO ids SELECT -n FROM generate_series(1, 100) AS n UNION ALL VALUES (2147483647), (-2147483648);
SELECT bag_eq('SELECT item, frequency FROM packed, sketch_counts(sketch, NULL::int) WHERE exact',
              'SELECT k, count(*) FROM ids GROUP BY k', 'by default every integer key has its exact count');
SELECT cmp_ok(sum(length(part)), '<', 20000::bigint, 'in under a byte a key') FROM packed_parts;
INSERT INTO packed SELECT cms_agg(1, 'exact=on');
INSERT INTO packed SELECT cms_agg(k, 'exact=off') FROM ids;
SELECT is(sketch_total(sketch), (SELECT 2 * count(*) + 1 FROM ids), 'an inserted exact=on does not stop later counters')
FROM packed;
SELECT throws_ok($$INSERT INTO always SELECT cms_agg(k, 'exact=off') FROM ids$$, '22023', NULL,
                 'and a view with exact=on refuses them');
SELECT sketch_untrack('packed') AS a, sketch_untrack('always') AS b \gset

-- The list.
SELECT results_eq($$SELECT source::text, active, key, kind, options, weight, group_by, time_column, bucket,
                           mirror, storage::text, size > 0, note FROM sketch_tracked WHERE name = 'hours'::regclass$$,
                  $$SELECT 't', true, 'k', 'cms', sketch_info(cms_agg(1)) ->> 'options', 'w', '{site}'::text[], 'at',
                           interval '1 hour', false, 'hours_parts', true, NULL$$, 'the list has the settings');
CREATE VIEW state AS SELECT concat_ws(' ', source, active) FROM sketch_tracked WHERE name = 'v'::regclass;
ALTER TABLE wide DISABLE TRIGGER USER;
SELECT is((TABLE state), 'wide f', 'a tracker whose triggers are off is not active');
ALTER TABLE wide ENABLE TRIGGER USER;
ALTER TABLE wide RENAME TO old;
SELECT is((TABLE state), 'old t', 'one whose table is renamed is');
DROP TABLE old;
SELECT is((TABLE state), 'f', 'and one whose table is gone has no source');

SELECT throws_ok($$INSERT INTO bundled (sketch) SELECT cms_agg(1)$$, '0A000', NULL, 'a mirror takes no INSERT');
CREATE ROLE upkeep_reader;
GRANT SELECT ON hours TO upkeep_reader;
SET ROLE upkeep_reader;
SELECT is(left(error_of(statement), 5), '42501', 'a reader may not ' || statement)
FROM unnest(ARRAY['INSERT INTO hours TABLE hours', $$SELECT sketch_pause('hours')$$,
                  $$SELECT sketch_recount('hours')$$]) AS statement;
SELECT is(count(*), 4::bigint, 'but can list the trackers') FROM sketch_tracked;
SELECT is(count(sketch), 13::bigint, 'and read the groups') FROM hours;
RESET ROLE;
DROP OWNED BY upkeep_reader;
DROP ROLE upkeep_reader;

SELECT * FROM finish();
