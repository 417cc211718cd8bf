-- Trying the types and methods on a user's own counts.

CREATE FUNCTION sketch_compare(s freq_sketch, stored_size text)
	RETURNS TABLE (type text, options text, method text, needs_keys boolean, stored_bytes bigint,
		aae float8, are float8, top_100 integer)
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 1000000 ROWS 100;
COMMENT ON FUNCTION sketch_compare
	IS 'the error of each type, depth and method on an exact sketch''s counts, within a stored size';
