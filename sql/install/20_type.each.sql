-- The type {type}. A function that serves every type learns which from the prefix of its name.

CREATE TYPE {type};

CREATE FUNCTION {prefix}_in(cstring) RETURNS {type}
	AS 'MODULE_PATHNAME', 'sketch_in' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE FUNCTION {prefix}_out({type}) RETURNS cstring
	AS 'MODULE_PATHNAME', 'sketch_out' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
CREATE FUNCTION {prefix}_recv(internal) RETURNS {type}
	AS 'MODULE_PATHNAME', 'sketch_recv' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE FUNCTION {prefix}_send({type}) RETURNS bytea
	AS 'MODULE_PATHNAME', 'sketch_send' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;

CREATE TYPE {type} (
	INPUT = {prefix}_in, OUTPUT = {prefix}_out, RECEIVE = {prefix}_recv, SEND = {prefix}_send,
	STORAGE = external
);

CREATE FUNCTION {prefix}_from_sketch(freq_sketch) RETURNS {type}
	AS 'MODULE_PATHNAME', 'sketch_narrow' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE CAST ({type} AS freq_sketch) WITHOUT FUNCTION AS IMPLICIT;
CREATE CAST (freq_sketch AS {type}) WITH FUNCTION {prefix}_from_sketch AS ASSIGNMENT;

COMMENT ON TYPE {type} IS 'a frequency sketch that {prefix}_agg() builds';
COMMENT ON FUNCTION {prefix}_in IS 'I/O';
COMMENT ON FUNCTION {prefix}_out IS 'I/O';
COMMENT ON FUNCTION {prefix}_recv IS 'I/O';
COMMENT ON FUNCTION {prefix}_send IS 'I/O';
COMMENT ON FUNCTION {prefix}_from_sketch IS 'checks that a sketch is a {type}';
COMMENT ON CAST ({type} AS freq_sketch) IS 'free';
COMMENT ON CAST (freq_sketch AS {type}) IS 'fails for a sketch of another type';

CREATE FUNCTION {prefix}_empty(options text DEFAULT NULL) RETURNS {type}
	AS 'MODULE_PATHNAME', 'sketch_empty' LANGUAGE C STABLE PARALLEL SAFE;
CREATE FUNCTION sketch_add(s {type}, key anycompatible, weight bigint DEFAULT 1) RETURNS {type}
	AS 'MODULE_PATHNAME', 'sketch_add_key' LANGUAGE C STABLE PARALLEL SAFE COST 1000;
CREATE FUNCTION sketch_union({type}, {type}) RETURNS {type}
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 1000;
CREATE OPERATOR + (LEFTARG = {type}, RIGHTARG = {type}, FUNCTION = sketch_union, COMMUTATOR = +);
CREATE FUNCTION sketch_subtract({type}, {type}) RETURNS {type}
	AS 'MODULE_PATHNAME', 'sketch_difference' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 1000;
CREATE OPERATOR - (LEFTARG = {type}, RIGHTARG = {type}, FUNCTION = sketch_subtract);

COMMENT ON FUNCTION {prefix}_empty IS 'a {type} of no rows';
COMMENT ON FUNCTION sketch_add({type}, anycompatible, bigint) IS 'the sketch with one more row';
COMMENT ON FUNCTION sketch_union({type}, {type}) IS 'the sketch of both sketches'' rows';
COMMENT ON OPERATOR + ({type}, {type}) IS 'the sketch of both sketches'' rows';
COMMENT ON FUNCTION sketch_subtract({type}, {type}) IS 'the first sketch without the second''s rows';
COMMENT ON OPERATOR - ({type}, {type}) IS 'the first sketch without the second''s rows';

CREATE FUNCTION {prefix}_finish(internal) RETURNS {type}
	AS 'MODULE_PATHNAME', 'sketch_finish' LANGUAGE C STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION {prefix}_finish IS 'aggregate final function';

-- A state takes about 1kB for a few keys, 16kB for a thousand, and at most about four times `size`.

CREATE FUNCTION {prefix}_step(internal, anycompatible) RETURNS internal
	AS 'MODULE_PATHNAME', 'sketch_step' LANGUAGE C STABLE PARALLEL SAFE;
CREATE AGGREGATE {prefix}_agg(key anycompatible) (
	SFUNC = {prefix}_step, MSFUNC = {prefix}_step, MINVFUNC = sketch_unstep,
	STYPE = internal, SSPACE = 16384, FINALFUNC = {prefix}_finish,
	MSTYPE = internal, MFINALFUNC = {prefix}_finish, PARALLEL = SAFE,
	COMBINEFUNC = sketch_combine, SERIALFUNC = sketch_serialize, DESERIALFUNC = sketch_deserialize
);
COMMENT ON FUNCTION {prefix}_step(internal, anycompatible) IS 'aggregate transition function';
COMMENT ON AGGREGATE {prefix}_agg(anycompatible) IS 'a {type} of the keys';

