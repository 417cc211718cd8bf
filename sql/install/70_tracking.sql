-- Sketches that follow a table. Users' dumps name the support functions below, so their names and
-- arguments can never change. None runs with any rights but its caller's.

CREATE FUNCTION sketch_track(name text, source regclass, key text, kind text DEFAULT 'cms',
	options text DEFAULT '', weight text DEFAULT NULL, group_by text[] DEFAULT NULL,
	time_column text DEFAULT NULL, bucket interval DEFAULT NULL, mirror boolean DEFAULT false)
	RETURNS void AS 'MODULE_PATHNAME' LANGUAGE C;
CREATE FUNCTION sketch_untrack(name text) RETURNS void AS 'MODULE_PATHNAME' LANGUAGE C;
CREATE FUNCTION sketch_compact(name text) RETURNS void AS 'MODULE_PATHNAME' LANGUAGE C;

COMMENT ON FUNCTION sketch_track IS 'creates a view of sketches that follow a table';
COMMENT ON FUNCTION sketch_untrack IS 'drops a view that sketch_track() made, and all behind it';
COMMENT ON FUNCTION sketch_compact IS 'folds what a tracking view has stored into one part a group';

CREATE FUNCTION sketch_track_merge(blank freq_sketch, parts bytea[]) RETURNS freq_sketch
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION sketch_track_merge IS 'the sketch of a tracked group''s stored parts';

-- A busy store is mostly dead rows, which an index scan skips and its statistics do not show. A
-- sequential or bitmap scan is charged this cost for each row, and an index scan only once.
CREATE FUNCTION sketch_track_lowest_tier() RETURNS smallint
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL RESTRICTED COST 10000;
COMMENT ON FUNCTION sketch_track_lowest_tier IS 'makes a tracking view read through its index';

CREATE FUNCTION sketch_track_count() RETURNS trigger AS 'MODULE_PATHNAME' LANGUAGE C;
CREATE FUNCTION sketch_track_delete() RETURNS trigger AS 'MODULE_PATHNAME' LANGUAGE C;
CREATE FUNCTION sketch_track_guard() RETURNS trigger AS 'MODULE_PATHNAME' LANGUAGE C;
CREATE FUNCTION sketch_track_link() RETURNS trigger AS 'MODULE_PATHNAME' LANGUAGE C;

COMMENT ON FUNCTION sketch_track_count IS 'counts the rows of a statement on a tracked table';
COMMENT ON FUNCTION sketch_track_delete IS 'deletes a group or bucket from a tracking view';
COMMENT ON FUNCTION sketch_track_guard IS 'keeps outside rows out of a tracking view''s storage';
COMMENT ON FUNCTION sketch_track_link IS 'does nothing; its triggers record what is tracked';

CREATE FUNCTION sketch_track_after_ddl() RETURNS event_trigger AS 'MODULE_PATHNAME' LANGUAGE C;
CREATE FUNCTION sketch_track_after_drop() RETURNS event_trigger AS 'MODULE_PATHNAME' LANGUAGE C;

CREATE EVENT TRIGGER sketch_track_after_ddl ON ddl_command_end
	WHEN TAG IN ('CREATE TABLE', 'CREATE FOREIGN TABLE', 'CREATE SCHEMA',
		'ALTER TABLE', 'ALTER FOREIGN TABLE')
	EXECUTE FUNCTION sketch_track_after_ddl();
CREATE EVENT TRIGGER sketch_track_after_drop ON sql_drop
	EXECUTE FUNCTION sketch_track_after_drop();
ALTER EVENT TRIGGER sketch_track_after_ddl ENABLE ALWAYS;
ALTER EVENT TRIGGER sketch_track_after_drop ENABLE ALWAYS;

COMMENT ON FUNCTION sketch_track_after_ddl IS 'follows partitions that join or leave a tracked table';
COMMENT ON FUNCTION sketch_track_after_drop IS 'tidies up when a piece of tracking is dropped';
COMMENT ON EVENT TRIGGER sketch_track_after_ddl
	IS 'follows partitions that join or leave a tracked table';
COMMENT ON EVENT TRIGGER sketch_track_after_drop IS 'tidies up when a piece of tracking is dropped';
