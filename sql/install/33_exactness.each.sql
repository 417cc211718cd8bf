CREATE FUNCTION sketch_require_exact(s {type}) RETURNS {type}
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION sketch_require_exact({type}) IS 'the sketch itself, or an error if it has counters';
