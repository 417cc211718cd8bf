-- What a tracking view counts, and what sketch_track refuses.
SELECT * FROM no_plan();
SET client_min_messages = warning;

CREATE TABLE t (id int PRIMARY KEY, k text);
SELECT sketch_track('v', 't', 'k') \gset
SELECT results_eq('SELECT sketch IS NULL FROM v', 'VALUES (true)', 'no rows give one NULL sketch');

INSERT INTO t VALUES (1, 'a'), (2, 'a'), (3, NULL);
COPY t FROM stdin;
4	b
\.
SELECT is(tracked('v'), 'a=2 b=1', 'INSERT and COPY');
INSERT INTO t VALUES (1, 'no'), (5, 'c') ON CONFLICT DO NOTHING;
INSERT INTO t VALUES (1, 'no'), (6, 'c') ON CONFLICT (id) DO UPDATE SET k = excluded.k;
SELECT is(tracked('v'), 'a=2 b=1 c=2', 'ON CONFLICT counts only the rows that it inserts');
WITH one AS (INSERT INTO t VALUES (7, 'd')) INSERT INTO t VALUES (8, 'd');
SELECT is(tracked('v'), 'a=2 b=1 c=2 d=2', 'two inserts in one statement');
UPDATE t SET k = 'no';
DELETE FROM t WHERE id > 1;
TRUNCATE t;
SELECT is(tracked('v'), 'a=2 b=1 c=2 d=2', 'the counts outlive the rows');

SELECT current_setting('server_version_num')::int >= 150000 AS has_merge \gset
\if :has_merge
CREATE TABLE m (k text);
INSERT INTO m VALUES ('a');
SELECT sketch_track('merged', 'm', 'k') \gset
MERGE INTO m USING (VALUES ('a'), ('b')) AS s (k) ON m.k = s.k
WHEN MATCHED THEN UPDATE SET k = 'no' WHEN NOT MATCHED THEN INSERT VALUES (s.k);
SELECT is(tracked('merged'), 'a=1 b=1', 'MERGE counts only the rows that it inserts');

-- The server reports a row that MERGE moves as inserted.
CREATE TABLE mp (day int, k text) PARTITION BY LIST (day);
CREATE TABLE mp1 PARTITION OF mp FOR VALUES IN (1);
CREATE TABLE mp2 PARTITION OF mp DEFAULT;
INSERT INTO mp VALUES (1, 'a');
SELECT sketch_track('moved', 'mp', 'k') \gset
CREATE PROCEDURE merge_into(new_day int) LANGUAGE plpgsql AS $$
BEGIN
    MERGE INTO mp USING (VALUES ('a'), ('b')) AS s (k) ON mp.k = s.k
    WHEN MATCHED THEN UPDATE SET day = new_day WHEN NOT MATCHED THEN INSERT VALUES (new_day, s.k);
END
$$;
SELECT throws_ok('CALL merge_into(2)', '0A000', NULL, 'a MERGE that moves a row is refused');
CALL merge_into(1);
SELECT is(tracked('moved'), 'a=1 b=1', 'and one that does not is counted');
\endif

-- Transactions. The long keys make each statement compact.
CREATE TABLE x (k text);
SELECT sketch_track('vx', 'x', 'k') \gset
CREATE VIEW total AS SELECT sketch_total(sketch) AS n FROM vx;
CREATE PROCEDURE add_rows(n int) LANGUAGE sql
AS $$ INSERT INTO x SELECT repeat('k', 5000) FROM generate_series(1, n) $$;
CALL add_rows(1);
BEGIN;
CALL add_rows(2);
DECLARE early CURSOR FOR TABLE total;
SAVEPOINT s;
CALL add_rows(4);
SELECT n AS inside FROM total \gset
ROLLBACK TO s;
CALL add_rows(8);
SELECT sketch_compact('vx') \gset
SELECT n AS after_savepoint FROM total \gset
FETCH early \gset cursor_
ROLLBACK;
SELECT is(:inside, 7, 'a transaction sees its own rows');
SELECT is(:after_savepoint, 11, 'less those of a savepoint that it rolled back');
SELECT is(:cursor_n, 3, 'a cursor keeps its snapshot through later compactions');
SELECT is(n, 1::bigint, 'a rollback undoes rows and compactions') FROM total;

-- Other triggers.
CREATE TABLE b (k text);
CREATE FUNCTION tidy() RETURNS trigger LANGUAGE plpgsql
AS $$ BEGIN NEW.k := lower(NEW.k); RETURN CASE WHEN NEW.k <> 'skip' THEN NEW END; END $$;
CREATE TRIGGER tidy BEFORE INSERT ON b FOR EACH ROW EXECUTE FUNCTION tidy();
SELECT sketch_track('first', 'b', 'k'), sketch_track('second', 'b', 'k', 'tower') \gset
INSERT INTO b VALUES ('A'), ('a'), ('skip');
SELECT is(tracked('first') || ', ' || tracked('second'), 'a=2, a=2',
          'two views of one table each count the rows as they were stored');

