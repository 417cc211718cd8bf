-- Sketches that follow a table. Users' dumps name the support functions below, so their names and
-- arguments can never change. None runs with any rights but its caller's.

CREATE FUNCTION sketch_track(name text, source regclass, key text, kind text DEFAULT 'cms',
	options text DEFAULT '', weight text DEFAULT NULL, group_by text[] DEFAULT NULL,
	time_column text DEFAULT NULL, bucket interval DEFAULT NULL, mirror boolean DEFAULT false,
	backfill boolean DEFAULT true)
	RETURNS void AS 'MODULE_PATHNAME' LANGUAGE C;
CREATE FUNCTION sketch_untrack(name text) RETURNS void AS 'MODULE_PATHNAME' LANGUAGE C;
CREATE FUNCTION sketch_compact(name text) RETURNS void AS 'MODULE_PATHNAME' LANGUAGE C;

COMMENT ON FUNCTION sketch_track(text, regclass, text, text, text, text, text[], text, interval,
	boolean, boolean) IS 'creates a view of sketches that follow a table';
COMMENT ON FUNCTION sketch_untrack(text)
	IS 'drops a view that sketch_track() made, and all behind it';
COMMENT ON FUNCTION sketch_compact(text)
	IS 'sums what a tracking view has stored into one part a group';

-- A call that names no time_zone fits both functions. It goes to the first, since the server prefers
-- text to varchar, and so is not ambiguous.
CREATE FUNCTION sketch_track(name varchar, source regclass, key text, kind text DEFAULT 'cms',
	options text DEFAULT '', weight text DEFAULT NULL, group_by text[] DEFAULT NULL,
	time_column text DEFAULT NULL, bucket interval DEFAULT NULL, mirror boolean DEFAULT false,
	backfill boolean DEFAULT true, time_zone text DEFAULT NULL)
	RETURNS void AS 'MODULE_PATHNAME' LANGUAGE C;
COMMENT ON FUNCTION sketch_track(varchar, regclass, text, text, text, text, text[], text, interval,
	boolean, boolean, text)
	IS 'creates a view of sketches that follow a table, with buckets cut in a time zone';

CREATE FUNCTION sketch_track_merge(blank freq_sketch, parts bytea[]) RETURNS freq_sketch
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION sketch_track_merge(freq_sketch, bytea[])
	IS 'the sketch of a tracked group''s stored parts';

-- A busy store is mostly dead rows, which an index scan skips and its statistics do not show. A
-- sequential or bitmap scan is charged this cost for each row, and an index scan only once.
CREATE FUNCTION sketch_track_lowest_tier() RETURNS smallint
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL RESTRICTED COST 10000;
COMMENT ON FUNCTION sketch_track_lowest_tier() IS 'makes a tracking view read through its index';

CREATE FUNCTION sketch_track_count() RETURNS trigger AS 'MODULE_PATHNAME' LANGUAGE C;
CREATE FUNCTION sketch_track_delete() RETURNS trigger AS 'MODULE_PATHNAME' LANGUAGE C;
CREATE FUNCTION sketch_track_guard() RETURNS trigger AS 'MODULE_PATHNAME' LANGUAGE C;
CREATE FUNCTION sketch_track_link() RETURNS trigger AS 'MODULE_PATHNAME' LANGUAGE C;

COMMENT ON FUNCTION sketch_track_count() IS 'counts the rows of a statement on a tracked table';
COMMENT ON FUNCTION sketch_track_delete() IS 'deletes a group or bucket from a tracking view';
COMMENT ON FUNCTION sketch_track_guard() IS 'keeps outside rows out of a tracking view''s storage';
COMMENT ON FUNCTION sketch_track_link() IS 'does nothing; its triggers record what is tracked';

CREATE FUNCTION sketch_recount(name regclass) RETURNS void AS 'MODULE_PATHNAME' LANGUAGE C;
CREATE FUNCTION sketch_pause(name regclass) RETURNS void AS 'MODULE_PATHNAME' LANGUAGE C;
CREATE FUNCTION sketch_track_upgrade() RETURNS void AS 'MODULE_PATHNAME' LANGUAGE C;

COMMENT ON FUNCTION sketch_recount(regclass)
	IS 'replaces a tracking view''s counts by those of its table''s rows, while writers go on';
COMMENT ON FUNCTION sketch_pause(regclass)
	IS 'keeps the rest of this transaction out of a tracking view';
COMMENT ON FUNCTION sketch_track_upgrade()
	IS 'brings tracking views of an earlier release up to date';

