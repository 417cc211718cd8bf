-- Tracking as the first release dumps it. Every later release must take this, unchanged.
SELECT * FROM no_plan();

\set blank 53460101196128be12b9615e130000000004040000040000016900000000000000000000000000016900
\set blank_value '\\x' :blank
CREATE TABLE t (k int, w int, g text, day date);
CREATE TABLE v_parts (group_1 text, bucket date, tier smallint NOT NULL, written timestamptz NOT NULL,
                      total bigint NOT NULL, part bytea NOT NULL);
CREATE VIEW v AS
SELECT group_1 AS g, bucket, sketch_track_merge(:'blank_value'::freq_sketch, array_agg(part))::cms AS sketch
FROM v_parts WHERE tier >= sketch_track_lowest_tier() GROUP BY group_1, bucket HAVING sum(total) <> 0;

INSERT INTO t VALUES (1, 701, 'big', '2026-01-05'), (2, 701, 'big', '2026-01-05'),
                     (3, 701, 'big', '2026-01-05'), (5, 3, 'small', '2026-02-02');
INSERT INTO v_parts VALUES
    ('big', '2026-01-01', 0, '2026-03-01', 2103,
     '\x010253460101ea314f7d9cd8fdb51400000000040400000400000169b710e7276d288e06d91b0000'
     '0000016903080100000000000000bd05080200000000000000bd05080300000000000000bd05'),
    ('small', '2026-02-01', 0, '2026-03-01', 4, '\x01000308050000000000000001080600000000000000'),
    ('small', '2026-02-01', 0, '2026-03-01', -1, '\x010101080600000000000000');
CREATE INDEX ON v_parts (bucket, tier);
CREATE INDEX ON v_parts (group_1, bucket, tier, written);

CREATE TRIGGER sketch_track_5f0f9a1e_columns AFTER UPDATE OF k, w, day, g ON t
WHEN ('v_parts'::regclass IS NULL)
EXECUTE FUNCTION sketch_track_link('1', '5f0f9a1e', :'blank', '1', '1', '0', '0', '1', '2', '3');
CREATE TRIGGER sketch_track_5f0f9a1e_insert AFTER INSERT ON t REFERENCING NEW TABLE AS new_rows
WHEN ('v_parts'::regclass IS NOT NULL) EXECUTE FUNCTION sketch_track_count();
CREATE TRIGGER sketch_track_5f0f9a1e_update AFTER UPDATE ON t
REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows
WHEN ('v_parts'::regclass IS NOT NULL) EXECUTE FUNCTION sketch_track_count();
CREATE TRIGGER sketch_track_5f0f9a1e_delete AFTER DELETE ON t REFERENCING OLD TABLE AS old_rows
WHEN ('v_parts'::regclass IS NOT NULL) EXECUTE FUNCTION sketch_track_count();
CREATE TRIGGER sketch_track_5f0f9a1e_truncate BEFORE TRUNCATE ON t
WHEN ('v_parts'::regclass IS NOT NULL) EXECUTE FUNCTION sketch_track_count();
CREATE CONSTRAINT TRIGGER sketch_track_5f0f9a1e_source AFTER UPDATE ON v_parts FROM t
FOR EACH ROW EXECUTE FUNCTION sketch_track_link();
CREATE TRIGGER sketch_track_5f0f9a1e_guard BEFORE INSERT ON v_parts
FOR EACH ROW EXECUTE FUNCTION sketch_track_guard();
CREATE TRIGGER sketch_track_5f0f9a1e_view INSTEAD OF DELETE ON v FOR EACH ROW
EXECUTE FUNCTION sketch_track_delete('1', '5f0f9a1e', :'blank', '1', '1', '0', '0', '1', '2', '3');

SELECT is(tracked('v'), 'big/2026-01-01/1=701 big/2026-01-01/2=701 big/2026-01-01/3=701 small/2026-02-01/5=3',
          'a sketch, a list and a removal are read');
INSERT INTO t VALUES (5, 2, 'small', '2026-02-28');
UPDATE t SET w = 1 WHERE k = 1;
DELETE FROM t WHERE k = 2;
SELECT sketch_compact('v') \gset
SELECT is(tracked('v'), 'big/2026-01-01/1=1 big/2026-01-01/3=701 small/2026-02-01/5=5', 'tracking goes on');

SELECT is(outcome(format($$WITH changed AS (UPDATE v_parts SET part = %L WHERE group_1 = 'small') SELECT 1$$, part))
          || outcome('SELECT count(sketch) FROM v'), '1ERROR 22P03', 'a part ' || fault || ' is an error')
FROM (VALUES ('\x0200', 'of a later version'), ('\x0100030805', 'that is cut short'),
             ('\x0100030105', 'with a key of another type')) AS cases (part, fault);
SELECT is(outcome($$SELECT sketch_frequency(sketch, 3) FROM v WHERE g = 'big'$$)
          || ' ' || outcome($$SELECT sketch_frequency(sketch, 3) FROM v WHERE bucket < '2026-02-01'$$),
          '701 701', 'a filter on a group or a bucket reads no other part');

SELECT sketch_untrack('v') \gset
SELECT is(tracking_triggers('t'), 0::bigint, 'and tracking can be ended');

SELECT * FROM finish();
