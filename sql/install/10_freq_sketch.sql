\echo Use "CREATE EXTENSION sketchfreq" to load this file. \quit

-- The type that every sketch casts to, so that comparison and reading are declared once.
-- Sketches are packed already, so TOAST does not compress them.

CREATE TYPE freq_sketch;

CREATE FUNCTION freq_sketch_in(cstring) RETURNS freq_sketch
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE FUNCTION freq_sketch_out(freq_sketch) RETURNS cstring
	AS 'MODULE_PATHNAME', 'sketch_out' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
CREATE FUNCTION freq_sketch_recv(internal) RETURNS freq_sketch
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE FUNCTION freq_sketch_send(freq_sketch) RETURNS bytea
	AS 'MODULE_PATHNAME', 'sketch_send' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;

CREATE TYPE freq_sketch (
	INPUT = freq_sketch_in, OUTPUT = freq_sketch_out,
	RECEIVE = freq_sketch_recv, SEND = freq_sketch_send,
	STORAGE = external
);

COMMENT ON TYPE freq_sketch IS 'a frequency sketch of any type';
COMMENT ON FUNCTION freq_sketch_in IS 'I/O';
COMMENT ON FUNCTION freq_sketch_out IS 'I/O';
COMMENT ON FUNCTION freq_sketch_recv IS 'I/O';
COMMENT ON FUNCTION freq_sketch_send IS 'I/O';

-- Two sketches are equal if they have the same options and summarize the same rows.

CREATE FUNCTION sketch_eq(freq_sketch, freq_sketch) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
CREATE OPERATOR = (LEFTARG = freq_sketch, RIGHTARG = freq_sketch, FUNCTION = sketch_eq,
	COMMUTATOR = =, NEGATOR = <>, RESTRICT = eqsel, JOIN = eqjoinsel, HASHES, MERGES);
COMMENT ON FUNCTION sketch_eq IS 'implementation of =';
COMMENT ON OPERATOR = (freq_sketch, freq_sketch) IS 'equal';

CREATE FUNCTION sketch_ne(freq_sketch, freq_sketch) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
CREATE OPERATOR <> (LEFTARG = freq_sketch, RIGHTARG = freq_sketch, FUNCTION = sketch_ne,
	COMMUTATOR = <>, NEGATOR = =, RESTRICT = neqsel, JOIN = neqjoinsel);
COMMENT ON FUNCTION sketch_ne IS 'implementation of <>';
COMMENT ON OPERATOR <> (freq_sketch, freq_sketch) IS 'not equal';

CREATE FUNCTION sketch_lt(freq_sketch, freq_sketch) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
CREATE OPERATOR < (LEFTARG = freq_sketch, RIGHTARG = freq_sketch, FUNCTION = sketch_lt,
	COMMUTATOR = >, NEGATOR = >=, RESTRICT = scalarltsel, JOIN = scalarltjoinsel);
COMMENT ON FUNCTION sketch_lt IS 'implementation of <';
COMMENT ON OPERATOR < (freq_sketch, freq_sketch) IS 'sorts before';

CREATE FUNCTION sketch_le(freq_sketch, freq_sketch) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
CREATE OPERATOR <= (LEFTARG = freq_sketch, RIGHTARG = freq_sketch, FUNCTION = sketch_le,
	COMMUTATOR = >=, NEGATOR = >, RESTRICT = scalarlesel, JOIN = scalarlejoinsel);
COMMENT ON FUNCTION sketch_le IS 'implementation of <=';
COMMENT ON OPERATOR <= (freq_sketch, freq_sketch) IS 'sorts before or is equal';

CREATE FUNCTION sketch_gt(freq_sketch, freq_sketch) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
CREATE OPERATOR > (LEFTARG = freq_sketch, RIGHTARG = freq_sketch, FUNCTION = sketch_gt,
	COMMUTATOR = <, NEGATOR = <=, RESTRICT = scalargtsel, JOIN = scalargtjoinsel);
COMMENT ON FUNCTION sketch_gt IS 'implementation of >';
COMMENT ON OPERATOR > (freq_sketch, freq_sketch) IS 'sorts after';

