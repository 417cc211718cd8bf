-- With mirror => true the view follows every change.
SELECT * FROM no_plan();
SET client_min_messages = warning;

CREATE TABLE t (id int PRIMARY KEY, g text, k text, w int, note text);
INSERT INTO t VALUES (1, 'x', 'a', 1), (2, 'x', 'a', 2), (3, 'y', 'b', 4);
SELECT sketch_track('v', 't', 'k', weight => 'w', group_by => '{g}', mirror => true) \gset

UPDATE t SET note = 'seen';
SELECT is(count(*), 2::bigint, 'an update of other columns stores nothing') FROM v_parts;
UPDATE t SET k = 'c', w = 8 WHERE id = 1;
SELECT is(tracked('v'), 'x/a=2 x/c=8 y/b=4', 'an update of the key and the weight');
UPDATE t SET g = 'x' WHERE id = 3;
SELECT bag_eq('SELECT g FROM v', '{x}'::text[], 'a group that loses its last row goes');
INSERT INTO t VALUES (2, 'x', 'd', 1), (4, 'x', 'd', 1) ON CONFLICT (id) DO UPDATE SET k = NULL;
DELETE FROM t WHERE id = 1;
SELECT is(tracked('v'), 'x/b=4 x/d=1', 'ON CONFLICT and DELETE');
SELECT sketch_compact('v') \gset
SELECT is(count(*), 1::bigint, 'compacting takes the removals out') FROM v_parts;
SELECT throws_ok('UPDATE t SET w = -1', '22003', NULL, 'a count below zero is refused');
SELECT throws_ok('DELETE FROM v', '0A000', NULL, 'and so is deleting from the view');
BEGIN;
TRUNCATE t;
SELECT tracked('v') AS truncated \gset
ROLLBACK;
SELECT is(:'truncated' || tracked('v'), 'x/b=4 x/d=1', 'TRUNCATE empties the view, and rolls back');

SELECT current_setting('server_version_num')::int >= 150000 AS has_merge \gset
\if :has_merge
MERGE INTO t USING (VALUES (3), (4), (5)) AS s (id) ON t.id = s.id
WHEN MATCHED AND s.id = 3 THEN DELETE WHEN MATCHED THEN UPDATE SET w = 9
WHEN NOT MATCHED THEN INSERT VALUES (s.id, 'z', 'e', 1);
SELECT is(tracked('v'), 'x/d=9 z/e=1', 'MERGE');
\endif

-- The removal is counted before the insert, and the long key makes it compact.
CREATE TABLE queue (k text);
INSERT INTO queue VALUES ('stays'), ('stays');
SELECT sketch_track('queued', 'queue', 'k', mirror => true) \gset
CREATE FUNCTION consume() RETURNS trigger LANGUAGE plpgsql
AS $$ BEGIN DELETE FROM queue WHERE k = NEW.k; RETURN NULL; END $$;
CREATE TRIGGER consume AFTER INSERT ON queue FOR EACH ROW EXECUTE FUNCTION consume();
INSERT INTO queue VALUES (repeat('k', 5000));
SELECT is(tracked('queued'), 'stays=2', 'a row that a trigger deletes at once');

-- Rows that were never counted.
SET session_replication_role = replica;
INSERT INTO queue VALUES (repeat('u', 5000));
RESET session_replication_role;
DELETE FROM queue WHERE k <> 'stays';
SELECT lives_ok($$INSERT INTO queue VALUES (repeat('k', 5000)); SELECT sketch_compact('queued')$$,
                'removing a row that was never counted does not stop the writers');
SELECT is(outcome('TABLE queued'), 'ERROR 55000', 'and the view says that it is wrong');
DROP TRIGGER consume ON queue;
TRUNCATE queue;
INSERT INTO queue VALUES ('afresh');
SELECT is(tracked('queued'), 'afresh=1', 'until the table is truncated');

