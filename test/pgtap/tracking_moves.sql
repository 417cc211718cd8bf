-- Rows that the server shows to triggers wrongly, or that are only being moved.
SELECT * FROM no_plan();
SET client_min_messages = error;

-- Generated columns of partitions whose layout differs from a parent's.
CREATE TABLE t (p int, gone int, a int, k int GENERATED ALWAYS AS (a + 1) STORED,
                w int GENERATED ALWAYS AS (a / 5) STORED) PARTITION BY LIST (p);
CREATE TABLE t0 PARTITION OF t FOR VALUES IN (0);
ALTER TABLE t DROP gone;
CREATE TABLE t1 (a int, p int, w int GENERATED ALWAYS AS (a / 5) STORED, k int GENERATED ALWAYS AS (a + 1) STORED);
ALTER TABLE t ATTACH PARTITION t1 FOR VALUES IN (1);
CREATE VIEW doubled AS SELECT 2 * k AS k FROM t;
SELECT sketch_track('v', 't', 'k'), sketch_track('m', 't', 'a', weight => 'w', group_by => '{k}', mirror => true),
       sketch_track('of_view', 'doubled', 'k') \gset
CREATE TABLE t2 PARTITION OF t FOR VALUES IN (2, 3) PARTITION BY LIST (p);
CREATE TABLE t22 PARTITION OF t2 DEFAULT;
INSERT INTO t (p, a) VALUES (0, 10), (1, 10), (2, 10);
COPY t (p, a) FROM stdin;
1	20
3	20
\.
INSERT INTO t1 (p, a) VALUES (1, 10);
SELECT is(tracked('v') || ', ' || tracked('of_view'), '11=4 21=2, 22=4 42=2', 'a generated key is counted in every layout');
UPDATE t SET p = 2, a = 30 WHERE p = 1 AND a = 20;
SELECT is(tracked('m'), '11/10=8 21/20=4 31/30=6', 'and so are a generated weight and group, also in a row that moves');
SELECT is(tracking_triggers('t0'), tracking_triggers('t1') - 3, 'only such partitions get a row trigger');
ALTER TABLE t DETACH PARTITION t1;
SELECT is(tracking_triggers('t1'), 0::bigint, 'which goes with the rest');

SELECT current_setting('server_version_num')::int >= 150000 AS has_merge \gset
\if :has_merge
CREATE TABLE p (p int, k int) PARTITION BY LIST (p);
CREATE TABLE p1 PARTITION OF p FOR VALUES IN (1);
CREATE TABLE p2 PARTITION OF p FOR VALUES IN (2);
INSERT INTO p VALUES (1, 7), (1, 8);
CREATE FUNCTION skip() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END';

