CREATE FUNCTION sketch_is_exact(s freq_sketch) RETURNS boolean
	AS 'MODULE_PATHNAME', 'sketch_has_exact_form' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION sketch_is_exact(freq_sketch) IS 'whether the sketch holds every key with its count';
