CREATE FUNCTION sketch_resize(s {type}, options text) RETURNS {type}
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 1000;
CREATE FUNCTION sketch_resize(s {type}, options text, keys anyarray) RETURNS {type}
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION sketch_resize({type}, text) IS 'the sketch of the same rows with other options';
COMMENT ON FUNCTION sketch_resize({type}, text, anyarray)
	IS 'the same, with any options if the counts can be proved from these keys';
