-- Tracking through partitions, renames and drops.
SELECT * FROM no_plan();
SET client_min_messages = warning;

CREATE TABLE p (day int, k text) PARTITION BY RANGE (day);
CREATE TABLE p1 PARTITION OF p FOR VALUES FROM (1) TO (2);
INSERT INTO p VALUES (1, 'old');
SELECT sketch_track('v', 'p', 'k', group_by => '{day}') \gset

CREATE TABLE p2 PARTITION OF p FOR VALUES FROM (2) TO (4) PARTITION BY LIST (day);
CREATE SCHEMA later CREATE TABLE p22 PARTITION OF public.p2 FOR VALUES IN (2);
INSERT INTO p VALUES (1, 'a'), (2, 'a');
INSERT INTO p1 VALUES (1, 'a');
INSERT INTO p2 VALUES (2, 'a');
COPY later.p22 FROM stdin;
2	a
\.
SELECT is(tracked('v'), '1/a=2 1/old=1 2/a=3', 'a row counts once at whichever level it enters');
UPDATE p SET day = 2 WHERE day = 1;
SELECT is(tracked('v'), '1/a=2 1/old=1 2/a=3', 'moving to another partition is no insert');
DELETE FROM v;

CREATE TABLE p5 (gone int, k text, day int);
ALTER TABLE p5 DROP gone;
INSERT INTO p5 VALUES ('loaded', 5);
ALTER TABLE p ATTACH PARTITION p5 FOR VALUES FROM (5) TO (6);
INSERT INTO p5 VALUES ('b', 5);
INSERT INTO p VALUES (5, 'b');
SELECT is(tracked('v'), '5/b=2 5/loaded=1', 'an attached table counts, with its own column order');
ALTER TABLE p DETACH PARTITION p5 CONCURRENTLY;
ALTER TABLE p DETACH PARTITION p2;
INSERT INTO p5 VALUES ('no', 5);
INSERT INTO later.p22 VALUES (2, 'no');
DROP TABLE p1;
SELECT is(tracked('v'), '5/b=2 5/loaded=1', 'detaching and dropping partitions keeps their counts');
SELECT is(tracking_triggers('p5') + tracking_triggers('later.p22'), 0::bigint, 'and leaves no trigger');

