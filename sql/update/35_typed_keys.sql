-- Keys in their own type. The argument type_of is a NULL of that type, so these are not STRICT.

CREATE FUNCTION sketch_counts(s freq_sketch, type_of anyelement,
	method text DEFAULT 'auto', model text DEFAULT NULL)
	RETURNS TABLE (item anyelement, frequency bigint, exact boolean)
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION sketch_counts
	IS 'counts of the keys that the sketch holds by name, in their own type';

CREATE FUNCTION sketch_topk(s freq_sketch, k integer, type_of anyelement)
	RETURNS TABLE (item anyelement, frequency bigint, lower_bound bigint, upper_bound bigint)
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 1000 ROWS 10;
COMMENT ON FUNCTION sketch_topk(freq_sketch, integer, anyelement)
	IS 'the k heaviest keys in their own type, with bounds on their counts';

CREATE FUNCTION sketch_heavy_changers(before freq_sketch, after freq_sketch, k integer,
	type_of anyelement)
	RETURNS TABLE (item anyelement, before bigint, after bigint, change bigint)
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 10000 ROWS 10;
COMMENT ON FUNCTION sketch_heavy_changers(freq_sketch, freq_sketch, integer, anyelement)
	IS 'the k keys whose counts differ most between two sketches, in their own type';
