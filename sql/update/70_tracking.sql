-- Tracking. A second sketch_track beside the old one would make every call ambiguous.

DO $$
BEGIN
	IF EXISTS (SELECT FROM pg_catalog.pg_proc
		WHERE proname OPERATOR(pg_catalog.=) 'sketch_track' AND proacl IS NOT NULL)
	THEN
		RAISE WARNING 'sketch_track() is made anew, and loses the privileges that were set on it'
			USING HINT = 'Repeat any GRANT or REVOKE on it.';
	END IF;
END
$$;
DROP FUNCTION sketch_track(pg_catalog.text, pg_catalog.regclass, pg_catalog.text, pg_catalog.text,
	pg_catalog.text, pg_catalog.text, pg_catalog.text[], pg_catalog.text, pg_catalog.interval,
	pg_catalog.bool);
CREATE FUNCTION sketch_track(name text, source regclass, key text, kind text DEFAULT 'cms',
	options text DEFAULT '', weight text DEFAULT NULL, group_by text[] DEFAULT NULL,
	time_column text DEFAULT NULL, bucket interval DEFAULT NULL, mirror boolean DEFAULT false,
	backfill boolean DEFAULT true)
	RETURNS void AS 'MODULE_PATHNAME' LANGUAGE C;
COMMENT ON FUNCTION sketch_track IS 'creates a view of sketches that follow a table';

CREATE FUNCTION sketch_recount(name regclass) RETURNS void AS 'MODULE_PATHNAME' LANGUAGE C;
CREATE FUNCTION sketch_pause(name regclass) RETURNS void AS 'MODULE_PATHNAME' LANGUAGE C;
CREATE FUNCTION sketch_track_upgrade() RETURNS void AS 'MODULE_PATHNAME' LANGUAGE C;

COMMENT ON FUNCTION sketch_recount
	IS 'replaces a tracking view''s counts by those of its table''s rows, while writers go on';
COMMENT ON FUNCTION sketch_pause IS 'keeps the rest of this transaction out of a tracking view';
COMMENT ON FUNCTION sketch_track_upgrade IS 'brings tracking views of an earlier release up to date';

CREATE FUNCTION sketch_track_list(OUT name regclass, OUT source regclass, OUT active boolean,
	OUT key text, OUT kind text, OUT options text, OUT weight text, OUT group_by text[],
	OUT time_column text, OUT bucket interval, OUT mirror boolean, OUT source_table regclass,
	OUT storage regclass, OUT note text)
	RETURNS SETOF record AS 'MODULE_PATHNAME' LANGUAGE C ROWS 10;
CREATE VIEW sketch_tracked AS
SELECT name, source, active, key, kind, options, weight, group_by, time_column, bucket, mirror,
	source_table, storage, pg_catalog.pg_total_relation_size(storage) AS size, note
FROM sketch_track_list();
GRANT SELECT ON sketch_tracked TO PUBLIC;

COMMENT ON FUNCTION sketch_track_list IS 'the rows behind sketch_tracked';
COMMENT ON VIEW sketch_tracked IS 'each tracking view, its settings, and whether it follows a table';

-- Their costs lead the planner to look up only the groups that a join needs.
CREATE FUNCTION sketch_track_leads(store oid, blank freq_sketch, mirror boolean, place tid)
	RETURNS boolean AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL RESTRICTED COST 200;
CREATE FUNCTION sketch_track_sketch(store oid, blank freq_sketch, mirror boolean, place tid)
	RETURNS freq_sketch AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL RESTRICTED COST 20000;
CREATE FUNCTION sketch_track_strays(store oid, blank freq_sketch, mirror boolean, type_of anyarray)
	RETURNS anyarray AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL RESTRICTED COST 200;
CREATE FUNCTION sketch_track_edit() RETURNS trigger AS 'MODULE_PATHNAME' LANGUAGE C;

COMMENT ON FUNCTION sketch_track_leads IS 'whether a stored part stands for its tracked group';
COMMENT ON FUNCTION sketch_track_sketch IS 'the sketch of the tracked group that a part belongs to';
COMMENT ON FUNCTION sketch_track_strays IS 'the parts of tracked groups that are only in bundles';
COMMENT ON FUNCTION sketch_track_edit IS 'carries out INSERT and DELETE on a tracking view';

-- It reads the model of a meta_sketch.
ALTER FUNCTION sketch_track_merge(freq_sketch, pg_catalog.bytea[]) STABLE;

DROP EVENT TRIGGER sketch_track_after_ddl;
CREATE EVENT TRIGGER sketch_track_after_ddl ON ddl_command_end
	WHEN TAG IN ('CREATE TABLE', 'CREATE FOREIGN TABLE', 'CREATE SCHEMA',
		'ALTER TABLE', 'ALTER FOREIGN TABLE', 'CREATE TABLE AS', 'SELECT INTO',
		'CREATE VIEW', 'ALTER VIEW', 'CREATE RULE', 'CREATE TRIGGER',
		'CREATE PUBLICATION', 'ALTER PUBLICATION', 'CREATE SUBSCRIPTION', 'ALTER SUBSCRIPTION')
	EXECUTE FUNCTION sketch_track_after_ddl();
ALTER EVENT TRIGGER sketch_track_after_ddl ENABLE ALWAYS;

COMMENT ON FUNCTION sketch_track_after_ddl IS 'follows or refuses commands that bear on tracking';
COMMENT ON EVENT TRIGGER sketch_track_after_ddl
	IS 'follows or refuses commands that bear on tracking';

-- Whatever could run a user's code runs as that user.
SELECT sketch_track_upgrade();
