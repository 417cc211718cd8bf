-- Computing on a {type}. A NULL list of keys counts as empty and a NULL end as open, so those
-- functions are not STRICT.

CREATE FUNCTION sketch_keep(s {type}, keys anyarray) RETURNS {type}
	AS 'MODULE_PATHNAME', 'sketch_keep_array' LANGUAGE C STABLE PARALLEL SAFE COST 1000;
CREATE FUNCTION sketch_keep(s {type}, keys freq_sketch) RETURNS {type}
	AS 'MODULE_PATHNAME', 'sketch_keep_sketch' LANGUAGE C STABLE PARALLEL SAFE COST 1000;
CREATE FUNCTION sketch_remove(s {type}, keys anyarray) RETURNS {type}
	AS 'MODULE_PATHNAME', 'sketch_remove_array' LANGUAGE C STABLE PARALLEL SAFE COST 1000;
CREATE FUNCTION sketch_remove(s {type}, keys freq_sketch) RETURNS {type}
	AS 'MODULE_PATHNAME', 'sketch_remove_sketch' LANGUAGE C STABLE PARALLEL SAFE COST 1000;
CREATE FUNCTION sketch_between(s {type}, low anycompatible, high anycompatible) RETURNS {type}
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 1000;
CREATE FUNCTION sketch_prefix(s {type}, prefix anycompatible) RETURNS {type}
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 1000 SUPPORT sketch_prefix_support;

COMMENT ON FUNCTION sketch_keep({type}, anyarray) IS 'the sketch of only these keys';
COMMENT ON FUNCTION sketch_keep({type}, freq_sketch) IS 'the sketch of only the other''s keys';
COMMENT ON FUNCTION sketch_remove({type}, anyarray) IS 'the sketch of all but these keys';
COMMENT ON FUNCTION sketch_remove({type}, freq_sketch) IS 'the sketch of all but the other''s keys';
COMMENT ON FUNCTION sketch_between({type}, anycompatible, anycompatible)
	IS 'the sketch of the keys from low to high';
COMMENT ON FUNCTION sketch_prefix({type}, anycompatible)
	IS 'the sketch of the keys with this start, network or first field';

CREATE FUNCTION sketch_first_seen(s {type}) RETURNS {type}
	AS 'MODULE_PATHNAME' LANGUAGE C WINDOW STABLE PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION sketch_first_seen({type})
	IS 'the sketch of its keys that no earlier row of the partition has';

CREATE FUNCTION sketch_multiply({type}, bigint) RETURNS {type}
	AS 'MODULE_PATHNAME', 'sketch_times_number' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE OPERATOR * (LEFTARG = {type}, RIGHTARG = bigint, FUNCTION = sketch_multiply);
CREATE FUNCTION sketch_multiply(bigint, {type}) RETURNS {type}
	AS 'MODULE_PATHNAME', 'number_times_sketch' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE OPERATOR * (LEFTARG = bigint, RIGHTARG = {type}, FUNCTION = sketch_multiply);
CREATE FUNCTION sketch_divide({type}, bigint) RETURNS {type}
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE OPERATOR / (LEFTARG = {type}, RIGHTARG = bigint, FUNCTION = sketch_divide);

COMMENT ON FUNCTION sketch_multiply({type}, bigint) IS 'implementation of *';
COMMENT ON OPERATOR * ({type}, bigint) IS 'each count multiplied';
COMMENT ON FUNCTION sketch_multiply(bigint, {type}) IS 'implementation of *';
COMMENT ON OPERATOR * (bigint, {type}) IS 'each count multiplied';
COMMENT ON FUNCTION sketch_divide({type}, bigint) IS 'implementation of /';
COMMENT ON OPERATOR / ({type}, bigint) IS 'each count divided, and rounded down';
