CREATE FUNCTION sketch_inner_product(a freq_sketch, b freq_sketch) RETURNS numeric
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION sketch_inner_product IS 'estimated size of the join of two sketches'' rows on their keys';
