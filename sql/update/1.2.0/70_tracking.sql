-- Tracking.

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

CREATE FUNCTION sketch_track_time_zone(name regclass) RETURNS text
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT;
COMMENT ON FUNCTION sketch_track_time_zone(regclass) IS 'the time zone of a tracking view''s buckets';
CREATE OR REPLACE VIEW sketch_tracked AS
SELECT name, source, active, key, kind, options, weight, group_by, time_column, bucket, mirror,
	source_table, storage, pg_catalog.pg_total_relation_size(storage) AS size, note,
	sketch_track_time_zone(name) AS time_zone
FROM sketch_track_list();

COMMENT ON FUNCTION sketch_compact(text)
	IS 'sums what a tracking view has stored into one part a group';
COMMENT ON FUNCTION sketch_track_edit()
	IS 'carries out INSERT, UPDATE and DELETE on a tracking view';

DROP EVENT TRIGGER sketch_track_after_ddl;
CREATE EVENT TRIGGER sketch_track_after_ddl ON ddl_command_end
	WHEN TAG IN ('CREATE TABLE', 'CREATE FOREIGN TABLE', 'CREATE SCHEMA',
		'ALTER TABLE', 'ALTER FOREIGN TABLE', 'CREATE TABLE AS', 'SELECT INTO',
		'CREATE VIEW', 'ALTER VIEW', 'CREATE RULE', 'CREATE TRIGGER', 'ALTER TYPE', 'CREATE FUNCTION',
		'CREATE PUBLICATION', 'ALTER PUBLICATION', 'CREATE SUBSCRIPTION', 'ALTER SUBSCRIPTION')
	EXECUTE FUNCTION sketch_track_after_ddl();
ALTER EVENT TRIGGER sketch_track_after_ddl ENABLE ALWAYS;
COMMENT ON EVENT TRIGGER sketch_track_after_ddl
	IS 'follows or refuses commands that bear on tracking';

-- Whatever could run a user's code runs as that user.
SELECT sketch_track_upgrade();
