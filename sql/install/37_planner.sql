-- What the planner needs for hash partitions, and to estimate how many rows a reader gives.

CREATE FUNCTION sketch_hash_extended(freq_sketch, bigint) RETURNS bigint
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION sketch_hash_extended IS 'hash of a sketch with a seed, for partitioning';
ALTER OPERATOR FAMILY freq_sketch_ops USING hash
	ADD FUNCTION 2 sketch_hash_extended(freq_sketch, bigint);

CREATE FUNCTION sketch_keys_support(internal) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C STRICT;
CREATE FUNCTION sketch_distribution_support(internal) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C STRICT;
COMMENT ON FUNCTION sketch_keys_support IS 'planner support for functions that return keys';
COMMENT ON FUNCTION sketch_distribution_support IS 'planner support for sketch_distribution()';

ALTER FUNCTION sketch_topk(freq_sketch, integer) SUPPORT sketch_keys_support;
ALTER FUNCTION sketch_topk(freq_sketch, integer, anyelement) SUPPORT sketch_keys_support;
ALTER FUNCTION sketch_heavy_changers(freq_sketch, freq_sketch, integer)
	SUPPORT sketch_keys_support;
ALTER FUNCTION sketch_heavy_changers(freq_sketch, freq_sketch, integer, anyelement)
	SUPPORT sketch_keys_support;
ALTER FUNCTION sketch_recover(freq_sketch, text, text) SUPPORT sketch_keys_support;
ALTER FUNCTION sketch_recover(freq_sketch, anyarray, text, text) SUPPORT sketch_keys_support;
ALTER FUNCTION sketch_counts(freq_sketch) SUPPORT sketch_keys_support;
ALTER FUNCTION sketch_counts(freq_sketch, anyelement, text, text) SUPPORT sketch_keys_support;
ALTER FUNCTION sketch_distribution(freq_sketch) SUPPORT sketch_distribution_support;