-- Whether a new view is right after the statement, or the statement is refused. Undoes it all.
CREATE FUNCTION after_merge(mirror boolean, skips boolean, statement text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    is_right boolean;
BEGIN
    PERFORM sketch_track('merged', 'p', 'k', mirror => mirror);
    IF skips THEN
        CREATE TRIGGER skip BEFORE INSERT ON p1 FOR EACH ROW EXECUTE FUNCTION skip();
    END IF;
    EXECUTE statement;
    EXECUTE 'SELECT sketch = (SELECT cms_agg(k) FROM p) FROM merged' INTO is_right;
    RAISE '%', CASE WHEN is_right THEN 'right' ELSE 'wrong' END;
EXCEPTION
    WHEN feature_not_supported THEN RETURN 'refused';
    WHEN raise_exception THEN RETURN SQLERRM;
END
$$;
SELECT is(after_merge(mirror, skips,
                      format('%s MERGE INTO p USING (VALUES (9), (7)) AS s (k) ON p.k = s.k
                              WHEN MATCHED THEN UPDATE SET p = %s %s', prefix, target,
                             CASE WHEN inserts THEN 'WHEN NOT MATCHED THEN INSERT VALUES (1, s.k)' END)),
          CASE WHEN target = 2 AND (mirror OR inserts OR prefix ~ 'INSERT') THEN 'refused' ELSE 'right' END,
          concat_ws(', ', 'a MERGE that ' || CASE target WHEN 2 THEN 'moves a row' ELSE 'moves none' END,
                    CASE WHEN inserts THEN 'inserts' END, CASE WHEN skips THEN 'has an insert skipped' END,
                    CASE WHEN mirror THEN 'in a mirror' END, nullif(prefix, '')))
FROM unnest('{f,t}'::boolean[]) AS mirror, unnest('{f,t}'::boolean[]) AS inserts,
     unnest('{1,2}'::int[]) AS target,
     (VALUES ('', false), ('', true), ('WITH i AS (INSERT INTO p VALUES (1, 5))', false),
             ('WITH u AS (UPDATE p SET k = k WHERE k = 8)', false)) AS others (prefix, skips);
\endif

SELECT current_setting('server_version_num')::int >= 170000 AS has_merge_in_with \gset
\if :has_merge_in_with
\set unread 'WITH unread AS (MERGE INTO p USING (VALUES (9), (7)) AS s (k) ON p.k = s.k WHEN MATCHED THEN UPDATE SET p = %s WHEN NOT MATCHED THEN INSERT VALUES (1, s.k)) SELECT 1'
CREATE TRIGGER own AFTER UPDATE ON p REFERENCING NEW TABLE AS new_rows EXECUTE FUNCTION skip();
SELECT is(after_merge(false, false, format(:'unread', 1)) || ' ' || after_merge(false, false, format(:'unread', 2)),
          'right refused', 'a MERGE in WITH is judged by its inserts');
SELECT sketch_track('inserted', 'p', 'k'), sketch_track('present', 'p', 'k', mirror => true) \gset
SELECT is(after_merge(false, true, format(:'unread', 1)), 'right', 'or by what a mirror saw');
SELECT format(:'unread', 2) AS moving \gset

-- A second session has yet to load the library.
CREATE EXTENSION dblink;
SELECT format('host=%s port=%s user=%s dbname=%s', :'HOST', :'PORT', :'USER', :'DBNAME') AS second \gset
SELECT matches(error_of(format('SELECT * FROM dblink(%L, %L) AS t (n int)', :'second', :'moving')),
               '^0A000 MERGE cannot move', 'a session''s first statement is judged too');
\endif

-- Moving rows by hand.
CREATE TABLE d (day int, k text) PARTITION BY LIST (day);
CREATE TABLE rest PARTITION OF d DEFAULT;
SELECT sketch_track('kept', 'd', 'k'), sketch_track('held', 'd', 'k', mirror => true) \gset
INSERT INTO d VALUES (1, 'a'), (2, 'b');
BEGIN;
SELECT sketch_pause('kept') \gset
ALTER TABLE d DETACH PARTITION rest;
CREATE TABLE d1 PARTITION OF d FOR VALUES IN (1);
WITH moved AS (DELETE FROM rest WHERE day = 1 RETURNING *) INSERT INTO d TABLE moved;
ALTER TABLE d ATTACH PARTITION rest DEFAULT;
COMMIT;
INSERT INTO rest VALUES (3, 'c');
SELECT is(tracked('kept') || ', ' || tracked('held'), 'a=1 b=1 c=1, a=1 b=1 c=1',
          'a pause covers inserts and attached rows, for one transaction');
BEGIN;
SAVEPOINT s;
SELECT sketch_pause('kept') \gset
ROLLBACK TO s;
INSERT INTO d VALUES (1, 'a');
COMMIT;
SELECT is(tracked('kept'), 'a=2 b=1 c=1', 'and is rolled back with a savepoint');
SELECT is(outcome($$SELECT sketch_pause('held')$$), 'ERROR 0A000', 'a mirror cannot be paused');

-- The statements of pg_partman's partition_data_async, each in a transaction of its own.
CREATE TABLE partman_tmp_storage_d (LIKE d);
WITH batch AS (DELETE FROM rest WHERE day = 2 RETURNING *) INSERT INTO partman_tmp_storage_d TABLE batch;
CREATE TABLE d2 (LIKE d);
ALTER TABLE d ATTACH PARTITION d2 FOR VALUES IN (2);
WITH batch AS (DELETE FROM partman_tmp_storage_d RETURNING *) INSERT INTO d2 TABLE batch;
INSERT INTO d2 VALUES (2, 'd');
SELECT is(tracked('kept') || ', ' || tracked('held'), 'a=2 b=1 c=1 d=1, a=2 b=1 c=1 d=1',
          'rows that pg_partman parks in a permanent table are not counted again');

SELECT EXISTS (SELECT FROM pg_available_extensions WHERE name = 'pg_partman') AS has_partman \gset
\if :has_partman
CREATE SCHEMA partman;
CREATE EXTENSION pg_partman SCHEMA partman;
-- pg_partman 5.5 compares the column as text, and so cannot move rows that are partitioned by a date.
CREATE TABLE by_day (day timestamptz NOT NULL, k int) PARTITION BY RANGE (day);
CREATE TABLE by_id (id int NOT NULL, k int) PARTITION BY RANGE (id);
SELECT CASE WHEN extversion < '5' THEN 'native' ELSE 'range' END AS type,
       CASE WHEN extversion < '5' THEN 'daily' ELSE '1 day' END AS daily
FROM pg_extension WHERE extname = 'pg_partman' \gset
SELECT partman.create_parent('public.by_day', 'day', p_type => :'type', p_interval => :'daily') AS a,
       partman.create_parent('public.by_id', 'id', p_type => :'type', p_interval => '10') AS b \gset
SELECT sketch_track('days', 'by_day', 'k'), sketch_track('ids', 'by_id', 'k'),
       sketch_track('days_held', 'by_day', 'k', mirror => true) \gset
INSERT INTO by_day VALUES ('2020-01-01', 7), ('2020-01-02', 7), ('2020-01-03', 7);
INSERT INTO by_id VALUES (1000, 7);
SELECT partman.partition_data_id('public.by_id') \gset
BEGIN;
SELECT partman.partition_data_time('public.by_day') \gset
INSERT INTO by_day VALUES ('2020-01-01', 8);
COMMIT;
CALL partman.partition_data_proc('public.by_day', p_wait => 0);
SELECT is(count(*), 0::bigint, 'pg_partman empties the default partition') FROM by_day_default;
SELECT is(tracked('days') || ', ' || tracked('days_held') || ', ' || tracked('ids'), '7=3 8=1, 7=3 8=1, 7=1',
          'and its rows are not counted again');
CREATE TABLE outside AS SELECT timestamptz '2020-02-01' AS day, 9 AS k;
SELECT partman.partition_data_time('public.by_day', p_source_table => 'public.outside') \gset
SELECT is(tracked('days'), '7=3 8=1 9=1', 'rows that it brings from another table are new');
UPDATE partman.part_config SET retention = '1 year', retention_keep_table = false WHERE parent_table = 'public.by_day';
SELECT partman.run_maintenance('public.by_day') \gset
SELECT is(tracked('days') || ', ' || tracked('days_held'), '7=3 8=1 9=1, ', 'its retention empties only the mirror');
\else
SELECT skip('pg_partman is not installed');
\endif

SELECT * FROM finish();