CREATE FUNCTION sketch_ge(freq_sketch, freq_sketch) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
CREATE OPERATOR >= (LEFTARG = freq_sketch, RIGHTARG = freq_sketch, FUNCTION = sketch_ge,
	COMMUTATOR = <=, NEGATOR = <, RESTRICT = scalargesel, JOIN = scalargejoinsel);
COMMENT ON FUNCTION sketch_ge IS 'implementation of >=';
COMMENT ON OPERATOR >= (freq_sketch, freq_sketch) IS 'sorts after or is equal';

CREATE FUNCTION sketch_cmp(freq_sketch, freq_sketch) RETURNS integer
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
CREATE OPERATOR CLASS freq_sketch_ops DEFAULT FOR TYPE freq_sketch USING btree AS
	OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
	FUNCTION 1 sketch_cmp(freq_sketch, freq_sketch);
COMMENT ON FUNCTION sketch_cmp IS 'an arbitrary but fixed order, for sorting and grouping';
COMMENT ON OPERATOR CLASS freq_sketch_ops USING btree IS 'sorting and grouping of sketches';

CREATE FUNCTION sketch_hash(freq_sketch) RETURNS integer
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
CREATE OPERATOR CLASS freq_sketch_ops DEFAULT FOR TYPE freq_sketch USING hash AS
	OPERATOR 1 =, FUNCTION 1 sketch_hash(freq_sketch);
COMMENT ON FUNCTION sketch_hash IS 'hash of a sketch, for grouping';
COMMENT ON OPERATOR CLASS freq_sketch_ops USING hash IS 'grouping of sketches';

-- What all the aggregates share. They are STABLE, as a meta_sketch reads its model to merge.

CREATE FUNCTION sketch_combine(internal, internal) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE;
CREATE FUNCTION sketch_serialize(internal) RETURNS bytea
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE;
CREATE FUNCTION sketch_deserialize(bytea, internal) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE;
CREATE FUNCTION sketch_union_step(internal, freq_sketch) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 100;

COMMENT ON FUNCTION sketch_combine IS 'aggregate combine function';
COMMENT ON FUNCTION sketch_serialize IS 'aggregate serial function';
COMMENT ON FUNCTION sketch_deserialize IS 'aggregate deserial function';
COMMENT ON FUNCTION sketch_union_step IS 'aggregate transition function';

-- The inverses, which let a sliding window take rows out.

CREATE FUNCTION sketch_union_unstep(internal, freq_sketch) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 100;
COMMENT ON FUNCTION sketch_union_unstep IS 'aggregate inverse transition function';

CREATE FUNCTION sketch_unstep(internal, anycompatible) RETURNS internal
	AS 'MODULE_PATHNAME', 'sketch_unstep' LANGUAGE C STABLE PARALLEL SAFE;
COMMENT ON FUNCTION sketch_unstep(internal, anycompatible)
	IS 'aggregate inverse transition function';

CREATE FUNCTION sketch_unstep(internal, anycompatible, bigint) RETURNS internal
	AS 'MODULE_PATHNAME', 'sketch_unstep_weight' LANGUAGE C STABLE PARALLEL SAFE;
COMMENT ON FUNCTION sketch_unstep(internal, anycompatible, bigint)
	IS 'aggregate inverse transition function';

CREATE FUNCTION sketch_unstep(internal, anycompatible, text) RETURNS internal
	AS 'MODULE_PATHNAME', 'sketch_unstep' LANGUAGE C STABLE PARALLEL SAFE;
COMMENT ON FUNCTION sketch_unstep(internal, anycompatible, text)
	IS 'aggregate inverse transition function';

CREATE FUNCTION sketch_unstep(internal, anycompatible, bigint, text) RETURNS internal
	AS 'MODULE_PATHNAME', 'sketch_unstep_weight' LANGUAGE C STABLE PARALLEL SAFE;
COMMENT ON FUNCTION sketch_unstep(internal, anycompatible, bigint, text)
	IS 'aggregate inverse transition function';
