-- Reading. A function is STABLE if it reads or prints keys, which depends on settings such as
-- TimeZone, or if it may use a model.

CREATE FUNCTION sketch_frequency(s freq_sketch, key anycompatible,
	method text DEFAULT NULL, model text DEFAULT NULL) RETURNS bigint
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION sketch_frequency IS 'estimated count of one key';

CREATE FUNCTION sketch_topk(s freq_sketch, k integer DEFAULT 10)
	RETURNS TABLE (item text, frequency bigint, lower_bound bigint, upper_bound bigint)
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 1000 ROWS 10;
COMMENT ON FUNCTION sketch_topk IS 'the k heaviest keys, with bounds on their counts';

CREATE FUNCTION sketch_recover(s freq_sketch, keys anyarray,
	method text DEFAULT 'auto', model text DEFAULT NULL)
	RETURNS TABLE (item anyelement, frequency bigint, exact boolean)
	AS 'MODULE_PATHNAME', 'sketch_recover_keys' LANGUAGE C STABLE PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION sketch_recover(freq_sketch, anyarray, text, text)
	IS 'counts of all the given keys, estimated together, and whether each is proved';

CREATE FUNCTION sketch_recover(s freq_sketch, method text DEFAULT 'auto', model text DEFAULT NULL)
	RETURNS TABLE (item text, frequency bigint, exact boolean)
	AS 'MODULE_PATHNAME', 'sketch_recover_named' LANGUAGE C STABLE PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION sketch_recover(freq_sketch, text, text)
	IS 'counts of the keys that the sketch holds by name, and whether each is proved';

CREATE FUNCTION sketch_heavy_changers(before freq_sketch, after freq_sketch,
	k integer DEFAULT 10)
	RETURNS TABLE (item text, before bigint, after bigint, change bigint)
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 10000 ROWS 10;
COMMENT ON FUNCTION sketch_heavy_changers IS 'the k keys whose counts differ most between two sketches';

CREATE FUNCTION sketch_total(s freq_sketch) RETURNS bigint
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION sketch_total IS 'sum of all the weights';

CREATE FUNCTION sketch_distinct(s freq_sketch) RETURNS bigint
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION sketch_distinct IS 'estimated number of distinct keys';

CREATE FUNCTION sketch_entropy(s freq_sketch) RETURNS float8
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION sketch_entropy IS 'estimated entropy of the keys, in bits';

CREATE FUNCTION sketch_distribution(s freq_sketch) RETURNS TABLE (frequency bigint, keys float8)
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION sketch_distribution IS 'estimated number of keys with each count';

CREATE FUNCTION sketch_error(s freq_sketch, method text DEFAULT NULL, model text DEFAULT NULL,
	OUT aae float8, OUT are float8, OUT sample_size integer)
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION sketch_error
	IS 'a method''s mean absolute and relative error on the sketch''s own sample';

CREATE FUNCTION sketch_info(s freq_sketch) RETURNS jsonb
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION sketch_info IS 'type, options, key type, total, load, stored bytes and model';