-- Groups.
CREATE DOMAIN label AS varchar(10);
CREATE TYPE flow AS (host inet, port int);
CREATE TABLE g (gone int, a label, n numeric, k flow, w smallint);
ALTER TABLE g DROP gone;
SELECT sketch_track('vg', 'g', 'k', weight => 'w', group_by => '{n,a}') \gset
INSERT INTO g VALUES ('x', 1, ('10.0.0.1', 80), 2), (NULL, NULL, ('10.0.0.1', 80), 3);
INSERT INTO g VALUES ('x', 1.00, ('10.0.0.1', 80), 4), (NULL, NULL, ('10.0.0.1', 80), 5);
SELECT sketch_compact('vg') \gset
SELECT bag_eq($$SELECT n, a::text, sketch_frequency(sketch, ('10.0.0.1', 80)::flow) FROM vg$$,
              $$VALUES (1.0, 'x', 6::bigint), (NULL, NULL, 8)$$, 'groups are those of GROUP BY');
SELECT is(count(*), 2::bigint, 'and so are those that compact') FROM vg_parts;

SELECT is(ARRAY(SELECT (SELECT sketch_total(sketch) FROM vg WHERE a IS NOT DISTINCT FROM wanted)
                FROM unnest('{x,x,NULL,y,x}'::text[]) AS wanted),
          '{6,6,8,NULL,6}', 'a subquery that runs again gets the group that it asks for');

CREATE TABLE many (g int, k int);
SELECT sketch_track('vm', 'many', 'k', group_by => '{g}') \gset
INSERT INTO many SELECT i % 100000, i FROM generate_series(1, 200000) AS i;
SELECT is(sum(total), 200000::numeric, 'more groups than fit in memory lose no row') FROM vm_parts;
SELECT is(tracked, '7=1 100007=1', 'and keep their keys')
FROM (SELECT string_agg(item || '=' || frequency, ' ' ORDER BY item::int) AS tracked
      FROM vm, sketch_topk(sketch) WHERE g = 7) AS found;

CREATE TABLE refunds (g int, k int, w int) PARTITION BY RANGE (w);
CREATE TABLE taken PARTITION OF refunds FOR VALUES FROM (MINVALUE) TO (0);
CREATE TABLE given PARTITION OF refunds DEFAULT;
INSERT INTO refunds VALUES (0, 1, -1), (0, 1, 3);
SELECT sketch_track('net', 'refunds', 'k', weight => 'w', group_by => '{g}') \gset
SELECT is(tracked('net'), '0/1=2', 'a negative weight may be met before the rows that cover it');
PREPARE refund_first AS INSERT INTO refunds
SELECT 0, 2, -5 UNION ALL SELECT g, 1, 1 FROM generate_series(1, 70000) AS g UNION ALL SELECT 0, 2, $1::int;
SELECT throws_ok('EXECUTE refund_first(4)', '22003', NULL, 'it is checked even after memory ran short');
SELECT lives_ok('EXECUTE refund_first(5)', 'and only at the end');

-- Buckets.
CREATE TABLE e (site text, k int, at timestamptz, local timestamp, day date);
SELECT sketch_track('hourly', 'e', 'k', group_by => '{site}', time_column => 'at', bucket => '1 hour'),
       sketch_track('daily', 'e', 'k', time_column => 'at', bucket => '1 day'),
       sketch_track('weekly', 'e', 'k', time_column => 'local', bucket => '1 week'),
       sketch_track('quarterly', 'e', 'k', time_column => 'day', bucket => '3 months'),
       sketch_track('yearly', 'e', 'k', time_column => 'at', bucket => '1 year') \gset
SET timezone = 'Asia/Kathmandu';
INSERT INTO e SELECT 's' || i % 2, i, at, at, at
FROM generate_series(-300, 300) AS i,
     LATERAL (SELECT timestamptz '2000-01-01 00:00Z' + i * interval '37 hours 1 minute') AS time (at)
UNION ALL VALUES ('s0', 1, NULL::timestamptz, NULL::timestamp, NULL::date),
                 ('s0', 1, 'infinity', 'infinity', 'infinity'),
                 ('s0', 1, '0044-03-15 BC', '0044-03-15 BC', '0044-03-15 BC');
SET timezone = 'UTC';
SELECT bag_eq(format('SELECT bucket, sum(sketch) FROM %s GROUP BY 1', view),
              format('SELECT %s, cms_agg(k) FROM e GROUP BY 1', bucket),
              view || ' buckets are those of date_trunc in UTC, whatever the writer''s zone')
FROM (VALUES ('hourly', $$date_trunc('hour', at)$$), ('daily', $$date_trunc('day', at)$$),
             ('weekly', $$date_trunc('week', local)$$), ('yearly', $$date_trunc('year', at)$$),
             ('quarterly', $$date_trunc('quarter', day)::date$$)) AS cases (view, bucket);

