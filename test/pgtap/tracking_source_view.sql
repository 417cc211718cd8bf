-- A plain view as the source: expressions, a WHERE clause, and what cannot be followed.
SELECT * FROM no_plan();
SET client_min_messages = error;

CREATE TYPE flow AS (host text, port int);
CREATE TABLE hits (at timestamptz, host text, port int, bytes numeric, status int) PARTITION BY LIST (port);
CREATE TABLE web PARTITION OF hits FOR VALUES IN (80);
CREATE TABLE other (status int, bytes numeric, port int, host text, at timestamptz);
ALTER TABLE hits ATTACH PARTITION other DEFAULT;
INSERT INTO hits VALUES ('2026-01-01 23:30Z', 'A', 80, 2048, 200), ('2026-01-01 23:30Z', 'A', 80, 2048, 500);

CREATE VIEW served AS
SELECT (at AT TIME ZONE 'Europe/Paris')::date AS day, ROW(lower(host), port)::flow AS flow,
       concat_ws(':', host, port) AS address, date_trunc('day', at, 'Asia/Tokyo') AS tokyo,
       (bytes / 1024)::int AS kb, status / 100 AS class, now() AS unused
FROM hits WHERE status < 500;
SELECT sketch_track('flows', 'served', 'flow', weight => 'kb', time_column => 'day', bucket => '1 day'),
       sketch_track('live', 'served', 'address', group_by => '{class,tokyo}', mirror => true) \gset

SET timezone = 'America/Lima';
INSERT INTO hits VALUES ('2026-01-01 22:30Z', 'a', 22, 1024, 200), ('2026-01-01 22:30Z', 'a', 22, 1024, NULL);
INSERT INTO other VALUES (404, 3072, 22, 'A', '2026-01-01 12:00Z'), (503, 1, 22, 'no', now());
SELECT is(tracked('flows'), '2026-01-01/(a,22)=4 2026-01-02/(a,80)=2',
          'a key of two columns, a weight, a filter and days in a zone, in any partition');

CREATE VIEW live_by_aggregate AS SELECT class, tokyo, cms_agg(address) FROM served GROUP BY 1, 2;
UPDATE hits SET status = 200 WHERE status = 500;
UPDATE hits SET status = 500 WHERE status = 404;
UPDATE hits SET port = 80 WHERE host = 'a';
SELECT bag_eq('TABLE live', 'TABLE live_by_aggregate', 'a mirror follows rows into and out of the filter');
ALTER TABLE hits DETACH PARTITION other;
ALTER TABLE hits RENAME host TO server;
ALTER VIEW served RENAME address TO place;
INSERT INTO hits VALUES (now(), 'b', 80, 1, 301);
SELECT bag_eq('TABLE live', 'TABLE live_by_aggregate', 'and through a detach and renames');
SELECT results_eq($$SELECT source::text, source_table::text, key, active FROM sketch_tracked WHERE name = 'live'::regclass$$,
                  $$VALUES ('served', 'hits', 'place', true)$$, 'the list shows the view and its table');