CREATE FUNCTION sketch_track_list(OUT name regclass, OUT source regclass, OUT active boolean,
	OUT key text, OUT kind text, OUT options text, OUT weight text, OUT group_by text[],
	OUT time_column text, OUT bucket interval, OUT mirror boolean, OUT source_table regclass,
	OUT storage regclass, OUT note text)
	RETURNS SETOF record AS 'MODULE_PATHNAME' LANGUAGE C ROWS 10;
CREATE FUNCTION sketch_track_time_zone(name regclass) RETURNS text
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT;
COMMENT ON FUNCTION sketch_track_time_zone(regclass) IS 'the time zone of a tracking view''s buckets';
CREATE VIEW sketch_tracked AS
SELECT name, source, active, key, kind, options, weight, group_by, time_column, bucket, mirror,
	source_table, storage, pg_catalog.pg_total_relation_size(storage) AS size, note,
	sketch_track_time_zone(name) AS time_zone
FROM sketch_track_list();
GRANT SELECT ON sketch_tracked TO PUBLIC;

COMMENT ON FUNCTION sketch_track_list() IS 'the rows behind sketch_tracked';
COMMENT ON VIEW sketch_tracked IS 'each tracking view, its settings, and whether it follows a table';

-- Their costs lead the planner to look up only the groups that a join needs.
CREATE FUNCTION sketch_track_leads(store oid, blank freq_sketch, mirror boolean, place tid)
	RETURNS boolean AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL RESTRICTED COST 200;
CREATE FUNCTION sketch_track_sketch(store oid, blank freq_sketch, mirror boolean, place tid)
	RETURNS freq_sketch AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL RESTRICTED COST 20000;
CREATE FUNCTION sketch_track_strays(store oid, blank freq_sketch, mirror boolean, type_of anyarray)
	RETURNS anyarray AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL RESTRICTED COST 200;
CREATE FUNCTION sketch_track_edit() RETURNS trigger AS 'MODULE_PATHNAME' LANGUAGE C;

COMMENT ON FUNCTION sketch_track_leads(oid, freq_sketch, boolean, tid)
	IS 'whether a stored part stands for its tracked group';
COMMENT ON FUNCTION sketch_track_sketch(oid, freq_sketch, boolean, tid)
	IS 'the sketch of the tracked group that a part belongs to';
COMMENT ON FUNCTION sketch_track_strays(oid, freq_sketch, boolean, anyarray)
	IS 'the parts of tracked groups that are only in bundles';
COMMENT ON FUNCTION sketch_track_edit()
	IS 'carries out INSERT, UPDATE and DELETE on a tracking view';

CREATE FUNCTION sketch_track_after_ddl() RETURNS event_trigger AS 'MODULE_PATHNAME' LANGUAGE C;
CREATE FUNCTION sketch_track_after_drop() RETURNS event_trigger AS 'MODULE_PATHNAME' LANGUAGE C;

CREATE EVENT TRIGGER sketch_track_after_ddl ON ddl_command_end
	WHEN TAG IN ('CREATE TABLE', 'CREATE FOREIGN TABLE', 'CREATE SCHEMA',
		'ALTER TABLE', 'ALTER FOREIGN TABLE', 'CREATE TABLE AS', 'SELECT INTO',
		'CREATE VIEW', 'ALTER VIEW', 'CREATE RULE', 'CREATE TRIGGER', 'ALTER TYPE', 'CREATE FUNCTION',
		'CREATE PUBLICATION', 'ALTER PUBLICATION', 'CREATE SUBSCRIPTION', 'ALTER SUBSCRIPTION')
	EXECUTE FUNCTION sketch_track_after_ddl();
CREATE EVENT TRIGGER sketch_track_after_drop ON sql_drop
	EXECUTE FUNCTION sketch_track_after_drop();
ALTER EVENT TRIGGER sketch_track_after_ddl ENABLE ALWAYS;
ALTER EVENT TRIGGER sketch_track_after_drop ENABLE ALWAYS;

COMMENT ON FUNCTION sketch_track_after_ddl() IS 'follows or refuses commands that bear on tracking';
COMMENT ON FUNCTION sketch_track_after_drop() IS 'tidies up when a piece of tracking is dropped';
COMMENT ON EVENT TRIGGER sketch_track_after_ddl
	IS 'follows or refuses commands that bear on tracking';
COMMENT ON EVENT TRIGGER sketch_track_after_drop IS 'tidies up when a piece of tracking is dropped';