SELECT matches(plan_of($$SELECT * FROM hourly WHERE site = 's1'$$), 'Index Cond: .*group_1 = ',
               'a filter on a group reaches the index');
SELECT matches(plan_of($$SELECT * FROM hourly WHERE bucket > '2001-01-01'$$), 'Index Cond: .*bucket > ',
               'and so does one on the bucket');
SELECT matches(plan_of('TABLE v'), 'Index Scan', 'a whole view is read through the index too');

DELETE FROM hourly WHERE bucket < '2000-01-01' OR bucket IS NULL;
SELECT is(sum(sketch), (SELECT cms_agg(k) FROM e WHERE at >= '2000-01-01'), 'old buckets can be deleted')
FROM hourly;
SELECT is(min(bucket), '2000-01-01', 'and their storage goes') FROM hourly_parts;

-- Single rows, each in its own transaction, on top of a full sketch.
CREATE TABLE busy AS SELECT generate_series(1, 100000) AS k;
SELECT sketch_track('vb', 'busy', 'k', options => 'exact=off') \gset
SELECT pg_current_wal_insert_lsn() AS start \gset
DO $$ BEGIN FOR i IN 1..10000 LOOP INSERT INTO busy VALUES (i); COMMIT; END LOOP; END $$;
SELECT cmp_ok(pg_current_wal_insert_lsn() - :'start', '<', 10000 * 1024.0, 'WAL grows by under 1kB a row');
SELECT cmp_ok(pg_total_relation_size('vb_parts'), '<', 10000 * 256::bigint, 'and storage by under 256 bytes');

-- Limits.
CREATE TABLE w (k int, n bigint);
SELECT sketch_track('vw', 'w', 'k', weight => 'n') \gset
INSERT INTO w VALUES (1, 2 ^ 62);
SELECT is(outcome('INSERT INTO w VALUES (2, 2 ^ 62) RETURNING 1'), 'ERROR 22003',
          'a row that would overflow the total is refused');
SELECT is(tracked('vw'), '1=4611686018427387904', 'and the view stays readable');

CREATE TABLE odd (k int, j json, f float8, at timestamptz, day date, sketch int);
SELECT is(outcome(format('SELECT sketch_track(%s)', arguments)), 'ERROR ' || sqlstate, arguments)
FROM (VALUES
    ($$NULL, 'odd', 'k'$$, '22004'), ($$'n', NULL, 'k'$$, '22004'), ($$'n', 'odd', NULL$$, '22004'),
    ($$'', 'odd', 'k'$$, '42602'), ($$repeat('n', 64), 'odd', 'k'$$, '42622'),
    ($$'v', 'odd', 'k'$$, '42P07'), ($$'n', 'total', 'n'$$, '42809'),
    ($$'n', 'odd', 'K'$$, '42703'), ($$'n', 'odd', 'ctid'$$, '42703'), ($$'n', 'odd', 'k + 1'$$, '42703'),
    ($$'n', 'odd', 'j'$$, '0A000'), ($$'n', 'odd', 'k', 'hll'$$, '22023'),
    ($$'n', 'odd', 'k', options => 'sise=1MB'$$, '22023'), ($$'n', 'odd', 'k', weight => 'f'$$, '42804'),
    ($$'n', 'odd', 'k', group_by => '{j}'$$, '42804'), ($$'n', 'odd', 'k', group_by => '{NULL}'$$, '22004'),
    ($$'n', 'odd', 'k', group_by => '{f,f}'$$, '42701'), ($$'n', 'odd', 'k', group_by => '{sketch}'$$, '42701'),
    ($$'n', 'odd', 'k', time_column => 'at'$$, '22023'), ($$'n', 'odd', 'k', bucket => '1 day'$$, '22023'),
    ($$'n', 'odd', 'k', time_column => 'f', bucket => '1 day'$$, '42804'),
    ($$'n', 'odd', 'k', time_column => 'at', bucket => '0'$$, '22023'),
    ($$'n', 'odd', 'k', time_column => 'at', bucket => '-1 day'$$, '22023'),
    ($$'n', 'odd', 'k', time_column => 'at', bucket => '1 month 1 day'$$, '22023'),
    ($$'n', 'odd', 'k', time_column => 'day', bucket => '1 hour'$$, '22023'),
    ($$'n', 'v_parts', 'tier'$$, '0A000'), ($$'n', 'odd', 'k', 'tower', mirror => true$$, '0A000')) AS cases (arguments, sqlstate);
SELECT is(outcome(query), 'ERROR ' || sqlstate, query)
FROM (VALUES ($$SELECT sketch_untrack('nothing')$$, '42P01'), ($$SELECT sketch_compact('total')$$, '42809'),
             ($$SELECT sketch_untrack('odd')$$, '42809'), ($$SELECT sketch_untrack('vx')$$, '2BP01'),
             ($$SELECT sketch_track_merge(cms_agg(1), '{}')$$, '22023')) AS cases (query, sqlstate);

SELECT * FROM finish();
