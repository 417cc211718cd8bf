CREATE FUNCTION sketch_counts(s freq_sketch)
	RETURNS TABLE (item text, frequency bigint, exact boolean)
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION sketch_counts(freq_sketch)
	IS 'counts of the keys that the sketch holds by name, as text';

CREATE FUNCTION sketch_error(s freq_sketch, keys anyarray,
	method text DEFAULT 'auto', model text DEFAULT NULL,
	OUT aae float8, OUT are float8, OUT sample_size integer)
	AS 'MODULE_PATHNAME', 'sketch_error_of_recovery' LANGUAGE C STABLE PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION sketch_error(freq_sketch, anyarray, text, text)
	IS 'the error of sketch_recover() with these keys, on the sketch''s own sample';

-- These now say why a NULL k gives no rows.
ALTER FUNCTION sketch_topk(freq_sketch, integer) CALLED ON NULL INPUT;
ALTER FUNCTION sketch_heavy_changers(freq_sketch, freq_sketch, integer) CALLED ON NULL INPUT;
