-- Training a FLORE model on a history of sketches.

CREATE FUNCTION sketch_train(name text, kind text, history flore_sketch[],
	options text DEFAULT NULL) RETURNS jsonb
	AS 'MODULE_PATHNAME', 'sketch_train_on_history' LANGUAGE C VOLATILE PARALLEL UNSAFE;
COMMENT ON FUNCTION sketch_train(text, text, flore_sketch[], text)
	IS 'trains a model on sketches, the oldest first, stores it, and returns its info';

CREATE FUNCTION sketch_train(name text, kind text, history flore_sketch[], keys anyarray,
	options text DEFAULT NULL) RETURNS jsonb
	AS 'MODULE_PATHNAME', 'sketch_train_on_history_and_keys' LANGUAGE C VOLATILE PARALLEL UNSAFE;
COMMENT ON FUNCTION sketch_train(text, text, flore_sketch[], anyarray, text)
	IS 'the same, for these keys as well as those that the sketches hold by name';

CREATE FUNCTION sketch_train(name text, kind text, history cms[],
	options text DEFAULT NULL) RETURNS jsonb
	AS 'MODULE_PATHNAME', 'sketch_train_on_history' LANGUAGE C VOLATILE PARALLEL UNSAFE;
COMMENT ON FUNCTION sketch_train(text, text, cms[], text)
	IS 'trains a model on sketches, the oldest first, stores it, and returns its info';

CREATE FUNCTION sketch_train(name text, kind text, history cms[], keys anyarray,
	options text DEFAULT NULL) RETURNS jsonb
	AS 'MODULE_PATHNAME', 'sketch_train_on_history_and_keys' LANGUAGE C VOLATILE PARALLEL UNSAFE;
COMMENT ON FUNCTION sketch_train(text, text, cms[], anyarray, text)
	IS 'the same, for these keys as well as those that the sketches hold by name';

CREATE FUNCTION sketch_train(name text, kind text, history tower[],
	options text DEFAULT NULL) RETURNS jsonb
	AS 'MODULE_PATHNAME', 'sketch_train_on_history' LANGUAGE C VOLATILE PARALLEL UNSAFE;
COMMENT ON FUNCTION sketch_train(text, text, tower[], text)
	IS 'trains a model on sketches, the oldest first, stores it, and returns its info';

CREATE FUNCTION sketch_train(name text, kind text, history tower[], keys anyarray,
	options text DEFAULT NULL) RETURNS jsonb
	AS 'MODULE_PATHNAME', 'sketch_train_on_history_and_keys' LANGUAGE C VOLATILE PARALLEL UNSAFE;
COMMENT ON FUNCTION sketch_train(text, text, tower[], anyarray, text)
	IS 'the same, for these keys as well as those that the sketches hold by name';
