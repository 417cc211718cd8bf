-- Judging each key's count by its past.

CREATE FUNCTION sketch_anomalies(s freq_sketch, history freq_sketch[], k integer DEFAULT 10)
	RETURNS TABLE (item text, frequency bigint, expected float8, low bigint, high bigint,
		p_value float8, exact boolean)
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 100000 ROWS 10
	SUPPORT sketch_keys_support;
COMMENT ON FUNCTION sketch_anomalies(freq_sketch, freq_sketch[], integer)
	IS 'the k keys whose counts are least likely, given earlier sketches, the oldest first';

CREATE FUNCTION sketch_anomalies(s freq_sketch, history freq_sketch[], k integer,
	type_of anyelement, model text DEFAULT NULL)
	RETURNS TABLE (item anyelement, frequency bigint, expected float8, low bigint, high bigint,
		p_value float8, exact boolean)
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 100000 ROWS 10
	SUPPORT sketch_keys_support;
COMMENT ON FUNCTION sketch_anomalies(freq_sketch, freq_sketch[], integer, anyelement, text)
	IS 'the same, with the keys in their own type';
