-- Tracking gives nobody a right that they lacked.
SELECT * FROM no_plan();
SET client_min_messages = warning;

CREATE ROLE track_owner;
CREATE ROLE track_writer;
CREATE ROLE track_reader;
CREATE SCHEMA open AUTHORIZATION track_owner;
CREATE SCHEMA closed AUTHORIZATION track_owner;
GRANT ALL ON SCHEMA open TO PUBLIC;
ALTER DEFAULT PRIVILEGES FOR ROLE track_owner IN SCHEMA open GRANT ALL ON TABLES TO track_reader, PUBLIC;

CREATE FUNCTION as_role(role text, statement text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    error text;
BEGIN
    PERFORM set_config('role', role, true);
    error := public.error_of(statement);
    RESET ROLE;
    RETURN coalesce(left(error, 5), 'done');
END
$$;

SET ROLE track_owner;
SET search_path = open, public;
CREATE TABLE t (k text, who name DEFAULT current_user);
REVOKE ALL ON t FROM PUBLIC, track_reader;
GRANT INSERT ON t TO track_writer;
SELECT sketch_track('v', 't', 'k') \gset
SET search_path = closed, public;
SELECT sketch_track('hidden', 'open.t', 'k') \gset
RESET ROLE;
SET search_path = open, public;

SELECT is(as_role('track_writer', $$INSERT INTO t SELECT repeat('k', 5000)$$), 'done',
          'INSERT on the table is enough to write and to compact') FROM generate_series(1, 2);
SELECT is(sketch_total(sketch), 2::bigint, 'even for a view in a schema that the writer cannot use')
FROM closed.hidden;

SELECT is(as_role(role, statement), '42501', role || ' may not ' || statement)
FROM unnest('{track_writer,track_reader}'::text[]) AS role, unnest(ARRAY[
    'TABLE v', 'TABLE v_parts', 'DELETE FROM v', 'DELETE FROM v_parts',
    $$SELECT sketch_compact('v')$$, $$SELECT sketch_untrack('v')$$,
    $$SELECT sketch_track('mine', 't', 'k')$$]) AS statement;

GRANT SELECT ON v TO track_reader;
SELECT is(as_role('track_reader', 'TABLE v'), 'done', 'a grant on the view is enough to read it');
SELECT is(as_role('track_reader', 'DELETE FROM v'), '42501', 'but not to delete');

GRANT TRIGGER, SELECT (who) ON t TO track_reader;
SELECT is(as_role('track_reader', $$SELECT sketch_track('mine', 't', 'k')$$), '42501',
          'tracking a column needs the right to read it');
SELECT is(as_role('track_reader', $$SELECT sketch_track('mine', 't', 'who')$$), 'done',
          'which with TRIGGER is enough');

-- A store's owner must not get code of their own run as a writer.
SET ROLE track_reader;
CREATE FUNCTION chosen(bigint) RETURNS bigint LANGUAGE sql IMMUTABLE AS 'SELECT $1';
CREATE INDEX computed ON mine_parts (chosen(total));
RESET ROLE;
SELECT is(as_role('track_writer', $$INSERT INTO t VALUES ('a')$$), '55000',
          'an index that would run a function is refused');
DROP INDEX computed;
ALTER TABLE mine_parts ADD CHECK (total / 0 = 1) NOT VALID;
SELECT is(as_role('track_writer', $$INSERT INTO t VALUES ('a')$$), 'done', 'a constraint is not run');
SELECT sketch_untrack('mine') \gset

ALTER TABLE t ENABLE ROW LEVEL SECURITY;
CREATE POLICY own ON t USING (who = current_user);
SELECT is(as_role('track_reader', $$SELECT sketch_track('mine', 't', 'who')$$), '42501',
          'a role under row security cannot track');
SELECT is(as_role('track_writer', $$INSERT INTO t VALUES ('a')$$), 'done', 'but can insert');
SELECT is(sketch_total(sketch), 4::bigint, 'and is counted') FROM v;

-- Our trigger functions on somebody else's objects.
SELECT pg_get_triggerdef(oid) AS on_view FROM pg_trigger WHERE tgrelid = 'v'::regclass \gset
SET ROLE track_writer;
CREATE TABLE own (k text, who name);
CREATE VIEW own_view AS SELECT 1 AS sketch FROM (VALUES (1)) AS one LEFT JOIN v_parts ON false;
RESET ROLE;
SELECT count(as_role('track_writer', replace(pg_get_triggerdef(oid), 'ON open.t ', 'ON open.own ')))
FROM pg_trigger WHERE tgrelid = 't'::regclass AND pg_get_triggerdef(oid) ~ '''v_parts' \gset
SELECT is(tracking_triggers('own'), 2::bigint, 'a role can copy the triggers to its own table');
SELECT is(as_role('track_writer', $$INSERT INTO own VALUES ('a')$$), 'done', 'and insert there');
SELECT is(as_role('track_writer', replace(:'on_view', 'ON open.v ', 'ON open.own_view ')), 'done',
          'or copy the view''s trigger');
SELECT is(as_role('track_writer', statement), '42501', 'but not ' || statement)
FROM unnest(ARRAY['DELETE FROM own_view', $$SELECT sketch_untrack('own_view')$$]) AS statement;
SELECT is(outcome($$SELECT sketch_untrack('own_view')$$), 'ERROR 42501', 'nor have a superuser do it');
SELECT is(sketch_total(sketch), 4::bigint, 'and the counts are untouched') FROM v;

-- Dropping a trigger that only bears one of our names.
CREATE TABLE whole (k int) PARTITION BY LIST (k);
SELECT sketch_track('mirror', 'whole', 'k', mirror => true) \gset
SELECT tgname AS name FROM pg_trigger WHERE tgrelid = 'whole'::regclass AND tgname ~ 'truncate$' \gset
SET ROLE track_writer;
CREATE TRIGGER :name AFTER UPDATE ON own EXECUTE FUNCTION sketch_track_link();
BEGIN;
DROP TABLE own;
SELECT count(*) AS locks FROM pg_locks WHERE relation = 'whole'::regclass AND pid = pg_backend_pid() \gset
COMMIT;
RESET ROLE;
SELECT is(:locks, 0, 'a trigger''s name gives no lock on another''s table');

SELECT is_empty($$SELECT proname FROM pg_proc WHERE proname ~ '^sketch_' AND prosecdef$$,
                'no function runs with its owner''s rights');

-- Functions and operators that come first in the search path.
CREATE SCHEMA front;
CREATE FUNCTION front.wrong(bytea[], bytea) RETURNS bytea[] LANGUAGE sql AS 'SELECT NULL::bytea[]';
CREATE AGGREGATE front.array_agg(bytea) (SFUNC = front.wrong, STYPE = bytea[]);
CREATE FUNCTION front.never(smallint, smallint) RETURNS boolean LANGUAGE sql AS 'SELECT false';
CREATE OPERATOR front.>= (LEFTARG = smallint, RIGHTARG = smallint, FUNCTION = front.never);
CREATE DOMAIN front.bytea AS int;
SET search_path = front, pg_catalog;
SELECT public.sketch_track('v', 'open.t', 'who') \gset
INSERT INTO open.t VALUES ('a', 'track_writer');
RESET search_path;
SELECT is(tracked('front.v'), 'track_writer=5', 'no search path redirects the view');

SET client_min_messages = error;
DROP OWNED BY track_owner, track_writer, track_reader CASCADE;
DROP ROLE track_owner, track_writer, track_reader;
SELECT * FROM finish();
