-- An aggregate's unfinished state as a value, in which a Citus worker sends its share. Queries are
-- rewritten to use these (src/pg/shards/citus.c), so users need not call them.

CREATE TYPE sketch_partial;

CREATE FUNCTION sketch_partial_in(cstring) RETURNS sketch_partial
	AS 'byteain' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION sketch_partial_out(sketch_partial) RETURNS cstring
	AS 'byteaout' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION sketch_partial_recv(internal) RETURNS sketch_partial
	AS 'bytearecv' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION sketch_partial_send(sketch_partial) RETURNS bytea
	AS 'byteasend' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;

CREATE TYPE sketch_partial (
	INPUT = sketch_partial_in, OUTPUT = sketch_partial_out,
	RECEIVE = sketch_partial_recv, SEND = sketch_partial_send,
	STORAGE = external
);

COMMENT ON TYPE sketch_partial IS 'an aggregate''s state on its way from a shard; not for storing';
COMMENT ON FUNCTION sketch_partial_in IS 'I/O';
COMMENT ON FUNCTION sketch_partial_out IS 'I/O';
COMMENT ON FUNCTION sketch_partial_recv IS 'I/O';
COMMENT ON FUNCTION sketch_partial_send IS 'I/O';

CREATE FUNCTION sketch_partial_step(internal, sketch_partial) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 100;
CREATE FUNCTION sketch_partial_finish(internal) RETURNS sketch_partial
	AS 'MODULE_PATHNAME', 'sketch_serialize' LANGUAGE C STABLE STRICT PARALLEL SAFE;
CREATE AGGREGATE sum(sketch_partial) (
	SFUNC = sketch_partial_step, STYPE = internal, SSPACE = 65536,
	FINALFUNC = sketch_partial_finish, PARALLEL = SAFE,
	COMBINEFUNC = sketch_combine, SERIALFUNC = sketch_serialize, DESERIALFUNC = sketch_deserialize
);
CREATE FUNCTION sketch_from_partial(sketch_partial) RETURNS freq_sketch
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 1000;

COMMENT ON FUNCTION sketch_partial_step IS 'aggregate transition function';
COMMENT ON FUNCTION sketch_partial_finish IS 'aggregate final function';
COMMENT ON AGGREGATE sum(sketch_partial) IS 'the state of all the shards'' rows';
COMMENT ON FUNCTION sketch_from_partial IS 'the finished sketch';

CREATE FUNCTION sketch_planner_support(internal) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C STRICT;
COMMENT ON FUNCTION sketch_planner_support IS 'planner support, which lets aggregates run on shards';
