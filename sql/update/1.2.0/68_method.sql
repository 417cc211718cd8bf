-- What the method auto chooses.

CREATE FUNCTION sketch_method(s freq_sketch, model text DEFAULT NULL) RETURNS text
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION sketch_method(freq_sketch, text)
	IS 'the method that auto chooses in sketch_frequency, or exact';

CREATE FUNCTION sketch_method(s freq_sketch, keys anyarray, model text DEFAULT NULL) RETURNS text
	AS 'MODULE_PATHNAME', 'sketch_method_for_keys' LANGUAGE C STABLE PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION sketch_method(freq_sketch, anyarray, text)
	IS 'the method that auto chooses in sketch_recover for these keys, or exact';