CREATE TABLE p (day int, k text) PARTITION BY LIST (day);
SELECT sketch_track('vp', 'p', 'k', group_by => '{day}', mirror => true) \gset
SELECT format('CREATE TABLE p%s PARTITION OF p FOR VALUES IN (%1$s)', day) FROM generate_series(1, 5) AS day \gexec
INSERT INTO p SELECT day, 'a' FROM generate_series(1, 5) AS day;
UPDATE p SET day = 5 WHERE day = 1;
UPDATE p2 SET k = 'b';
SELECT is(tracked('vp'), '2/b=1 3/a=1 4/a=1 5/a=2', 'rows that move between partitions');
TRUNCATE p2;
SELECT is(tracked('vp'), '3/a=1 4/a=1 5/a=2', 'a truncated partition');
ALTER TABLE p DETACH PARTITION p3 CONCURRENTLY;
SELECT is(tracked('vp'), '4/a=1 5/a=2', 'a detached one');
DROP TABLE p4;
SELECT is(tracked('vp'), '5/a=2', 'a dropped one');
ALTER TABLE p ATTACH PARTITION p3 FOR VALUES IN (3);
SELECT is(tracked('vp'), '3/a=1 5/a=2', 'one that comes back');
\if :has_merge
SELECT throws_ok('MERGE INTO p USING (VALUES (3)) AS s (day) ON p.day = s.day
                  WHEN MATCHED THEN UPDATE SET day = 1', '0A000', NULL, 'MERGE may not move a row');
MERGE INTO p USING (VALUES (3), (1)) AS s (day) ON p.day = s.day
WHEN MATCHED THEN UPDATE SET day = s.day, k = 'b' WHEN NOT MATCHED THEN INSERT VALUES (s.day, 'c');
SELECT is(tracked('vp'), '1/c=1 3/b=1 5/a=2', 'but may change it in its partition');
\endif
SELECT throws_ok(statement, '0A000', NULL, 'refused, as rows could vanish unseen: ' || statement)
FROM unnest(ARRAY['ALTER TABLE p3 SET UNLOGGED', 'CREATE UNLOGGED TABLE p9 PARTITION OF p DEFAULT',
                  'CREATE TABLE heir () INHERITS (queue)']) AS statement;
TRUNCATE p;
SELECT is_empty('TABLE vp', 'the whole table truncated');

CREATE TABLE owners (id int PRIMARY KEY);
CREATE TABLE things (owner int REFERENCES owners ON DELETE CASCADE ON UPDATE CASCADE);
INSERT INTO owners VALUES (1), (2), (3);
INSERT INTO things VALUES (1), (2), (2), (3);
SELECT sketch_track('owned', 'things', 'owner', mirror => true) \gset
DELETE FROM owners WHERE id <> 2;
UPDATE owners SET id = 7;
SELECT is(tracked('owned'), '7=2', 'changes that a foreign key makes');

-- Enough keys for counters.
CREATE TABLE big AS SELECT * FROM zipf_rows(3000, 3000);
CREATE INDEX ON big (id);
SELECT sketch_track('cms_view', 'big', 'key', options => 'exact=off', mirror => true) \gset
DELETE FROM big WHERE key % 3 = 0;
DO $$
BEGIN
    FOR i IN 1..1500 LOOP
        UPDATE big SET key = key + 3 WHERE id = i;
        COMMIT;
    END LOOP;
END
$$;
SELECT cmp_ok(count(*), '<', 1000::bigint, 'single changes were compacted unasked') FROM cms_view_parts;
SELECT bag_eq($$SELECT item, frequency FROM cms_view, sketch_recover(sketch, ARRAY(SELECT generate_series(1, 3100)))
                WHERE exact AND frequency > 0$$,
              'SELECT key, count(*) FROM big GROUP BY 1', 'every count is recovered and proved');
SELECT is_empty($$SELECT item FROM cms_view, sketch_topk(sketch, 100)
                  WHERE (SELECT count(*) FROM big WHERE key = item::int) NOT BETWEEN lower_bound AND upper_bound$$,
                'and the heaviest keys have true bounds');

SELECT * FROM finish();
