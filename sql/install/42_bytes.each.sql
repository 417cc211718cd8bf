-- For clients, which know bytea and not {type}.

CREATE FUNCTION {prefix}_from_bytes(bytea) RETURNS {type}
	AS 'MODULE_PATHNAME', 'sketch_from_bytes' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE CAST (bytea AS {type}) WITH FUNCTION {prefix}_from_bytes;
CREATE CAST ({type} AS bytea) WITHOUT FUNCTION;

COMMENT ON FUNCTION {prefix}_from_bytes IS 'checks that bytes are a {type}';
COMMENT ON CAST (bytea AS {type}) IS 'fails unless the bytes are a whole {type}';
COMMENT ON CAST ({type} AS bytea) IS 'the stored bytes';