SET session_replication_role = replica;
CREATE TABLE p6 PARTITION OF p FOR VALUES FROM (6) TO (7);
RESET session_replication_role;
SELECT is(tracking_triggers('p6'), 1::bigint, 'a partition made while triggers are off is followed');
SELECT lives_ok('CREATE INDEX whole ON ONLY p (k); CREATE INDEX piece ON p6 (k);
                 ALTER INDEX whole ATTACH PARTITION piece', 'indexes can still be attached');

CREATE TABLE parent (k text);
CREATE TABLE child () INHERITS (parent);
CREATE TABLE stranger (k text);
INSERT INTO child VALUES ('a');
INSERT INTO stranger VALUES ('b');
SELECT sketch_track('family', 'parent', 'k') \gset
ALTER TABLE stranger INHERIT parent;
INSERT INTO child VALUES ('a');
ALTER TABLE stranger NO INHERIT parent;
INSERT INTO stranger VALUES ('no');
SELECT is(tracked('family'), 'a=2 b=1', 'inheritance children count as partitions do');

CREATE FOREIGN DATA WRAPPER nothing;
CREATE SERVER nowhere FOREIGN DATA WRAPPER nothing;
SELECT throws_ok(statement, '0A000', NULL, 'refused, as rows would go uncounted: ' || statement)
FROM unnest(ARRAY[
    $$SELECT sketch_track('n', 'p6', 'k')$$,
    'CREATE FOREIGN TABLE far PARTITION OF p FOR VALUES FROM (8) TO (9) SERVER nowhere',
    'ALTER TABLE parent INHERIT stranger',
    'ALTER TABLE child INHERIT stranger',
    'CREATE TABLE twice () INHERITS (stranger, parent)']) AS statement;

-- Names.
CREATE SCHEMA "Odd ""Schema""";
CREATE TABLE "Odd ""Schema"""."My Table; --" ("The Key" text, "a,b" int, "it's" int, total int, tier int);
SELECT sketch_track('A "View". x', '"Odd ""Schema"""."My Table; --"', 'The Key', weight => 'it''s',
                    group_by => ARRAY['a,b', 'total', 'tier']) \gset
INSERT INTO "Odd ""Schema"""."My Table; --" VALUES ('a', 1, 2, 3, 4);
SELECT is(tracked('"A ""View"". x"'), '1/3/4/a=2', 'names stay names');

ALTER TABLE "Odd ""Schema"""."My Table; --" RENAME TO t;
ALTER TABLE "Odd ""Schema""".t SET SCHEMA public;
ALTER TABLE t RENAME "The Key" TO k;
ALTER TABLE t RENAME "a,b" TO "The Key";
ALTER TABLE t ADD extra int DEFAULT 1;
ALTER VIEW "A ""View"". x" RENAME TO renamed;
ALTER TABLE "A ""View"". x_parts" RENAME TO storage;
INSERT INTO t VALUES ('a', 1, 5, 3, 4);
SELECT sketch_compact('renamed') \gset
SELECT is(tracked('renamed'), '1/3/4/a=7', 'everything can be renamed');
SELECT throws_ok('ALTER TABLE t ALTER k TYPE int USING 1', '0A000', NULL, 'a tracked column keeps its type');
SELECT throws_ok('ALTER TABLE t DROP k', '2BP01', NULL, 'and is not dropped unawares');

ALTER TABLE t DROP k CASCADE;
INSERT INTO t VALUES (1, 5, 3, 4);
SELECT is(tracked('renamed'), '1/3/4/a=7', 'dropping it with CASCADE ends the tracking, and keeps the counts');
SELECT is(tracking_triggers('t'), 0::bigint, 'and leaves no trigger');

SELECT sketch_track(repeat('n', 63), 't', 'extra') \gset
SELECT is(tracked(repeat('n', 63)::regclass), '1=3', 'the longest name works');

CREATE TYPE pair AS (a int, b int);
CREATE TABLE pairs AS SELECT (1, 2)::pair AS k;
SELECT sketch_track('paired', 'pairs', 'k') \gset
ALTER TYPE pair ADD ATTRIBUTE c int;
SELECT throws_ok('INSERT INTO pairs VALUES ((1, 2, 3))', '42804', NULL, 'a key whose type has grown is refused');

-- Drops.
DROP TABLE p;
SELECT is(tracked('v'), '5/b=2 5/loaded=1', 'the view outlives its table');
SELECT lives_ok($$SELECT sketch_compact('v'); DELETE FROM v; SELECT sketch_untrack('v')$$,
                'and can still be compacted, emptied and dropped');
SELECT is(to_regclass('v_parts'), NULL, 'with its storage');

SELECT sketch_track('last', 'p5', 'k') \gset
DROP TABLE p5;
DROP VIEW last;
SELECT is(to_regclass('last_parts'), NULL, 'DROP VIEW finds the storage after the table is gone');

SELECT sketch_untrack('family') \gset
SELECT is(tracking_triggers('parent') + tracking_triggers('child'), 0::bigint, 'untracking leaves no trigger');
SELECT sketch_track('family', 'parent', 'k') \gset
DROP VIEW family;
SELECT is(tracking_triggers('parent') + tracking_triggers('child'), 0::bigint, 'nor does DROP VIEW');
SELECT is(to_regclass('family_parts'), NULL, 'which drops the storage too');

SELECT sketch_track('family', 'parent', 'k') \gset
DROP TABLE family_parts CASCADE;
SELECT is(tracking_triggers('parent') + tracking_triggers('child'), 0::bigint, 'nor does dropping the storage');

CREATE TEMPORARY TABLE scratch AS SELECT 1 AS k;
SELECT sketch_track('brief', 'scratch', 'k') \gset
INSERT INTO scratch VALUES (1);
SELECT is(tracked('pg_temp.brief'), '1=2', 'a temporary table gets a temporary view');

SELECT lives_ok('DROP EXTENSION sketchfreq CASCADE; INSERT INTO t VALUES (1)',
                'a table takes rows after the extension is dropped');

SELECT * FROM finish();
