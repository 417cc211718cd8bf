-- The catalog of models, and training. The built-in rows are added at the end of the script.
-- A sequence or row security on the table would break dumps by anyone but a superuser.

CREATE TABLE sketch_model (
	name text COLLATE "C" PRIMARY KEY,
	kind text NOT NULL,
	weights bytea NOT NULL,
	digest text NOT NULL,
	builtin boolean NOT NULL DEFAULT false,
	info jsonb NOT NULL DEFAULT '{}',
	trained_at timestamptz DEFAULT pg_catalog.now()
);
ALTER TABLE sketch_model ALTER COLUMN weights SET STORAGE EXTERNAL;
GRANT SELECT ON sketch_model TO PUBLIC;

-- Never ownership or TRIGGER, with which an upgrade script would run the grantee's code as a
-- superuser. Unlike the role that creates the extension, this one is the same after any restore.
GRANT INSERT, UPDATE, DELETE ON sketch_model TO pg_database_owner WITH GRANT OPTION;
SELECT pg_catalog.pg_extension_config_dump('sketch_model', 'WHERE NOT builtin');

COMMENT ON TABLE sketch_model IS 'trained models, built-in and users'' own';
COMMENT ON COLUMN sketch_model.name IS 'what sketches and queries call the model';
COMMENT ON COLUMN sketch_model.kind IS 'ratio, ratio_tower, lego, meta or flore';
COMMENT ON COLUMN sketch_model.weights IS 'the model in its stored form';
COMMENT ON COLUMN sketch_model.digest IS 'identifies the weights; filled in if left out';
COMMENT ON COLUMN sketch_model.builtin IS 'comes with the extension, and is left out of dumps';
COMMENT ON COLUMN sketch_model.info IS 'options, time and validation error of its training';
COMMENT ON COLUMN sketch_model.trained_at IS 'when it was trained; NULL for a built-in model';

CREATE FUNCTION sketch_model_guard() RETURNS trigger
	AS 'MODULE_PATHNAME' LANGUAGE C;
CREATE TRIGGER guard BEFORE INSERT OR UPDATE OR DELETE ON sketch_model
	FOR EACH ROW EXECUTE FUNCTION sketch_model_guard();
COMMENT ON FUNCTION sketch_model_guard IS 'fills in a model''s digest, and protects built-in models';
COMMENT ON TRIGGER guard ON sketch_model IS 'fills in the digest, and protects built-in models';

-- A publication may filter on any column, such as builtin, and a subscriber must skip the built-in
-- rows that it has already.
ALTER TABLE sketch_model REPLICA IDENTITY FULL;
ALTER TABLE sketch_model ENABLE ALWAYS TRIGGER guard;

CREATE FUNCTION sketch_train(name text, kind text, options text DEFAULT NULL) RETURNS jsonb
	AS 'MODULE_PATHNAME', 'sketch_train_synthetic' LANGUAGE C VOLATILE PARALLEL UNSAFE;
COMMENT ON FUNCTION sketch_train(text, text, text)
	IS 'trains a model on synthetic streams, stores it, and returns its info';

CREATE FUNCTION sketch_train(name text, kind text, counts bigint[], options text DEFAULT NULL)
	RETURNS jsonb
	AS 'MODULE_PATHNAME', 'sketch_train_on_counts' LANGUAGE C VOLATILE PARALLEL UNSAFE;
COMMENT ON FUNCTION sketch_train(text, text, bigint[], text)
	IS 'adapts the built-in model to real counts, stores the result, and returns its info';