CREATE TABLE t (k int, at timestamptz);
CREATE TABLE u (k int);
CREATE MATERIALIZED VIEW frozen AS TABLE u;
CREATE FUNCTION reason(query text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    detail text;
BEGIN
    EXECUTE 'CREATE VIEW tried AS ' || query;
    PERFORM sketch_track('never', 'tried', 'k');
    RAISE 'followed' USING DETAIL = 'followed';
EXCEPTION WHEN OTHERS THEN
    GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL;
    RETURN detail;
END
$$;
SELECT matches(reason(query), expected, query)
FROM (VALUES
    ('SELECT k FROM t JOIN u USING (k)', 'a join'), ('SELECT t.k FROM t, u', 'a join'),
    ('SELECT max(k) AS k FROM t', 'an aggregate'), ('SELECT k FROM t GROUP BY k', 'GROUP BY'),
    ('SELECT DISTINCT k FROM t', 'DISTINCT'), ('SELECT k FROM t LIMIT 5', 'LIMIT'),
    ('SELECT k FROM t UNION ALL TABLE u', 'UNION'), ('WITH w AS (TABLE t) TABLE w', 'WITH'),
    ('SELECT k, rank() OVER () FROM t', 'window'), ('SELECT k, generate_series(1, 2) FROM t', 'returns a set'),
    ('SELECT k FROM t WHERE k IN (TABLE u)', 'subquery'), ('SELECT 1 AS k', 'no table'),
    ('SELECT k FROM (TABLE t) AS s', 'in FROM'), ('TABLE frozen', 'in FROM'),
    ('SELECT kb AS k FROM served', 'another view'), ('SELECT k FROM ONLY t', 'ONLY'),
    ('SELECT k FROM t TABLESAMPLE SYSTEM (50)', 'TABLESAMPLE'), ('SELECT k FROM t FOR UPDATE', 'locking'),
    ('SELECT k + random() AS k FROM t', 'column "k" calls a volatile'),
    ('SELECT k FROM t WHERE random() < 0.5', 'WHERE clause calls a volatile'),
    ('SELECT at::date AS k FROM t', 'not immutable'), ('SELECT concat(k, at) AS k FROM t', 'not immutable'),
    ($$SELECT k FROM t WHERE at > now() - interval '1 day'$$, 'not immutable'),
    ('SELECT current_user::text AS k FROM t', 'not immutable'),
    ('SELECT tableoid::int AS k FROM t', 'system column'), ('SELECT k FROM t WHERE t IS NOT NULL', 'whole row'),
    ($$SELECT k || ':' || k AS k FROM t ORDER BY 1$$, 'followed'), ('SELECT 1 AS k FROM t', 'followed')
) AS cases (query, expected);

-- Replacing the view.
CREATE FUNCTION scaled(int) RETURNS int LANGUAGE sql IMMUTABLE AS 'SELECT $1 * 10';
CREATE VIEW tens AS SELECT scaled(k) AS k FROM t WHERE k > 0;
SELECT sketch_track('v', 'tens', 'k') \gset
SELECT throws_ok(statement, '0A000', NULL, 'refused: ' || statement)
FROM unnest(ARRAY['CREATE OR REPLACE VIEW tens AS SELECT k FROM t WHERE k > 0',
                  'CREATE OR REPLACE VIEW tens AS SELECT scaled(k) AS k FROM t',
                  'CREATE OR REPLACE VIEW tens AS SELECT scaled(k) AS k FROM u WHERE k > 0',
                  'CREATE OR REPLACE VIEW tens AS SELECT scaled(k) AS k FROM t WHERE k > 0 LIMIT 1']) AS statement;
SELECT isnt(error_of('CREATE OR REPLACE RULE "_RETURN" AS ON SELECT TO tens DO INSTEAD SELECT k FROM t'), NULL,
            'and so is replacing its rule');
SELECT throws_ok('DROP VIEW tens', '2BP01', NULL, 'it is not dropped unawares');
CREATE OR REPLACE VIEW tens AS SELECT scaled(k) AS k, at FROM t WHERE k > 0;
INSERT INTO t VALUES (1), (-1);
CREATE OR REPLACE FUNCTION scaled(int) RETURNS int LANGUAGE sql IMMUTABLE AS 'SELECT $1 * 100';
INSERT INTO t VALUES (1);
SELECT is(tracked('v'), '100=1 10=1', 'it can gain a column, and a replaced function is followed');
DROP VIEW tens CASCADE;
INSERT INTO t VALUES (1);
SELECT is(tracked('v') || ' ' || tracking_triggers('t'), '100=1 10=1 0', 'CASCADE ends the tracking, and keeps the counts');
CREATE TEMPORARY VIEW brief AS TABLE t;
SELECT is(outcome($$SELECT sketch_track('n', 'brief', 'k')$$), 'ERROR 0A000', 'a temporary view is refused');

-- Whose rights the expressions have.
CREATE ROLE view_author;
CREATE ROLE view_writer;
CREATE SCHEMA authors AUTHORIZATION view_author;
CREATE SCHEMA writers AUTHORIZATION view_writer;
GRANT USAGE ON SCHEMA writers TO PUBLIC;
GRANT INSERT ON u TO view_writer;
SET ROLE view_author;
CREATE FUNCTION authors.label() RETURNS text LANGUAGE sql IMMUTABLE AS $$SELECT 'for'$$;
CREATE FUNCTION authors.who(k int) RETURNS text LANGUAGE plpgsql IMMUTABLE AS $$
BEGIN
    IF k = 0 THEN PERFORM set_config('role', 'none', false); END IF;
    RETURN label() || ' ' || current_user;
END
$$;
CREATE VIEW authors.named AS SELECT authors.who(k) AS k, authors.who(1) AS folded FROM u;
RESET ROLE;
SELECT is(outcome($$SELECT sketch_track('n', 'authors.named', 'k')$$), 'ERROR 42501',
          'a view''s owner must be able to read its table');
GRANT SELECT ON u TO view_author;
INSERT INTO u VALUES (1);
SELECT sketch_track('whose', 'authors.named', 'k', group_by => '{folded}') \gset
SET ROLE view_writer;
CREATE FUNCTION writers.label() RETURNS text LANGUAGE sql IMMUTABLE AS $$SELECT 'redirected'$$;
SET search_path = writers, public;
INSERT INTO u VALUES (2);
SELECT current_user AS writer, current_setting('search_path') AS path \gset
RESET ROLE;
RESET search_path;
SELECT is(tracked('whose'), 'for view_author/for view_author=2',
          'they run as the view''s owner, whoever tracks or writes and whatever their path');
SELECT is(:'writer' || ' ' || :'path', 'view_writer writers, public', 'who then is as before');
SELECT throws_ok('INSERT INTO u VALUES (0)', '42501', NULL, 'and they cannot leave that role');
GRANT SELECT, TRIGGER ON u TO view_writer;
GRANT USAGE ON SCHEMA authors TO view_writer;
SET ROLE view_writer;
SELECT outcome($$SELECT sketch_track('n', 'authors.named', 'k')$$) AS by_stranger \gset
RESET ROLE;
SELECT is(:'by_stranger'::text, 'ERROR 42501', 'tracking a view needs the right to read it');

DROP OWNED BY view_author, view_writer CASCADE;
DROP ROLE view_author, view_writer;
SELECT * FROM finish();
