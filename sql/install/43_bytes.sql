-- For clients, which know bytea and not freq_sketch.

CREATE FUNCTION freq_sketch_from_bytes(bytea) RETURNS freq_sketch
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE CAST (bytea AS freq_sketch) WITH FUNCTION freq_sketch_from_bytes;
CREATE CAST (freq_sketch AS bytea) WITHOUT FUNCTION;

COMMENT ON FUNCTION freq_sketch_from_bytes IS 'checks that bytes are a sketch';
COMMENT ON CAST (bytea AS freq_sketch) IS 'fails unless the bytes are a whole sketch';
COMMENT ON CAST (freq_sketch AS bytea) IS 'the stored bytes';