CREATE FUNCTION {prefix}_step(internal, anycompatible, bigint) RETURNS internal
	AS 'MODULE_PATHNAME', 'sketch_step_weight' LANGUAGE C STABLE PARALLEL SAFE;
CREATE AGGREGATE {prefix}_agg(key anycompatible, weight bigint) (
	SFUNC = {prefix}_step, MSFUNC = {prefix}_step, MINVFUNC = sketch_unstep,
	STYPE = internal, SSPACE = 16384, FINALFUNC = {prefix}_finish,
	MSTYPE = internal, MFINALFUNC = {prefix}_finish, PARALLEL = SAFE,
	COMBINEFUNC = sketch_combine, SERIALFUNC = sketch_serialize, DESERIALFUNC = sketch_deserialize
);
COMMENT ON FUNCTION {prefix}_step(internal, anycompatible, bigint) IS 'aggregate transition function';
COMMENT ON AGGREGATE {prefix}_agg(anycompatible, bigint) IS 'a {type} of the keys, weighted';

CREATE FUNCTION {prefix}_step(internal, anycompatible, text) RETURNS internal
	AS 'MODULE_PATHNAME', 'sketch_step_options' LANGUAGE C STABLE PARALLEL SAFE;
CREATE AGGREGATE {prefix}_agg(key anycompatible, options text) (
	SFUNC = {prefix}_step, MSFUNC = {prefix}_step, MINVFUNC = sketch_unstep,
	STYPE = internal, SSPACE = 16384, FINALFUNC = {prefix}_finish,
	MSTYPE = internal, MFINALFUNC = {prefix}_finish, PARALLEL = SAFE,
	COMBINEFUNC = sketch_combine, SERIALFUNC = sketch_serialize, DESERIALFUNC = sketch_deserialize
);
COMMENT ON FUNCTION {prefix}_step(internal, anycompatible, text) IS 'aggregate transition function';
COMMENT ON AGGREGATE {prefix}_agg(anycompatible, text) IS 'a {type} of the keys, with options';

CREATE FUNCTION {prefix}_step(internal, anycompatible, bigint, text) RETURNS internal
	AS 'MODULE_PATHNAME', 'sketch_step_weight_options' LANGUAGE C STABLE PARALLEL SAFE;
CREATE AGGREGATE {prefix}_agg(key anycompatible, weight bigint, options text) (
	SFUNC = {prefix}_step, MSFUNC = {prefix}_step, MINVFUNC = sketch_unstep,
	STYPE = internal, SSPACE = 16384, FINALFUNC = {prefix}_finish,
	MSTYPE = internal, MFINALFUNC = {prefix}_finish, PARALLEL = SAFE,
	COMBINEFUNC = sketch_combine, SERIALFUNC = sketch_serialize, DESERIALFUNC = sketch_deserialize
);
COMMENT ON FUNCTION {prefix}_step(internal, anycompatible, bigint, text) IS 'aggregate transition function';
COMMENT ON AGGREGATE {prefix}_agg(anycompatible, bigint, text) IS 'a {type} of the keys, weighted, with options';

-- Citus knows sum() by name, and runs it on the workers.

CREATE AGGREGATE sketch_union_agg({type}) (
	SFUNC = sketch_union_step, MSFUNC = sketch_union_step, MINVFUNC = sketch_union_unstep,
	STYPE = internal, SSPACE = 65536, FINALFUNC = {prefix}_finish,
	MSTYPE = internal, MFINALFUNC = {prefix}_finish, PARALLEL = SAFE,
	COMBINEFUNC = sketch_combine, SERIALFUNC = sketch_serialize, DESERIALFUNC = sketch_deserialize
);
COMMENT ON AGGREGATE sketch_union_agg({type}) IS 'the sketch of all the sketches'' rows';

CREATE AGGREGATE sum({type}) (
	SFUNC = sketch_union_step, MSFUNC = sketch_union_step, MINVFUNC = sketch_union_unstep,
	STYPE = internal, SSPACE = 65536, FINALFUNC = {prefix}_finish,
	MSTYPE = internal, MFINALFUNC = {prefix}_finish, PARALLEL = SAFE,
	COMBINEFUNC = sketch_combine, SERIALFUNC = sketch_serialize, DESERIALFUNC = sketch_deserialize
);
COMMENT ON AGGREGATE sum({type}) IS 'the sketch of all the sketches'' rows';
