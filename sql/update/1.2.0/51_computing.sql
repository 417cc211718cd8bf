-- Computing on a sketch of any type.

CREATE FUNCTION sketch_percentile(s freq_sketch, fraction float8, type_of anyelement)
	RETURNS anyelement
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION sketch_percentile(freq_sketch, float8, anyelement)
	IS 'the key that percentile_disc() would give on the rows';

CREATE FUNCTION sketch_percentile(s freq_sketch, fractions float8[], type_of anyelement)
	RETURNS anyarray
	AS 'MODULE_PATHNAME', 'sketch_percentiles' LANGUAGE C STABLE PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION sketch_percentile(freq_sketch, float8[], anyelement)
	IS 'the keys that percentile_disc() would give on the rows';

CREATE FUNCTION sketch_frequencies(s freq_sketch, keys anyarray,
	method text DEFAULT NULL, model text DEFAULT NULL)
	RETURNS TABLE (item anyelement, frequency bigint, lower_bound bigint, upper_bound bigint)
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 1000 ROWS 10
	SUPPORT sketch_keys_support;
COMMENT ON FUNCTION sketch_frequencies IS 'counts of the given keys, with bounds on them';

CREATE FUNCTION sketch_overlap(a freq_sketch, b freq_sketch) RETURNS bigint
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION sketch_overlap IS 'number of keys that both have; an estimate with counters';

CREATE FUNCTION sketch_distance(a freq_sketch, b freq_sketch,
	measure text DEFAULT 'jensen_shannon') RETURNS float8
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION sketch_distance IS 'how unlike they are, from 0 to 1; an estimate with counters';

CREATE FUNCTION sketch_show(s freq_sketch, k integer DEFAULT 10) RETURNS text
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION sketch_show IS 'form, size, total and the k heaviest keys, for a person to read';

CREATE FUNCTION sketch_to_jsonb(s freq_sketch) RETURNS jsonb
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION sketch_to_jsonb IS 'an object of every key with its count';

CREATE FUNCTION sketch_round(x smallint, digits integer) RETURNS smallint
	AS 'MODULE_PATHNAME', 'sketch_round_smallint' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION sketch_round(smallint, integer) IS 'x to that many significant digits';

CREATE FUNCTION sketch_round(x integer, digits integer) RETURNS integer
	AS 'MODULE_PATHNAME', 'sketch_round_integer' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION sketch_round(integer, integer) IS 'x to that many significant digits';

CREATE FUNCTION sketch_round(x bigint, digits integer) RETURNS bigint
	AS 'MODULE_PATHNAME', 'sketch_round_bigint' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION sketch_round(bigint, integer) IS 'x to that many significant digits';

CREATE FUNCTION sketch_round(x real, digits integer) RETURNS real
	AS 'MODULE_PATHNAME', 'sketch_round_real' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION sketch_round(real, integer) IS 'x to that many significant digits';

CREATE FUNCTION sketch_round(x float8, digits integer) RETURNS float8
	AS 'MODULE_PATHNAME', 'sketch_round_double' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION sketch_round(float8, integer) IS 'x to that many significant digits';

CREATE FUNCTION sketch_round(x numeric, digits integer) RETURNS numeric
	AS 'MODULE_PATHNAME', 'sketch_round_numeric' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION sketch_round(numeric, integer) IS 'x to that many significant digits';
