CREATE FUNCTION sketch_prefix_support(internal) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION sketch_prefix_support(internal) IS 'lets the planner filter sketches before their sum';
