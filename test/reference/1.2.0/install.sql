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

-- The type cms. A function that serves every type learns which from the prefix of its name.

CREATE TYPE cms;

CREATE FUNCTION cms_in(cstring) RETURNS cms
	AS 'MODULE_PATHNAME', 'sketch_in' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE FUNCTION cms_out(cms) RETURNS cstring
	AS 'MODULE_PATHNAME', 'sketch_out' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
CREATE FUNCTION cms_recv(internal) RETURNS cms
	AS 'MODULE_PATHNAME', 'sketch_recv' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE FUNCTION cms_send(cms) RETURNS bytea
	AS 'MODULE_PATHNAME', 'sketch_send' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;

CREATE TYPE cms (
	INPUT = cms_in, OUTPUT = cms_out, RECEIVE = cms_recv, SEND = cms_send,
	STORAGE = external
);

CREATE FUNCTION cms_from_sketch(freq_sketch) RETURNS cms
	AS 'MODULE_PATHNAME', 'sketch_narrow' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE CAST (cms AS freq_sketch) WITHOUT FUNCTION AS IMPLICIT;
CREATE CAST (freq_sketch AS cms) WITH FUNCTION cms_from_sketch AS ASSIGNMENT;

COMMENT ON TYPE cms IS 'a frequency sketch that cms_agg() builds';
COMMENT ON FUNCTION cms_in IS 'I/O';
COMMENT ON FUNCTION cms_out IS 'I/O';
COMMENT ON FUNCTION cms_recv IS 'I/O';
COMMENT ON FUNCTION cms_send IS 'I/O';
COMMENT ON FUNCTION cms_from_sketch IS 'checks that a sketch is a cms';
COMMENT ON CAST (cms AS freq_sketch) IS 'free';
COMMENT ON CAST (freq_sketch AS cms) IS 'fails for a sketch of another type';

CREATE FUNCTION cms_empty(options text DEFAULT NULL) RETURNS cms
	AS 'MODULE_PATHNAME', 'sketch_empty' LANGUAGE C STABLE PARALLEL SAFE;
CREATE FUNCTION sketch_add(s cms, key anycompatible, weight bigint DEFAULT 1) RETURNS cms
	AS 'MODULE_PATHNAME', 'sketch_add_key' LANGUAGE C STABLE PARALLEL SAFE COST 1000;
CREATE FUNCTION sketch_union(cms, cms) RETURNS cms
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 1000;
CREATE OPERATOR + (LEFTARG = cms, RIGHTARG = cms, FUNCTION = sketch_union, COMMUTATOR = +);
CREATE FUNCTION sketch_subtract(cms, cms) RETURNS cms
	AS 'MODULE_PATHNAME', 'sketch_difference' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 1000;
CREATE OPERATOR - (LEFTARG = cms, RIGHTARG = cms, FUNCTION = sketch_subtract);

COMMENT ON FUNCTION cms_empty IS 'a cms of no rows';
COMMENT ON FUNCTION sketch_add(cms, anycompatible, bigint) IS 'the sketch with one more row';
COMMENT ON FUNCTION sketch_union(cms, cms) IS 'the sketch of both sketches'' rows';
COMMENT ON OPERATOR + (cms, cms) IS 'the sketch of both sketches'' rows';
COMMENT ON FUNCTION sketch_subtract(cms, cms) IS 'the first sketch without the second''s rows';
COMMENT ON OPERATOR - (cms, cms) IS 'the first sketch without the second''s rows';

CREATE FUNCTION cms_finish(internal) RETURNS cms
	AS 'MODULE_PATHNAME', 'sketch_finish' LANGUAGE C STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION cms_finish IS 'aggregate final function';

-- A state takes about 1kB for a few keys, 16kB for a thousand, and at most about four times `size`.

CREATE FUNCTION cms_step(internal, anycompatible) RETURNS internal
	AS 'MODULE_PATHNAME', 'sketch_step' LANGUAGE C STABLE PARALLEL SAFE;
CREATE AGGREGATE cms_agg(key anycompatible) (
	SFUNC = cms_step, MSFUNC = cms_step, MINVFUNC = sketch_unstep,
	STYPE = internal, SSPACE = 16384, FINALFUNC = cms_finish,
	MSTYPE = internal, MFINALFUNC = cms_finish, PARALLEL = SAFE,
	COMBINEFUNC = sketch_combine, SERIALFUNC = sketch_serialize, DESERIALFUNC = sketch_deserialize
);
COMMENT ON FUNCTION cms_step(internal, anycompatible) IS 'aggregate transition function';
COMMENT ON AGGREGATE cms_agg(anycompatible) IS 'a cms of the keys';

CREATE FUNCTION cms_step(internal, anycompatible, bigint) RETURNS internal
	AS 'MODULE_PATHNAME', 'sketch_step_weight' LANGUAGE C STABLE PARALLEL SAFE;
CREATE AGGREGATE cms_agg(key anycompatible, weight bigint) (
	SFUNC = cms_step, MSFUNC = cms_step, MINVFUNC = sketch_unstep,
	STYPE = internal, SSPACE = 16384, FINALFUNC = cms_finish,
	MSTYPE = internal, MFINALFUNC = cms_finish, PARALLEL = SAFE,
	COMBINEFUNC = sketch_combine, SERIALFUNC = sketch_serialize, DESERIALFUNC = sketch_deserialize
);
COMMENT ON FUNCTION cms_step(internal, anycompatible, bigint) IS 'aggregate transition function';
COMMENT ON AGGREGATE cms_agg(anycompatible, bigint) IS 'a cms of the keys, weighted';

CREATE FUNCTION cms_step(internal, anycompatible, text) RETURNS internal
	AS 'MODULE_PATHNAME', 'sketch_step_options' LANGUAGE C STABLE PARALLEL SAFE;
CREATE AGGREGATE cms_agg(key anycompatible, options text) (
	SFUNC = cms_step, MSFUNC = cms_step, MINVFUNC = sketch_unstep,
	STYPE = internal, SSPACE = 16384, FINALFUNC = cms_finish,
	MSTYPE = internal, MFINALFUNC = cms_finish, PARALLEL = SAFE,
	COMBINEFUNC = sketch_combine, SERIALFUNC = sketch_serialize, DESERIALFUNC = sketch_deserialize
);
COMMENT ON FUNCTION cms_step(internal, anycompatible, text) IS 'aggregate transition function';
COMMENT ON AGGREGATE cms_agg(anycompatible, text) IS 'a cms of the keys, with options';

CREATE FUNCTION cms_step(internal, anycompatible, bigint, text) RETURNS internal
	AS 'MODULE_PATHNAME', 'sketch_step_weight_options' LANGUAGE C STABLE PARALLEL SAFE;
CREATE AGGREGATE cms_agg(key anycompatible, weight bigint, options text) (
	SFUNC = cms_step, MSFUNC = cms_step, MINVFUNC = sketch_unstep,
	STYPE = internal, SSPACE = 16384, FINALFUNC = cms_finish,
	MSTYPE = internal, MFINALFUNC = cms_finish, PARALLEL = SAFE,
	COMBINEFUNC = sketch_combine, SERIALFUNC = sketch_serialize, DESERIALFUNC = sketch_deserialize
);
COMMENT ON FUNCTION cms_step(internal, anycompatible, bigint, text) IS 'aggregate transition function';
COMMENT ON AGGREGATE cms_agg(anycompatible, bigint, text) IS 'a cms of the keys, weighted, with options';

-- Citus knows sum() by name, and runs it on the workers.

CREATE AGGREGATE sketch_union_agg(cms) (
	SFUNC = sketch_union_step, MSFUNC = sketch_union_step, MINVFUNC = sketch_union_unstep,
	STYPE = internal, SSPACE = 65536, FINALFUNC = cms_finish,
	MSTYPE = internal, MFINALFUNC = cms_finish, PARALLEL = SAFE,
	COMBINEFUNC = sketch_combine, SERIALFUNC = sketch_serialize, DESERIALFUNC = sketch_deserialize
);
COMMENT ON AGGREGATE sketch_union_agg(cms) IS 'the sketch of all the sketches'' rows';

CREATE AGGREGATE sum(cms) (
	SFUNC = sketch_union_step, MSFUNC = sketch_union_step, MINVFUNC = sketch_union_unstep,
	STYPE = internal, SSPACE = 65536, FINALFUNC = cms_finish,
	MSTYPE = internal, MFINALFUNC = cms_finish, PARALLEL = SAFE,
	COMBINEFUNC = sketch_combine, SERIALFUNC = sketch_serialize, DESERIALFUNC = sketch_deserialize
);
COMMENT ON AGGREGATE sum(cms) IS 'the sketch of all the sketches'' rows';

-- The type tower. A function that serves every type learns which from the prefix of its name.

CREATE TYPE tower;

CREATE FUNCTION tower_in(cstring) RETURNS tower
	AS 'MODULE_PATHNAME', 'sketch_in' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE FUNCTION tower_out(tower) RETURNS cstring
	AS 'MODULE_PATHNAME', 'sketch_out' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
CREATE FUNCTION tower_recv(internal) RETURNS tower
	AS 'MODULE_PATHNAME', 'sketch_recv' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE FUNCTION tower_send(tower) RETURNS bytea
	AS 'MODULE_PATHNAME', 'sketch_send' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;

CREATE TYPE tower (
	INPUT = tower_in, OUTPUT = tower_out, RECEIVE = tower_recv, SEND = tower_send,
	STORAGE = external
);

CREATE FUNCTION tower_from_sketch(freq_sketch) RETURNS tower
	AS 'MODULE_PATHNAME', 'sketch_narrow' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE CAST (tower AS freq_sketch) WITHOUT FUNCTION AS IMPLICIT;
CREATE CAST (freq_sketch AS tower) WITH FUNCTION tower_from_sketch AS ASSIGNMENT;

COMMENT ON TYPE tower IS 'a frequency sketch that tower_agg() builds';
COMMENT ON FUNCTION tower_in IS 'I/O';
COMMENT ON FUNCTION tower_out IS 'I/O';
COMMENT ON FUNCTION tower_recv IS 'I/O';
COMMENT ON FUNCTION tower_send IS 'I/O';
COMMENT ON FUNCTION tower_from_sketch IS 'checks that a sketch is a tower';
COMMENT ON CAST (tower AS freq_sketch) IS 'free';
COMMENT ON CAST (freq_sketch AS tower) IS 'fails for a sketch of another type';

CREATE FUNCTION tower_empty(options text DEFAULT NULL) RETURNS tower
	AS 'MODULE_PATHNAME', 'sketch_empty' LANGUAGE C STABLE PARALLEL SAFE;
CREATE FUNCTION sketch_add(s tower, key anycompatible, weight bigint DEFAULT 1) RETURNS tower
	AS 'MODULE_PATHNAME', 'sketch_add_key' LANGUAGE C STABLE PARALLEL SAFE COST 1000;
CREATE FUNCTION sketch_union(tower, tower) RETURNS tower
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 1000;
CREATE OPERATOR + (LEFTARG = tower, RIGHTARG = tower, FUNCTION = sketch_union, COMMUTATOR = +);
CREATE FUNCTION sketch_subtract(tower, tower) RETURNS tower
	AS 'MODULE_PATHNAME', 'sketch_difference' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 1000;
CREATE OPERATOR - (LEFTARG = tower, RIGHTARG = tower, FUNCTION = sketch_subtract);

COMMENT ON FUNCTION tower_empty IS 'a tower of no rows';
COMMENT ON FUNCTION sketch_add(tower, anycompatible, bigint) IS 'the sketch with one more row';
COMMENT ON FUNCTION sketch_union(tower, tower) IS 'the sketch of both sketches'' rows';
COMMENT ON OPERATOR + (tower, tower) IS 'the sketch of both sketches'' rows';
COMMENT ON FUNCTION sketch_subtract(tower, tower) IS 'the first sketch without the second''s rows';
COMMENT ON OPERATOR - (tower, tower) IS 'the first sketch without the second''s rows';

CREATE FUNCTION tower_finish(internal) RETURNS tower
	AS 'MODULE_PATHNAME', 'sketch_finish' LANGUAGE C STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION tower_finish IS 'aggregate final function';

-- A state takes about 1kB for a few keys, 16kB for a thousand, and at most about four times `size`.

CREATE FUNCTION tower_step(internal, anycompatible) RETURNS internal
	AS 'MODULE_PATHNAME', 'sketch_step' LANGUAGE C STABLE PARALLEL SAFE;
CREATE AGGREGATE tower_agg(key anycompatible) (
	SFUNC = tower_step, MSFUNC = tower_step, MINVFUNC = sketch_unstep,
	STYPE = internal, SSPACE = 16384, FINALFUNC = tower_finish,
	MSTYPE = internal, MFINALFUNC = tower_finish, PARALLEL = SAFE,
	COMBINEFUNC = sketch_combine, SERIALFUNC = sketch_serialize, DESERIALFUNC = sketch_deserialize
);
COMMENT ON FUNCTION tower_step(internal, anycompatible) IS 'aggregate transition function';
COMMENT ON AGGREGATE tower_agg(anycompatible) IS 'a tower of the keys';

CREATE FUNCTION tower_step(internal, anycompatible, bigint) RETURNS internal
	AS 'MODULE_PATHNAME', 'sketch_step_weight' LANGUAGE C STABLE PARALLEL SAFE;
CREATE AGGREGATE tower_agg(key anycompatible, weight bigint) (
	SFUNC = tower_step, MSFUNC = tower_step, MINVFUNC = sketch_unstep,
	STYPE = internal, SSPACE = 16384, FINALFUNC = tower_finish,
	MSTYPE = internal, MFINALFUNC = tower_finish, PARALLEL = SAFE,
	COMBINEFUNC = sketch_combine, SERIALFUNC = sketch_serialize, DESERIALFUNC = sketch_deserialize
);
COMMENT ON FUNCTION tower_step(internal, anycompatible, bigint) IS 'aggregate transition function';
COMMENT ON AGGREGATE tower_agg(anycompatible, bigint) IS 'a tower of the keys, weighted';

CREATE FUNCTION tower_step(internal, anycompatible, text) RETURNS internal
	AS 'MODULE_PATHNAME', 'sketch_step_options' LANGUAGE C STABLE PARALLEL SAFE;
CREATE AGGREGATE tower_agg(key anycompatible, options text) (
	SFUNC = tower_step, MSFUNC = tower_step, MINVFUNC = sketch_unstep,
	STYPE = internal, SSPACE = 16384, FINALFUNC = tower_finish,
	MSTYPE = internal, MFINALFUNC = tower_finish, PARALLEL = SAFE,
	COMBINEFUNC = sketch_combine, SERIALFUNC = sketch_serialize, DESERIALFUNC = sketch_deserialize
);
COMMENT ON FUNCTION tower_step(internal, anycompatible, text) IS 'aggregate transition function';
COMMENT ON AGGREGATE tower_agg(anycompatible, text) IS 'a tower of the keys, with options';

CREATE FUNCTION tower_step(internal, anycompatible, bigint, text) RETURNS internal
	AS 'MODULE_PATHNAME', 'sketch_step_weight_options' LANGUAGE C STABLE PARALLEL SAFE;
CREATE AGGREGATE tower_agg(key anycompatible, weight bigint, options text) (
	SFUNC = tower_step, MSFUNC = tower_step, MINVFUNC = sketch_unstep,
	STYPE = internal, SSPACE = 16384, FINALFUNC = tower_finish,
	MSTYPE = internal, MFINALFUNC = tower_finish, PARALLEL = SAFE,
	COMBINEFUNC = sketch_combine, SERIALFUNC = sketch_serialize, DESERIALFUNC = sketch_deserialize
);
COMMENT ON FUNCTION tower_step(internal, anycompatible, bigint, text) IS 'aggregate transition function';
COMMENT ON AGGREGATE tower_agg(anycompatible, bigint, text) IS 'a tower of the keys, weighted, with options';

-- Citus knows sum() by name, and runs it on the workers.

CREATE AGGREGATE sketch_union_agg(tower) (
	SFUNC = sketch_union_step, MSFUNC = sketch_union_step, MINVFUNC = sketch_union_unstep,
	STYPE = internal, SSPACE = 65536, FINALFUNC = tower_finish,
	MSTYPE = internal, MFINALFUNC = tower_finish, PARALLEL = SAFE,
	COMBINEFUNC = sketch_combine, SERIALFUNC = sketch_serialize, DESERIALFUNC = sketch_deserialize
);
COMMENT ON AGGREGATE sketch_union_agg(tower) IS 'the sketch of all the sketches'' rows';

CREATE AGGREGATE sum(tower) (
	SFUNC = sketch_union_step, MSFUNC = sketch_union_step, MINVFUNC = sketch_union_unstep,
	STYPE = internal, SSPACE = 65536, FINALFUNC = tower_finish,
	MSTYPE = internal, MFINALFUNC = tower_finish, PARALLEL = SAFE,
	COMBINEFUNC = sketch_combine, SERIALFUNC = sketch_serialize, DESERIALFUNC = sketch_deserialize
);
COMMENT ON AGGREGATE sum(tower) IS 'the sketch of all the sketches'' rows';

-- The type lego_sketch. A function that serves every type learns which from the prefix of its name.

CREATE TYPE lego_sketch;

CREATE FUNCTION lego_in(cstring) RETURNS lego_sketch
	AS 'MODULE_PATHNAME', 'sketch_in' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE FUNCTION lego_out(lego_sketch) RETURNS cstring
	AS 'MODULE_PATHNAME', 'sketch_out' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
CREATE FUNCTION lego_recv(internal) RETURNS lego_sketch
	AS 'MODULE_PATHNAME', 'sketch_recv' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE FUNCTION lego_send(lego_sketch) RETURNS bytea
	AS 'MODULE_PATHNAME', 'sketch_send' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;

CREATE TYPE lego_sketch (
	INPUT = lego_in, OUTPUT = lego_out, RECEIVE = lego_recv, SEND = lego_send,
	STORAGE = external
);

CREATE FUNCTION lego_from_sketch(freq_sketch) RETURNS lego_sketch
	AS 'MODULE_PATHNAME', 'sketch_narrow' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE CAST (lego_sketch AS freq_sketch) WITHOUT FUNCTION AS IMPLICIT;
CREATE CAST (freq_sketch AS lego_sketch) WITH FUNCTION lego_from_sketch AS ASSIGNMENT;

COMMENT ON TYPE lego_sketch IS 'a frequency sketch that lego_agg() builds';
COMMENT ON FUNCTION lego_in IS 'I/O';
COMMENT ON FUNCTION lego_out IS 'I/O';
COMMENT ON FUNCTION lego_recv IS 'I/O';
COMMENT ON FUNCTION lego_send IS 'I/O';
COMMENT ON FUNCTION lego_from_sketch IS 'checks that a sketch is a lego_sketch';
COMMENT ON CAST (lego_sketch AS freq_sketch) IS 'free';
COMMENT ON CAST (freq_sketch AS lego_sketch) IS 'fails for a sketch of another type';

CREATE FUNCTION lego_empty(options text DEFAULT NULL) RETURNS lego_sketch
	AS 'MODULE_PATHNAME', 'sketch_empty' LANGUAGE C STABLE PARALLEL SAFE;
CREATE FUNCTION sketch_add(s lego_sketch, key anycompatible, weight bigint DEFAULT 1) RETURNS lego_sketch
	AS 'MODULE_PATHNAME', 'sketch_add_key' LANGUAGE C STABLE PARALLEL SAFE COST 1000;
CREATE FUNCTION sketch_union(lego_sketch, lego_sketch) RETURNS lego_sketch
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 1000;
CREATE OPERATOR + (LEFTARG = lego_sketch, RIGHTARG = lego_sketch, FUNCTION = sketch_union, COMMUTATOR = +);
CREATE FUNCTION sketch_subtract(lego_sketch, lego_sketch) RETURNS lego_sketch
	AS 'MODULE_PATHNAME', 'sketch_difference' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 1000;
CREATE OPERATOR - (LEFTARG = lego_sketch, RIGHTARG = lego_sketch, FUNCTION = sketch_subtract);

COMMENT ON FUNCTION lego_empty IS 'a lego_sketch of no rows';
COMMENT ON FUNCTION sketch_add(lego_sketch, anycompatible, bigint) IS 'the sketch with one more row';
COMMENT ON FUNCTION sketch_union(lego_sketch, lego_sketch) IS 'the sketch of both sketches'' rows';
COMMENT ON OPERATOR + (lego_sketch, lego_sketch) IS 'the sketch of both sketches'' rows';
COMMENT ON FUNCTION sketch_subtract(lego_sketch, lego_sketch) IS 'the first sketch without the second''s rows';
COMMENT ON OPERATOR - (lego_sketch, lego_sketch) IS 'the first sketch without the second''s rows';

CREATE FUNCTION lego_finish(internal) RETURNS lego_sketch
	AS 'MODULE_PATHNAME', 'sketch_finish' LANGUAGE C STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION lego_finish IS 'aggregate final function';

-- A state takes about 1kB for a few keys, 16kB for a thousand, and at most about four times `size`.

CREATE FUNCTION lego_step(internal, anycompatible) RETURNS internal
	AS 'MODULE_PATHNAME', 'sketch_step' LANGUAGE C STABLE PARALLEL SAFE;
CREATE AGGREGATE lego_agg(key anycompatible) (
	SFUNC = lego_step, MSFUNC = lego_step, MINVFUNC = sketch_unstep,
	STYPE = internal, SSPACE = 16384, FINALFUNC = lego_finish,
	MSTYPE = internal, MFINALFUNC = lego_finish, PARALLEL = SAFE,
	COMBINEFUNC = sketch_combine, SERIALFUNC = sketch_serialize, DESERIALFUNC = sketch_deserialize
);
COMMENT ON FUNCTION lego_step(internal, anycompatible) IS 'aggregate transition function';
COMMENT ON AGGREGATE lego_agg(anycompatible) IS 'a lego_sketch of the keys';

CREATE FUNCTION lego_step(internal, anycompatible, bigint) RETURNS internal
	AS 'MODULE_PATHNAME', 'sketch_step_weight' LANGUAGE C STABLE PARALLEL SAFE;
CREATE AGGREGATE lego_agg(key anycompatible, weight bigint) (
	SFUNC = lego_step, MSFUNC = lego_step, MINVFUNC = sketch_unstep,
	STYPE = internal, SSPACE = 16384, FINALFUNC = lego_finish,
	MSTYPE = internal, MFINALFUNC = lego_finish, PARALLEL = SAFE,
	COMBINEFUNC = sketch_combine, SERIALFUNC = sketch_serialize, DESERIALFUNC = sketch_deserialize
);
COMMENT ON FUNCTION lego_step(internal, anycompatible, bigint) IS 'aggregate transition function';
COMMENT ON AGGREGATE lego_agg(anycompatible, bigint) IS 'a lego_sketch of the keys, weighted';

CREATE FUNCTION lego_step(internal, anycompatible, text) RETURNS internal
	AS 'MODULE_PATHNAME', 'sketch_step_options' LANGUAGE C STABLE PARALLEL SAFE;
CREATE AGGREGATE lego_agg(key anycompatible, options text) (
	SFUNC = lego_step, MSFUNC = lego_step, MINVFUNC = sketch_unstep,
	STYPE = internal, SSPACE = 16384, FINALFUNC = lego_finish,
	MSTYPE = internal, MFINALFUNC = lego_finish, PARALLEL = SAFE,
	COMBINEFUNC = sketch_combine, SERIALFUNC = sketch_serialize, DESERIALFUNC = sketch_deserialize
);
COMMENT ON FUNCTION lego_step(internal, anycompatible, text) IS 'aggregate transition function';
COMMENT ON AGGREGATE lego_agg(anycompatible, text) IS 'a lego_sketch of the keys, with options';

CREATE FUNCTION lego_step(internal, anycompatible, bigint, text) RETURNS internal
	AS 'MODULE_PATHNAME', 'sketch_step_weight_options' LANGUAGE C STABLE PARALLEL SAFE;
CREATE AGGREGATE lego_agg(key anycompatible, weight bigint, options text) (
	SFUNC = lego_step, MSFUNC = lego_step, MINVFUNC = sketch_unstep,
	STYPE = internal, SSPACE = 16384, FINALFUNC = lego_finish,
	MSTYPE = internal, MFINALFUNC = lego_finish, PARALLEL = SAFE,
	COMBINEFUNC = sketch_combine, SERIALFUNC = sketch_serialize, DESERIALFUNC = sketch_deserialize
);
COMMENT ON FUNCTION lego_step(internal, anycompatible, bigint, text) IS 'aggregate transition function';
COMMENT ON AGGREGATE lego_agg(anycompatible, bigint, text) IS 'a lego_sketch of the keys, weighted, with options';

-- Citus knows sum() by name, and runs it on the workers.

CREATE AGGREGATE sketch_union_agg(lego_sketch) (
	SFUNC = sketch_union_step, MSFUNC = sketch_union_step, MINVFUNC = sketch_union_unstep,
	STYPE = internal, SSPACE = 65536, FINALFUNC = lego_finish,
	MSTYPE = internal, MFINALFUNC = lego_finish, PARALLEL = SAFE,
	COMBINEFUNC = sketch_combine, SERIALFUNC = sketch_serialize, DESERIALFUNC = sketch_deserialize
);
COMMENT ON AGGREGATE sketch_union_agg(lego_sketch) IS 'the sketch of all the sketches'' rows';

CREATE AGGREGATE sum(lego_sketch) (
	SFUNC = sketch_union_step, MSFUNC = sketch_union_step, MINVFUNC = sketch_union_unstep,
	STYPE = internal, SSPACE = 65536, FINALFUNC = lego_finish,
	MSTYPE = internal, MFINALFUNC = lego_finish, PARALLEL = SAFE,
	COMBINEFUNC = sketch_combine, SERIALFUNC = sketch_serialize, DESERIALFUNC = sketch_deserialize
);
COMMENT ON AGGREGATE sum(lego_sketch) IS 'the sketch of all the sketches'' rows';

-- The type meta_sketch. A function that serves every type learns which from the prefix of its name.

CREATE TYPE meta_sketch;

CREATE FUNCTION meta_in(cstring) RETURNS meta_sketch
	AS 'MODULE_PATHNAME', 'sketch_in' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE FUNCTION meta_out(meta_sketch) RETURNS cstring
	AS 'MODULE_PATHNAME', 'sketch_out' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
CREATE FUNCTION meta_recv(internal) RETURNS meta_sketch
	AS 'MODULE_PATHNAME', 'sketch_recv' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE FUNCTION meta_send(meta_sketch) RETURNS bytea
	AS 'MODULE_PATHNAME', 'sketch_send' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;

CREATE TYPE meta_sketch (
	INPUT = meta_in, OUTPUT = meta_out, RECEIVE = meta_recv, SEND = meta_send,
	STORAGE = external
);

CREATE FUNCTION meta_from_sketch(freq_sketch) RETURNS meta_sketch
	AS 'MODULE_PATHNAME', 'sketch_narrow' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE CAST (meta_sketch AS freq_sketch) WITHOUT FUNCTION AS IMPLICIT;
CREATE CAST (freq_sketch AS meta_sketch) WITH FUNCTION meta_from_sketch AS ASSIGNMENT;

COMMENT ON TYPE meta_sketch IS 'a frequency sketch that meta_agg() builds';
COMMENT ON FUNCTION meta_in IS 'I/O';
COMMENT ON FUNCTION meta_out IS 'I/O';
COMMENT ON FUNCTION meta_recv IS 'I/O';
COMMENT ON FUNCTION meta_send IS 'I/O';
COMMENT ON FUNCTION meta_from_sketch IS 'checks that a sketch is a meta_sketch';
COMMENT ON CAST (meta_sketch AS freq_sketch) IS 'free';
COMMENT ON CAST (freq_sketch AS meta_sketch) IS 'fails for a sketch of another type';

CREATE FUNCTION meta_empty(options text DEFAULT NULL) RETURNS meta_sketch
	AS 'MODULE_PATHNAME', 'sketch_empty' LANGUAGE C STABLE PARALLEL SAFE;
CREATE FUNCTION sketch_add(s meta_sketch, key anycompatible, weight bigint DEFAULT 1) RETURNS meta_sketch
	AS 'MODULE_PATHNAME', 'sketch_add_key' LANGUAGE C STABLE PARALLEL SAFE COST 1000;
CREATE FUNCTION sketch_union(meta_sketch, meta_sketch) RETURNS meta_sketch
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 1000;
CREATE OPERATOR + (LEFTARG = meta_sketch, RIGHTARG = meta_sketch, FUNCTION = sketch_union, COMMUTATOR = +);
CREATE FUNCTION sketch_subtract(meta_sketch, meta_sketch) RETURNS meta_sketch
	AS 'MODULE_PATHNAME', 'sketch_difference' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 1000;
CREATE OPERATOR - (LEFTARG = meta_sketch, RIGHTARG = meta_sketch, FUNCTION = sketch_subtract);

COMMENT ON FUNCTION meta_empty IS 'a meta_sketch of no rows';
COMMENT ON FUNCTION sketch_add(meta_sketch, anycompatible, bigint) IS 'the sketch with one more row';
COMMENT ON FUNCTION sketch_union(meta_sketch, meta_sketch) IS 'the sketch of both sketches'' rows';
COMMENT ON OPERATOR + (meta_sketch, meta_sketch) IS 'the sketch of both sketches'' rows';
COMMENT ON FUNCTION sketch_subtract(meta_sketch, meta_sketch) IS 'the first sketch without the second''s rows';
COMMENT ON OPERATOR - (meta_sketch, meta_sketch) IS 'the first sketch without the second''s rows';

CREATE FUNCTION meta_finish(internal) RETURNS meta_sketch
	AS 'MODULE_PATHNAME', 'sketch_finish' LANGUAGE C STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION meta_finish IS 'aggregate final function';

-- A state takes about 1kB for a few keys, 16kB for a thousand, and at most about four times `size`.

CREATE FUNCTION meta_step(internal, anycompatible) RETURNS internal
	AS 'MODULE_PATHNAME', 'sketch_step' LANGUAGE C STABLE PARALLEL SAFE;
CREATE AGGREGATE meta_agg(key anycompatible) (
	SFUNC = meta_step, MSFUNC = meta_step, MINVFUNC = sketch_unstep,
	STYPE = internal, SSPACE = 16384, FINALFUNC = meta_finish,
	MSTYPE = internal, MFINALFUNC = meta_finish, PARALLEL = SAFE,
	COMBINEFUNC = sketch_combine, SERIALFUNC = sketch_serialize, DESERIALFUNC = sketch_deserialize
);
COMMENT ON FUNCTION meta_step(internal, anycompatible) IS 'aggregate transition function';
COMMENT ON AGGREGATE meta_agg(anycompatible) IS 'a meta_sketch of the keys';

CREATE FUNCTION meta_step(internal, anycompatible, bigint) RETURNS internal
	AS 'MODULE_PATHNAME', 'sketch_step_weight' LANGUAGE C STABLE PARALLEL SAFE;
CREATE AGGREGATE meta_agg(key anycompatible, weight bigint) (
	SFUNC = meta_step, MSFUNC = meta_step, MINVFUNC = sketch_unstep,
	STYPE = internal, SSPACE = 16384, FINALFUNC = meta_finish,
	MSTYPE = internal, MFINALFUNC = meta_finish, PARALLEL = SAFE,
	COMBINEFUNC = sketch_combine, SERIALFUNC = sketch_serialize, DESERIALFUNC = sketch_deserialize
);
COMMENT ON FUNCTION meta_step(internal, anycompatible, bigint) IS 'aggregate transition function';
COMMENT ON AGGREGATE meta_agg(anycompatible, bigint) IS 'a meta_sketch of the keys, weighted';

CREATE FUNCTION meta_step(internal, anycompatible, text) RETURNS internal
	AS 'MODULE_PATHNAME', 'sketch_step_options' LANGUAGE C STABLE PARALLEL SAFE;
CREATE AGGREGATE meta_agg(key anycompatible, options text) (
	SFUNC = meta_step, MSFUNC = meta_step, MINVFUNC = sketch_unstep,
	STYPE = internal, SSPACE = 16384, FINALFUNC = meta_finish,
	MSTYPE = internal, MFINALFUNC = meta_finish, PARALLEL = SAFE,
	COMBINEFUNC = sketch_combine, SERIALFUNC = sketch_serialize, DESERIALFUNC = sketch_deserialize
);
COMMENT ON FUNCTION meta_step(internal, anycompatible, text) IS 'aggregate transition function';
COMMENT ON AGGREGATE meta_agg(anycompatible, text) IS 'a meta_sketch of the keys, with options';

CREATE FUNCTION meta_step(internal, anycompatible, bigint, text) RETURNS internal
	AS 'MODULE_PATHNAME', 'sketch_step_weight_options' LANGUAGE C STABLE PARALLEL SAFE;
CREATE AGGREGATE meta_agg(key anycompatible, weight bigint, options text) (
	SFUNC = meta_step, MSFUNC = meta_step, MINVFUNC = sketch_unstep,
	STYPE = internal, SSPACE = 16384, FINALFUNC = meta_finish,
	MSTYPE = internal, MFINALFUNC = meta_finish, PARALLEL = SAFE,
	COMBINEFUNC = sketch_combine, SERIALFUNC = sketch_serialize, DESERIALFUNC = sketch_deserialize
);
COMMENT ON FUNCTION meta_step(internal, anycompatible, bigint, text) IS 'aggregate transition function';
COMMENT ON AGGREGATE meta_agg(anycompatible, bigint, text) IS 'a meta_sketch of the keys, weighted, with options';

-- Citus knows sum() by name, and runs it on the workers.

CREATE AGGREGATE sketch_union_agg(meta_sketch) (
	SFUNC = sketch_union_step, MSFUNC = sketch_union_step, MINVFUNC = sketch_union_unstep,
	STYPE = internal, SSPACE = 65536, FINALFUNC = meta_finish,
	MSTYPE = internal, MFINALFUNC = meta_finish, PARALLEL = SAFE,
	COMBINEFUNC = sketch_combine, SERIALFUNC = sketch_serialize, DESERIALFUNC = sketch_deserialize
);
COMMENT ON AGGREGATE sketch_union_agg(meta_sketch) IS 'the sketch of all the sketches'' rows';

CREATE AGGREGATE sum(meta_sketch) (
	SFUNC = sketch_union_step, MSFUNC = sketch_union_step, MINVFUNC = sketch_union_unstep,
	STYPE = internal, SSPACE = 65536, FINALFUNC = meta_finish,
	MSTYPE = internal, MFINALFUNC = meta_finish, PARALLEL = SAFE,
	COMBINEFUNC = sketch_combine, SERIALFUNC = sketch_serialize, DESERIALFUNC = sketch_deserialize
);
COMMENT ON AGGREGATE sum(meta_sketch) IS 'the sketch of all the sketches'' rows';

-- The type flore_sketch. A function that serves every type learns which from the prefix of its name.

CREATE TYPE flore_sketch;

CREATE FUNCTION flore_in(cstring) RETURNS flore_sketch
	AS 'MODULE_PATHNAME', 'sketch_in' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE FUNCTION flore_out(flore_sketch) RETURNS cstring
	AS 'MODULE_PATHNAME', 'sketch_out' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
CREATE FUNCTION flore_recv(internal) RETURNS flore_sketch
	AS 'MODULE_PATHNAME', 'sketch_recv' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE FUNCTION flore_send(flore_sketch) RETURNS bytea
	AS 'MODULE_PATHNAME', 'sketch_send' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;

CREATE TYPE flore_sketch (
	INPUT = flore_in, OUTPUT = flore_out, RECEIVE = flore_recv, SEND = flore_send,
	STORAGE = external
);

CREATE FUNCTION flore_from_sketch(freq_sketch) RETURNS flore_sketch
	AS 'MODULE_PATHNAME', 'sketch_narrow' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE CAST (flore_sketch AS freq_sketch) WITHOUT FUNCTION AS IMPLICIT;
CREATE CAST (freq_sketch AS flore_sketch) WITH FUNCTION flore_from_sketch AS ASSIGNMENT;

COMMENT ON TYPE flore_sketch IS 'a frequency sketch that flore_agg() builds';
COMMENT ON FUNCTION flore_in IS 'I/O';
COMMENT ON FUNCTION flore_out IS 'I/O';
COMMENT ON FUNCTION flore_recv IS 'I/O';
COMMENT ON FUNCTION flore_send IS 'I/O';
COMMENT ON FUNCTION flore_from_sketch IS 'checks that a sketch is a flore_sketch';
COMMENT ON CAST (flore_sketch AS freq_sketch) IS 'free';
COMMENT ON CAST (freq_sketch AS flore_sketch) IS 'fails for a sketch of another type';

CREATE FUNCTION flore_empty(options text DEFAULT NULL) RETURNS flore_sketch
	AS 'MODULE_PATHNAME', 'sketch_empty' LANGUAGE C STABLE PARALLEL SAFE;
CREATE FUNCTION sketch_add(s flore_sketch, key anycompatible, weight bigint DEFAULT 1) RETURNS flore_sketch
	AS 'MODULE_PATHNAME', 'sketch_add_key' LANGUAGE C STABLE PARALLEL SAFE COST 1000;
CREATE FUNCTION sketch_union(flore_sketch, flore_sketch) RETURNS flore_sketch
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 1000;
CREATE OPERATOR + (LEFTARG = flore_sketch, RIGHTARG = flore_sketch, FUNCTION = sketch_union, COMMUTATOR = +);
CREATE FUNCTION sketch_subtract(flore_sketch, flore_sketch) RETURNS flore_sketch
	AS 'MODULE_PATHNAME', 'sketch_difference' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 1000;
CREATE OPERATOR - (LEFTARG = flore_sketch, RIGHTARG = flore_sketch, FUNCTION = sketch_subtract);

COMMENT ON FUNCTION flore_empty IS 'a flore_sketch of no rows';
COMMENT ON FUNCTION sketch_add(flore_sketch, anycompatible, bigint) IS 'the sketch with one more row';
COMMENT ON FUNCTION sketch_union(flore_sketch, flore_sketch) IS 'the sketch of both sketches'' rows';
COMMENT ON OPERATOR + (flore_sketch, flore_sketch) IS 'the sketch of both sketches'' rows';
COMMENT ON FUNCTION sketch_subtract(flore_sketch, flore_sketch) IS 'the first sketch without the second''s rows';
COMMENT ON OPERATOR - (flore_sketch, flore_sketch) IS 'the first sketch without the second''s rows';

CREATE FUNCTION flore_finish(internal) RETURNS flore_sketch
	AS 'MODULE_PATHNAME', 'sketch_finish' LANGUAGE C STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION flore_finish IS 'aggregate final function';

-- A state takes about 1kB for a few keys, 16kB for a thousand, and at most about four times `size`.

CREATE FUNCTION flore_step(internal, anycompatible) RETURNS internal
	AS 'MODULE_PATHNAME', 'sketch_step' LANGUAGE C STABLE PARALLEL SAFE;
CREATE AGGREGATE flore_agg(key anycompatible) (
	SFUNC = flore_step, MSFUNC = flore_step, MINVFUNC = sketch_unstep,
	STYPE = internal, SSPACE = 16384, FINALFUNC = flore_finish,
	MSTYPE = internal, MFINALFUNC = flore_finish, PARALLEL = SAFE,
	COMBINEFUNC = sketch_combine, SERIALFUNC = sketch_serialize, DESERIALFUNC = sketch_deserialize
);
COMMENT ON FUNCTION flore_step(internal, anycompatible) IS 'aggregate transition function';
COMMENT ON AGGREGATE flore_agg(anycompatible) IS 'a flore_sketch of the keys';

CREATE FUNCTION flore_step(internal, anycompatible, bigint) RETURNS internal
	AS 'MODULE_PATHNAME', 'sketch_step_weight' LANGUAGE C STABLE PARALLEL SAFE;
CREATE AGGREGATE flore_agg(key anycompatible, weight bigint) (
	SFUNC = flore_step, MSFUNC = flore_step, MINVFUNC = sketch_unstep,
	STYPE = internal, SSPACE = 16384, FINALFUNC = flore_finish,
	MSTYPE = internal, MFINALFUNC = flore_finish, PARALLEL = SAFE,
	COMBINEFUNC = sketch_combine, SERIALFUNC = sketch_serialize, DESERIALFUNC = sketch_deserialize
);
COMMENT ON FUNCTION flore_step(internal, anycompatible, bigint) IS 'aggregate transition function';
COMMENT ON AGGREGATE flore_agg(anycompatible, bigint) IS 'a flore_sketch of the keys, weighted';

CREATE FUNCTION flore_step(internal, anycompatible, text) RETURNS internal
	AS 'MODULE_PATHNAME', 'sketch_step_options' LANGUAGE C STABLE PARALLEL SAFE;
CREATE AGGREGATE flore_agg(key anycompatible, options text) (
	SFUNC = flore_step, MSFUNC = flore_step, MINVFUNC = sketch_unstep,
	STYPE = internal, SSPACE = 16384, FINALFUNC = flore_finish,
	MSTYPE = internal, MFINALFUNC = flore_finish, PARALLEL = SAFE,
	COMBINEFUNC = sketch_combine, SERIALFUNC = sketch_serialize, DESERIALFUNC = sketch_deserialize
);
COMMENT ON FUNCTION flore_step(internal, anycompatible, text) IS 'aggregate transition function';
COMMENT ON AGGREGATE flore_agg(anycompatible, text) IS 'a flore_sketch of the keys, with options';

CREATE FUNCTION flore_step(internal, anycompatible, bigint, text) RETURNS internal
	AS 'MODULE_PATHNAME', 'sketch_step_weight_options' LANGUAGE C STABLE PARALLEL SAFE;
CREATE AGGREGATE flore_agg(key anycompatible, weight bigint, options text) (
	SFUNC = flore_step, MSFUNC = flore_step, MINVFUNC = sketch_unstep,
	STYPE = internal, SSPACE = 16384, FINALFUNC = flore_finish,
	MSTYPE = internal, MFINALFUNC = flore_finish, PARALLEL = SAFE,
	COMBINEFUNC = sketch_combine, SERIALFUNC = sketch_serialize, DESERIALFUNC = sketch_deserialize
);
COMMENT ON FUNCTION flore_step(internal, anycompatible, bigint, text) IS 'aggregate transition function';
COMMENT ON AGGREGATE flore_agg(anycompatible, bigint, text) IS 'a flore_sketch of the keys, weighted, with options';

-- Citus knows sum() by name, and runs it on the workers.

CREATE AGGREGATE sketch_union_agg(flore_sketch) (
	SFUNC = sketch_union_step, MSFUNC = sketch_union_step, MINVFUNC = sketch_union_unstep,
	STYPE = internal, SSPACE = 65536, FINALFUNC = flore_finish,
	MSTYPE = internal, MFINALFUNC = flore_finish, PARALLEL = SAFE,
	COMBINEFUNC = sketch_combine, SERIALFUNC = sketch_serialize, DESERIALFUNC = sketch_deserialize
);
COMMENT ON AGGREGATE sketch_union_agg(flore_sketch) IS 'the sketch of all the sketches'' rows';

CREATE AGGREGATE sum(flore_sketch) (
	SFUNC = sketch_union_step, MSFUNC = sketch_union_step, MINVFUNC = sketch_union_unstep,
	STYPE = internal, SSPACE = 65536, FINALFUNC = flore_finish,
	MSTYPE = internal, MFINALFUNC = flore_finish, PARALLEL = SAFE,
	COMBINEFUNC = sketch_combine, SERIALFUNC = sketch_serialize, DESERIALFUNC = sketch_deserialize
);
COMMENT ON AGGREGATE sum(flore_sketch) IS 'the sketch of all the sketches'' rows';

CREATE FUNCTION sketch_resize(s cms, options text) RETURNS cms
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 1000;
CREATE FUNCTION sketch_resize(s cms, options text, keys anyarray) RETURNS cms
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION sketch_resize(cms, text) IS 'the sketch of the same rows with other options';
COMMENT ON FUNCTION sketch_resize(cms, text, anyarray)
	IS 'the same, with any options if the counts can be proved from these keys';

CREATE FUNCTION sketch_resize(s tower, options text) RETURNS tower
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 1000;
CREATE FUNCTION sketch_resize(s tower, options text, keys anyarray) RETURNS tower
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION sketch_resize(tower, text) IS 'the sketch of the same rows with other options';
COMMENT ON FUNCTION sketch_resize(tower, text, anyarray)
	IS 'the same, with any options if the counts can be proved from these keys';

CREATE FUNCTION sketch_resize(s lego_sketch, options text) RETURNS lego_sketch
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 1000;
CREATE FUNCTION sketch_resize(s lego_sketch, options text, keys anyarray) RETURNS lego_sketch
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION sketch_resize(lego_sketch, text) IS 'the sketch of the same rows with other options';
COMMENT ON FUNCTION sketch_resize(lego_sketch, text, anyarray)
	IS 'the same, with any options if the counts can be proved from these keys';

CREATE FUNCTION sketch_resize(s meta_sketch, options text) RETURNS meta_sketch
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 1000;
CREATE FUNCTION sketch_resize(s meta_sketch, options text, keys anyarray) RETURNS meta_sketch
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION sketch_resize(meta_sketch, text) IS 'the sketch of the same rows with other options';
COMMENT ON FUNCTION sketch_resize(meta_sketch, text, anyarray)
	IS 'the same, with any options if the counts can be proved from these keys';

CREATE FUNCTION sketch_resize(s flore_sketch, options text) RETURNS flore_sketch
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 1000;
CREATE FUNCTION sketch_resize(s flore_sketch, options text, keys anyarray) RETURNS flore_sketch
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION sketch_resize(flore_sketch, text) IS 'the sketch of the same rows with other options';
COMMENT ON FUNCTION sketch_resize(flore_sketch, text, anyarray)
	IS 'the same, with any options if the counts can be proved from these keys';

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

CREATE FUNCTION sketch_is_exact(s freq_sketch) RETURNS boolean
	AS 'MODULE_PATHNAME', 'sketch_has_exact_form' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION sketch_is_exact(freq_sketch) IS 'whether the sketch holds every key with its count';

CREATE FUNCTION sketch_require_exact(s cms) RETURNS cms
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION sketch_require_exact(cms) IS 'the sketch itself, or an error if it has counters';

CREATE FUNCTION sketch_require_exact(s tower) RETURNS tower
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION sketch_require_exact(tower) IS 'the sketch itself, or an error if it has counters';

CREATE FUNCTION sketch_require_exact(s lego_sketch) RETURNS lego_sketch
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION sketch_require_exact(lego_sketch) IS 'the sketch itself, or an error if it has counters';

CREATE FUNCTION sketch_require_exact(s meta_sketch) RETURNS meta_sketch
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION sketch_require_exact(meta_sketch) IS 'the sketch itself, or an error if it has counters';

CREATE FUNCTION sketch_require_exact(s flore_sketch) RETURNS flore_sketch
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION sketch_require_exact(flore_sketch) IS 'the sketch itself, or an error if it has counters';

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

CREATE FUNCTION sketch_counts(s freq_sketch)
	RETURNS TABLE (item text, frequency bigint, exact boolean)
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION sketch_counts(freq_sketch)
	IS 'counts of the keys that the sketch holds by name, as text';

CREATE FUNCTION sketch_error(s freq_sketch, keys anyarray,
	method text DEFAULT 'auto', model text DEFAULT NULL,
	OUT aae float8, OUT are float8, OUT sample_size integer)
	AS 'MODULE_PATHNAME', 'sketch_error_of_recovery' LANGUAGE C STABLE PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION sketch_error(freq_sketch, anyarray, text, text)
	IS 'the error of sketch_recover() with these keys, on the sketch''s own sample';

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

-- cms_agg as a Citus worker runs it. Citus splits an aggregate that is named sum, provided that
-- it has no combine function. The last argument only tells the types' aggregates apart.

CREATE FUNCTION cms_step(internal, anycompatible, bigint, text, cms) RETURNS internal
	AS 'MODULE_PATHNAME', 'sketch_step_weight_options' LANGUAGE C STABLE PARALLEL SAFE;
CREATE AGGREGATE sum(key anycompatible, weight bigint, options text, type_of cms) (
	SFUNC = cms_step, STYPE = internal, SSPACE = 2048,
	FINALFUNC = sketch_partial_finish, PARALLEL = SAFE
);
COMMENT ON FUNCTION cms_step(internal, anycompatible, bigint, text, cms)
	IS 'aggregate transition function';
COMMENT ON AGGREGATE sum(anycompatible, bigint, text, cms) IS 'one shard''s share of cms_agg()';

ALTER FUNCTION cms_finish(internal) SUPPORT sketch_planner_support;

-- tower_agg as a Citus worker runs it. Citus splits an aggregate that is named sum, provided that
-- it has no combine function. The last argument only tells the types' aggregates apart.

CREATE FUNCTION tower_step(internal, anycompatible, bigint, text, tower) RETURNS internal
	AS 'MODULE_PATHNAME', 'sketch_step_weight_options' LANGUAGE C STABLE PARALLEL SAFE;
CREATE AGGREGATE sum(key anycompatible, weight bigint, options text, type_of tower) (
	SFUNC = tower_step, STYPE = internal, SSPACE = 2048,
	FINALFUNC = sketch_partial_finish, PARALLEL = SAFE
);
COMMENT ON FUNCTION tower_step(internal, anycompatible, bigint, text, tower)
	IS 'aggregate transition function';
COMMENT ON AGGREGATE sum(anycompatible, bigint, text, tower) IS 'one shard''s share of tower_agg()';

ALTER FUNCTION tower_finish(internal) SUPPORT sketch_planner_support;

-- lego_agg as a Citus worker runs it. Citus splits an aggregate that is named sum, provided that
-- it has no combine function. The last argument only tells the types' aggregates apart.

CREATE FUNCTION lego_step(internal, anycompatible, bigint, text, lego_sketch) RETURNS internal
	AS 'MODULE_PATHNAME', 'sketch_step_weight_options' LANGUAGE C STABLE PARALLEL SAFE;
CREATE AGGREGATE sum(key anycompatible, weight bigint, options text, type_of lego_sketch) (
	SFUNC = lego_step, STYPE = internal, SSPACE = 2048,
	FINALFUNC = sketch_partial_finish, PARALLEL = SAFE
);
COMMENT ON FUNCTION lego_step(internal, anycompatible, bigint, text, lego_sketch)
	IS 'aggregate transition function';
COMMENT ON AGGREGATE sum(anycompatible, bigint, text, lego_sketch) IS 'one shard''s share of lego_agg()';

ALTER FUNCTION lego_finish(internal) SUPPORT sketch_planner_support;

-- meta_agg as a Citus worker runs it. Citus splits an aggregate that is named sum, provided that
-- it has no combine function. The last argument only tells the types' aggregates apart.

CREATE FUNCTION meta_step(internal, anycompatible, bigint, text, meta_sketch) RETURNS internal
	AS 'MODULE_PATHNAME', 'sketch_step_weight_options' LANGUAGE C STABLE PARALLEL SAFE;
CREATE AGGREGATE sum(key anycompatible, weight bigint, options text, type_of meta_sketch) (
	SFUNC = meta_step, STYPE = internal, SSPACE = 2048,
	FINALFUNC = sketch_partial_finish, PARALLEL = SAFE
);
COMMENT ON FUNCTION meta_step(internal, anycompatible, bigint, text, meta_sketch)
	IS 'aggregate transition function';
COMMENT ON AGGREGATE sum(anycompatible, bigint, text, meta_sketch) IS 'one shard''s share of meta_agg()';

ALTER FUNCTION meta_finish(internal) SUPPORT sketch_planner_support;

-- flore_agg as a Citus worker runs it. Citus splits an aggregate that is named sum, provided that
-- it has no combine function. The last argument only tells the types' aggregates apart.

CREATE FUNCTION flore_step(internal, anycompatible, bigint, text, flore_sketch) RETURNS internal
	AS 'MODULE_PATHNAME', 'sketch_step_weight_options' LANGUAGE C STABLE PARALLEL SAFE;
CREATE AGGREGATE sum(key anycompatible, weight bigint, options text, type_of flore_sketch) (
	SFUNC = flore_step, STYPE = internal, SSPACE = 2048,
	FINALFUNC = sketch_partial_finish, PARALLEL = SAFE
);
COMMENT ON FUNCTION flore_step(internal, anycompatible, bigint, text, flore_sketch)
	IS 'aggregate transition function';
COMMENT ON AGGREGATE sum(anycompatible, bigint, text, flore_sketch) IS 'one shard''s share of flore_agg()';

ALTER FUNCTION flore_finish(internal) SUPPORT sketch_planner_support;

-- For clients, which know bytea and not cms.

CREATE FUNCTION cms_from_bytes(bytea) RETURNS cms
	AS 'MODULE_PATHNAME', 'sketch_from_bytes' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE CAST (bytea AS cms) WITH FUNCTION cms_from_bytes;
CREATE CAST (cms AS bytea) WITHOUT FUNCTION;

COMMENT ON FUNCTION cms_from_bytes IS 'checks that bytes are a cms';
COMMENT ON CAST (bytea AS cms) IS 'fails unless the bytes are a whole cms';
COMMENT ON CAST (cms AS bytea) IS 'the stored bytes';

-- For clients, which know bytea and not tower.

CREATE FUNCTION tower_from_bytes(bytea) RETURNS tower
	AS 'MODULE_PATHNAME', 'sketch_from_bytes' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE CAST (bytea AS tower) WITH FUNCTION tower_from_bytes;
CREATE CAST (tower AS bytea) WITHOUT FUNCTION;

COMMENT ON FUNCTION tower_from_bytes IS 'checks that bytes are a tower';
COMMENT ON CAST (bytea AS tower) IS 'fails unless the bytes are a whole tower';
COMMENT ON CAST (tower AS bytea) IS 'the stored bytes';

-- For clients, which know bytea and not lego_sketch.

CREATE FUNCTION lego_from_bytes(bytea) RETURNS lego_sketch
	AS 'MODULE_PATHNAME', 'sketch_from_bytes' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE CAST (bytea AS lego_sketch) WITH FUNCTION lego_from_bytes;
CREATE CAST (lego_sketch AS bytea) WITHOUT FUNCTION;

COMMENT ON FUNCTION lego_from_bytes IS 'checks that bytes are a lego_sketch';
COMMENT ON CAST (bytea AS lego_sketch) IS 'fails unless the bytes are a whole lego_sketch';
COMMENT ON CAST (lego_sketch AS bytea) IS 'the stored bytes';

-- For clients, which know bytea and not meta_sketch.

CREATE FUNCTION meta_from_bytes(bytea) RETURNS meta_sketch
	AS 'MODULE_PATHNAME', 'sketch_from_bytes' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE CAST (bytea AS meta_sketch) WITH FUNCTION meta_from_bytes;
CREATE CAST (meta_sketch AS bytea) WITHOUT FUNCTION;

COMMENT ON FUNCTION meta_from_bytes IS 'checks that bytes are a meta_sketch';
COMMENT ON CAST (bytea AS meta_sketch) IS 'fails unless the bytes are a whole meta_sketch';
COMMENT ON CAST (meta_sketch AS bytea) IS 'the stored bytes';

-- For clients, which know bytea and not flore_sketch.

CREATE FUNCTION flore_from_bytes(bytea) RETURNS flore_sketch
	AS 'MODULE_PATHNAME', 'sketch_from_bytes' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE CAST (bytea AS flore_sketch) WITH FUNCTION flore_from_bytes;
CREATE CAST (flore_sketch AS bytea) WITHOUT FUNCTION;

COMMENT ON FUNCTION flore_from_bytes IS 'checks that bytes are a flore_sketch';
COMMENT ON CAST (bytea AS flore_sketch) IS 'fails unless the bytes are a whole flore_sketch';
COMMENT ON CAST (flore_sketch AS bytea) IS 'the stored bytes';

-- For clients, which know bytea and not freq_sketch.

CREATE FUNCTION freq_sketch_from_bytes(bytea) RETURNS freq_sketch
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE CAST (bytea AS freq_sketch) WITH FUNCTION freq_sketch_from_bytes;
CREATE CAST (freq_sketch AS bytea) WITHOUT FUNCTION;

COMMENT ON FUNCTION freq_sketch_from_bytes IS 'checks that bytes are a sketch';
COMMENT ON CAST (bytea AS freq_sketch) IS 'fails unless the bytes are a whole sketch';
COMMENT ON CAST (freq_sketch AS bytea) IS 'the stored bytes';

CREATE FUNCTION sketch_inner_product(a freq_sketch, b freq_sketch) RETURNS numeric
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION sketch_inner_product IS 'estimated size of the join of two sketches'' rows on their keys';

CREATE FUNCTION sketch_prefix_support(internal) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION sketch_prefix_support(internal) IS 'lets the planner filter sketches before their sum';

-- Computing on a cms. A NULL list of keys counts as empty and a NULL end as open, so those
-- functions are not STRICT.

CREATE FUNCTION sketch_keep(s cms, keys anyarray) RETURNS cms
	AS 'MODULE_PATHNAME', 'sketch_keep_array' LANGUAGE C STABLE PARALLEL SAFE COST 1000;
CREATE FUNCTION sketch_keep(s cms, keys freq_sketch) RETURNS cms
	AS 'MODULE_PATHNAME', 'sketch_keep_sketch' LANGUAGE C STABLE PARALLEL SAFE COST 1000;
CREATE FUNCTION sketch_remove(s cms, keys anyarray) RETURNS cms
	AS 'MODULE_PATHNAME', 'sketch_remove_array' LANGUAGE C STABLE PARALLEL SAFE COST 1000;
CREATE FUNCTION sketch_remove(s cms, keys freq_sketch) RETURNS cms
	AS 'MODULE_PATHNAME', 'sketch_remove_sketch' LANGUAGE C STABLE PARALLEL SAFE COST 1000;
CREATE FUNCTION sketch_between(s cms, low anycompatible, high anycompatible) RETURNS cms
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 1000;
CREATE FUNCTION sketch_prefix(s cms, prefix anycompatible) RETURNS cms
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 1000 SUPPORT sketch_prefix_support;

COMMENT ON FUNCTION sketch_keep(cms, anyarray) IS 'the sketch of only these keys';
COMMENT ON FUNCTION sketch_keep(cms, freq_sketch) IS 'the sketch of only the other''s keys';
COMMENT ON FUNCTION sketch_remove(cms, anyarray) IS 'the sketch of all but these keys';
COMMENT ON FUNCTION sketch_remove(cms, freq_sketch) IS 'the sketch of all but the other''s keys';
COMMENT ON FUNCTION sketch_between(cms, anycompatible, anycompatible)
	IS 'the sketch of the keys from low to high';
COMMENT ON FUNCTION sketch_prefix(cms, anycompatible)
	IS 'the sketch of the keys with this start, network or first field';

CREATE FUNCTION sketch_first_seen(s cms) RETURNS cms
	AS 'MODULE_PATHNAME' LANGUAGE C WINDOW STABLE PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION sketch_first_seen(cms)
	IS 'the sketch of its keys that no earlier row of the partition has';

CREATE FUNCTION sketch_multiply(cms, bigint) RETURNS cms
	AS 'MODULE_PATHNAME', 'sketch_times_number' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE OPERATOR * (LEFTARG = cms, RIGHTARG = bigint, FUNCTION = sketch_multiply);
CREATE FUNCTION sketch_multiply(bigint, cms) RETURNS cms
	AS 'MODULE_PATHNAME', 'number_times_sketch' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE OPERATOR * (LEFTARG = bigint, RIGHTARG = cms, FUNCTION = sketch_multiply);
CREATE FUNCTION sketch_divide(cms, bigint) RETURNS cms
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE OPERATOR / (LEFTARG = cms, RIGHTARG = bigint, FUNCTION = sketch_divide);

COMMENT ON FUNCTION sketch_multiply(cms, bigint) IS 'implementation of *';
COMMENT ON OPERATOR * (cms, bigint) IS 'each count multiplied';
COMMENT ON FUNCTION sketch_multiply(bigint, cms) IS 'implementation of *';
COMMENT ON OPERATOR * (bigint, cms) IS 'each count multiplied';
COMMENT ON FUNCTION sketch_divide(cms, bigint) IS 'implementation of /';
COMMENT ON OPERATOR / (cms, bigint) IS 'each count divided, and rounded down';

-- Computing on a tower. A NULL list of keys counts as empty and a NULL end as open, so those
-- functions are not STRICT.

CREATE FUNCTION sketch_keep(s tower, keys anyarray) RETURNS tower
	AS 'MODULE_PATHNAME', 'sketch_keep_array' LANGUAGE C STABLE PARALLEL SAFE COST 1000;
CREATE FUNCTION sketch_keep(s tower, keys freq_sketch) RETURNS tower
	AS 'MODULE_PATHNAME', 'sketch_keep_sketch' LANGUAGE C STABLE PARALLEL SAFE COST 1000;
CREATE FUNCTION sketch_remove(s tower, keys anyarray) RETURNS tower
	AS 'MODULE_PATHNAME', 'sketch_remove_array' LANGUAGE C STABLE PARALLEL SAFE COST 1000;
CREATE FUNCTION sketch_remove(s tower, keys freq_sketch) RETURNS tower
	AS 'MODULE_PATHNAME', 'sketch_remove_sketch' LANGUAGE C STABLE PARALLEL SAFE COST 1000;
CREATE FUNCTION sketch_between(s tower, low anycompatible, high anycompatible) RETURNS tower
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 1000;
CREATE FUNCTION sketch_prefix(s tower, prefix anycompatible) RETURNS tower
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 1000 SUPPORT sketch_prefix_support;

COMMENT ON FUNCTION sketch_keep(tower, anyarray) IS 'the sketch of only these keys';
COMMENT ON FUNCTION sketch_keep(tower, freq_sketch) IS 'the sketch of only the other''s keys';
COMMENT ON FUNCTION sketch_remove(tower, anyarray) IS 'the sketch of all but these keys';
COMMENT ON FUNCTION sketch_remove(tower, freq_sketch) IS 'the sketch of all but the other''s keys';
COMMENT ON FUNCTION sketch_between(tower, anycompatible, anycompatible)
	IS 'the sketch of the keys from low to high';
COMMENT ON FUNCTION sketch_prefix(tower, anycompatible)
	IS 'the sketch of the keys with this start, network or first field';

CREATE FUNCTION sketch_first_seen(s tower) RETURNS tower
	AS 'MODULE_PATHNAME' LANGUAGE C WINDOW STABLE PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION sketch_first_seen(tower)
	IS 'the sketch of its keys that no earlier row of the partition has';

CREATE FUNCTION sketch_multiply(tower, bigint) RETURNS tower
	AS 'MODULE_PATHNAME', 'sketch_times_number' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE OPERATOR * (LEFTARG = tower, RIGHTARG = bigint, FUNCTION = sketch_multiply);
CREATE FUNCTION sketch_multiply(bigint, tower) RETURNS tower
	AS 'MODULE_PATHNAME', 'number_times_sketch' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE OPERATOR * (LEFTARG = bigint, RIGHTARG = tower, FUNCTION = sketch_multiply);
CREATE FUNCTION sketch_divide(tower, bigint) RETURNS tower
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE OPERATOR / (LEFTARG = tower, RIGHTARG = bigint, FUNCTION = sketch_divide);

COMMENT ON FUNCTION sketch_multiply(tower, bigint) IS 'implementation of *';
COMMENT ON OPERATOR * (tower, bigint) IS 'each count multiplied';
COMMENT ON FUNCTION sketch_multiply(bigint, tower) IS 'implementation of *';
COMMENT ON OPERATOR * (bigint, tower) IS 'each count multiplied';
COMMENT ON FUNCTION sketch_divide(tower, bigint) IS 'implementation of /';
COMMENT ON OPERATOR / (tower, bigint) IS 'each count divided, and rounded down';

-- Computing on a lego_sketch. A NULL list of keys counts as empty and a NULL end as open, so those
-- functions are not STRICT.

CREATE FUNCTION sketch_keep(s lego_sketch, keys anyarray) RETURNS lego_sketch
	AS 'MODULE_PATHNAME', 'sketch_keep_array' LANGUAGE C STABLE PARALLEL SAFE COST 1000;
CREATE FUNCTION sketch_keep(s lego_sketch, keys freq_sketch) RETURNS lego_sketch
	AS 'MODULE_PATHNAME', 'sketch_keep_sketch' LANGUAGE C STABLE PARALLEL SAFE COST 1000;
CREATE FUNCTION sketch_remove(s lego_sketch, keys anyarray) RETURNS lego_sketch
	AS 'MODULE_PATHNAME', 'sketch_remove_array' LANGUAGE C STABLE PARALLEL SAFE COST 1000;
CREATE FUNCTION sketch_remove(s lego_sketch, keys freq_sketch) RETURNS lego_sketch
	AS 'MODULE_PATHNAME', 'sketch_remove_sketch' LANGUAGE C STABLE PARALLEL SAFE COST 1000;
CREATE FUNCTION sketch_between(s lego_sketch, low anycompatible, high anycompatible) RETURNS lego_sketch
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 1000;
CREATE FUNCTION sketch_prefix(s lego_sketch, prefix anycompatible) RETURNS lego_sketch
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 1000 SUPPORT sketch_prefix_support;

COMMENT ON FUNCTION sketch_keep(lego_sketch, anyarray) IS 'the sketch of only these keys';
COMMENT ON FUNCTION sketch_keep(lego_sketch, freq_sketch) IS 'the sketch of only the other''s keys';
COMMENT ON FUNCTION sketch_remove(lego_sketch, anyarray) IS 'the sketch of all but these keys';
COMMENT ON FUNCTION sketch_remove(lego_sketch, freq_sketch) IS 'the sketch of all but the other''s keys';
COMMENT ON FUNCTION sketch_between(lego_sketch, anycompatible, anycompatible)
	IS 'the sketch of the keys from low to high';
COMMENT ON FUNCTION sketch_prefix(lego_sketch, anycompatible)
	IS 'the sketch of the keys with this start, network or first field';

CREATE FUNCTION sketch_first_seen(s lego_sketch) RETURNS lego_sketch
	AS 'MODULE_PATHNAME' LANGUAGE C WINDOW STABLE PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION sketch_first_seen(lego_sketch)
	IS 'the sketch of its keys that no earlier row of the partition has';

CREATE FUNCTION sketch_multiply(lego_sketch, bigint) RETURNS lego_sketch
	AS 'MODULE_PATHNAME', 'sketch_times_number' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE OPERATOR * (LEFTARG = lego_sketch, RIGHTARG = bigint, FUNCTION = sketch_multiply);
CREATE FUNCTION sketch_multiply(bigint, lego_sketch) RETURNS lego_sketch
	AS 'MODULE_PATHNAME', 'number_times_sketch' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE OPERATOR * (LEFTARG = bigint, RIGHTARG = lego_sketch, FUNCTION = sketch_multiply);
CREATE FUNCTION sketch_divide(lego_sketch, bigint) RETURNS lego_sketch
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE OPERATOR / (LEFTARG = lego_sketch, RIGHTARG = bigint, FUNCTION = sketch_divide);

COMMENT ON FUNCTION sketch_multiply(lego_sketch, bigint) IS 'implementation of *';
COMMENT ON OPERATOR * (lego_sketch, bigint) IS 'each count multiplied';
COMMENT ON FUNCTION sketch_multiply(bigint, lego_sketch) IS 'implementation of *';
COMMENT ON OPERATOR * (bigint, lego_sketch) IS 'each count multiplied';
COMMENT ON FUNCTION sketch_divide(lego_sketch, bigint) IS 'implementation of /';
COMMENT ON OPERATOR / (lego_sketch, bigint) IS 'each count divided, and rounded down';

-- Computing on a meta_sketch. A NULL list of keys counts as empty and a NULL end as open, so those
-- functions are not STRICT.

CREATE FUNCTION sketch_keep(s meta_sketch, keys anyarray) RETURNS meta_sketch
	AS 'MODULE_PATHNAME', 'sketch_keep_array' LANGUAGE C STABLE PARALLEL SAFE COST 1000;
CREATE FUNCTION sketch_keep(s meta_sketch, keys freq_sketch) RETURNS meta_sketch
	AS 'MODULE_PATHNAME', 'sketch_keep_sketch' LANGUAGE C STABLE PARALLEL SAFE COST 1000;
CREATE FUNCTION sketch_remove(s meta_sketch, keys anyarray) RETURNS meta_sketch
	AS 'MODULE_PATHNAME', 'sketch_remove_array' LANGUAGE C STABLE PARALLEL SAFE COST 1000;
CREATE FUNCTION sketch_remove(s meta_sketch, keys freq_sketch) RETURNS meta_sketch
	AS 'MODULE_PATHNAME', 'sketch_remove_sketch' LANGUAGE C STABLE PARALLEL SAFE COST 1000;
CREATE FUNCTION sketch_between(s meta_sketch, low anycompatible, high anycompatible) RETURNS meta_sketch
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 1000;
CREATE FUNCTION sketch_prefix(s meta_sketch, prefix anycompatible) RETURNS meta_sketch
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 1000 SUPPORT sketch_prefix_support;

COMMENT ON FUNCTION sketch_keep(meta_sketch, anyarray) IS 'the sketch of only these keys';
COMMENT ON FUNCTION sketch_keep(meta_sketch, freq_sketch) IS 'the sketch of only the other''s keys';
COMMENT ON FUNCTION sketch_remove(meta_sketch, anyarray) IS 'the sketch of all but these keys';
COMMENT ON FUNCTION sketch_remove(meta_sketch, freq_sketch) IS 'the sketch of all but the other''s keys';
COMMENT ON FUNCTION sketch_between(meta_sketch, anycompatible, anycompatible)
	IS 'the sketch of the keys from low to high';
COMMENT ON FUNCTION sketch_prefix(meta_sketch, anycompatible)
	IS 'the sketch of the keys with this start, network or first field';

CREATE FUNCTION sketch_first_seen(s meta_sketch) RETURNS meta_sketch
	AS 'MODULE_PATHNAME' LANGUAGE C WINDOW STABLE PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION sketch_first_seen(meta_sketch)
	IS 'the sketch of its keys that no earlier row of the partition has';

CREATE FUNCTION sketch_multiply(meta_sketch, bigint) RETURNS meta_sketch
	AS 'MODULE_PATHNAME', 'sketch_times_number' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE OPERATOR * (LEFTARG = meta_sketch, RIGHTARG = bigint, FUNCTION = sketch_multiply);
CREATE FUNCTION sketch_multiply(bigint, meta_sketch) RETURNS meta_sketch
	AS 'MODULE_PATHNAME', 'number_times_sketch' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE OPERATOR * (LEFTARG = bigint, RIGHTARG = meta_sketch, FUNCTION = sketch_multiply);
CREATE FUNCTION sketch_divide(meta_sketch, bigint) RETURNS meta_sketch
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE OPERATOR / (LEFTARG = meta_sketch, RIGHTARG = bigint, FUNCTION = sketch_divide);

COMMENT ON FUNCTION sketch_multiply(meta_sketch, bigint) IS 'implementation of *';
COMMENT ON OPERATOR * (meta_sketch, bigint) IS 'each count multiplied';
COMMENT ON FUNCTION sketch_multiply(bigint, meta_sketch) IS 'implementation of *';
COMMENT ON OPERATOR * (bigint, meta_sketch) IS 'each count multiplied';
COMMENT ON FUNCTION sketch_divide(meta_sketch, bigint) IS 'implementation of /';
COMMENT ON OPERATOR / (meta_sketch, bigint) IS 'each count divided, and rounded down';

-- Computing on a flore_sketch. A NULL list of keys counts as empty and a NULL end as open, so those
-- functions are not STRICT.

CREATE FUNCTION sketch_keep(s flore_sketch, keys anyarray) RETURNS flore_sketch
	AS 'MODULE_PATHNAME', 'sketch_keep_array' LANGUAGE C STABLE PARALLEL SAFE COST 1000;
CREATE FUNCTION sketch_keep(s flore_sketch, keys freq_sketch) RETURNS flore_sketch
	AS 'MODULE_PATHNAME', 'sketch_keep_sketch' LANGUAGE C STABLE PARALLEL SAFE COST 1000;
CREATE FUNCTION sketch_remove(s flore_sketch, keys anyarray) RETURNS flore_sketch
	AS 'MODULE_PATHNAME', 'sketch_remove_array' LANGUAGE C STABLE PARALLEL SAFE COST 1000;
CREATE FUNCTION sketch_remove(s flore_sketch, keys freq_sketch) RETURNS flore_sketch
	AS 'MODULE_PATHNAME', 'sketch_remove_sketch' LANGUAGE C STABLE PARALLEL SAFE COST 1000;
CREATE FUNCTION sketch_between(s flore_sketch, low anycompatible, high anycompatible) RETURNS flore_sketch
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 1000;
CREATE FUNCTION sketch_prefix(s flore_sketch, prefix anycompatible) RETURNS flore_sketch
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 1000 SUPPORT sketch_prefix_support;

COMMENT ON FUNCTION sketch_keep(flore_sketch, anyarray) IS 'the sketch of only these keys';
COMMENT ON FUNCTION sketch_keep(flore_sketch, freq_sketch) IS 'the sketch of only the other''s keys';
COMMENT ON FUNCTION sketch_remove(flore_sketch, anyarray) IS 'the sketch of all but these keys';
COMMENT ON FUNCTION sketch_remove(flore_sketch, freq_sketch) IS 'the sketch of all but the other''s keys';
COMMENT ON FUNCTION sketch_between(flore_sketch, anycompatible, anycompatible)
	IS 'the sketch of the keys from low to high';
COMMENT ON FUNCTION sketch_prefix(flore_sketch, anycompatible)
	IS 'the sketch of the keys with this start, network or first field';

CREATE FUNCTION sketch_first_seen(s flore_sketch) RETURNS flore_sketch
	AS 'MODULE_PATHNAME' LANGUAGE C WINDOW STABLE PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION sketch_first_seen(flore_sketch)
	IS 'the sketch of its keys that no earlier row of the partition has';

CREATE FUNCTION sketch_multiply(flore_sketch, bigint) RETURNS flore_sketch
	AS 'MODULE_PATHNAME', 'sketch_times_number' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE OPERATOR * (LEFTARG = flore_sketch, RIGHTARG = bigint, FUNCTION = sketch_multiply);
CREATE FUNCTION sketch_multiply(bigint, flore_sketch) RETURNS flore_sketch
	AS 'MODULE_PATHNAME', 'number_times_sketch' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE OPERATOR * (LEFTARG = bigint, RIGHTARG = flore_sketch, FUNCTION = sketch_multiply);
CREATE FUNCTION sketch_divide(flore_sketch, bigint) RETURNS flore_sketch
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE OPERATOR / (LEFTARG = flore_sketch, RIGHTARG = bigint, FUNCTION = sketch_divide);

COMMENT ON FUNCTION sketch_multiply(flore_sketch, bigint) IS 'implementation of *';
COMMENT ON OPERATOR * (flore_sketch, bigint) IS 'each count multiplied';
COMMENT ON FUNCTION sketch_multiply(bigint, flore_sketch) IS 'implementation of *';
COMMENT ON OPERATOR * (bigint, flore_sketch) IS 'each count multiplied';
COMMENT ON FUNCTION sketch_divide(flore_sketch, bigint) IS 'implementation of /';
COMMENT ON OPERATOR / (flore_sketch, bigint) IS 'each count divided, and rounded down';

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

-- The catalog of models, and training. The built-in rows are added at the end of the script.
-- A sequence or row security on the table would break dumps by anyone but a superuser.

CREATE TABLE sketch_model (
	name text COLLATE "C" PRIMARY KEY,
	kind text NOT NULL,
	weights bytea NOT NULL,
	digest text NOT NULL,
	builtin boolean NOT NULL DEFAULT false,
	info jsonb NOT NULL DEFAULT '{}',
	trained_at timestamptz DEFAULT pg_catalog.now()
);
ALTER TABLE sketch_model ALTER COLUMN weights SET STORAGE EXTERNAL;
GRANT SELECT ON sketch_model TO PUBLIC;

-- Never ownership or TRIGGER, with which an upgrade script would run the grantee's code as a
-- superuser. Unlike the role that creates the extension, this one is the same after any restore.
GRANT INSERT, UPDATE, DELETE ON sketch_model TO pg_database_owner WITH GRANT OPTION;
SELECT pg_catalog.pg_extension_config_dump('sketch_model', 'WHERE NOT builtin');

COMMENT ON TABLE sketch_model IS 'trained models, built-in and users'' own';
COMMENT ON COLUMN sketch_model.name IS 'what sketches and queries call the model';
COMMENT ON COLUMN sketch_model.kind IS 'ratio, ratio_tower, lego, meta or flore';
COMMENT ON COLUMN sketch_model.weights IS 'the model in its stored form';
COMMENT ON COLUMN sketch_model.digest IS 'identifies the weights; filled in if left out';
COMMENT ON COLUMN sketch_model.builtin IS 'comes with the extension, and is left out of dumps';
COMMENT ON COLUMN sketch_model.info IS 'options, time and validation error of its training';
COMMENT ON COLUMN sketch_model.trained_at IS 'when it was trained; NULL for a built-in model';

CREATE FUNCTION sketch_model_guard() RETURNS trigger
	AS 'MODULE_PATHNAME' LANGUAGE C;
CREATE TRIGGER guard BEFORE INSERT OR UPDATE OR DELETE ON sketch_model
	FOR EACH ROW EXECUTE FUNCTION sketch_model_guard();
COMMENT ON FUNCTION sketch_model_guard IS 'fills in a model''s digest, and protects built-in models';
COMMENT ON TRIGGER guard ON sketch_model IS 'fills in the digest, and protects built-in models';

-- A publication may filter on any column, such as builtin, and a subscriber must skip the built-in
-- rows that it has already.
ALTER TABLE sketch_model REPLICA IDENTITY FULL;
ALTER TABLE sketch_model ENABLE ALWAYS TRIGGER guard;

CREATE FUNCTION sketch_train(name text, kind text, options text DEFAULT NULL) RETURNS jsonb
	AS 'MODULE_PATHNAME', 'sketch_train_synthetic' LANGUAGE C VOLATILE PARALLEL UNSAFE;
COMMENT ON FUNCTION sketch_train(text, text, text)
	IS 'trains a model on synthetic streams, stores it, and returns its info';

CREATE FUNCTION sketch_train(name text, kind text, counts bigint[], options text DEFAULT NULL)
	RETURNS jsonb
	AS 'MODULE_PATHNAME', 'sketch_train_on_counts' LANGUAGE C VOLATILE PARALLEL UNSAFE;
COMMENT ON FUNCTION sketch_train(text, text, bigint[], text)
	IS 'adapts the built-in model to real counts, stores the result, and returns its info';

-- Training a FLORE model on a history of sketches.

CREATE FUNCTION sketch_train(name text, kind text, history flore_sketch[],
	options text DEFAULT NULL) RETURNS jsonb
	AS 'MODULE_PATHNAME', 'sketch_train_on_history' LANGUAGE C VOLATILE PARALLEL UNSAFE;
COMMENT ON FUNCTION sketch_train(text, text, flore_sketch[], text)
	IS 'trains a model on sketches, the oldest first, stores it, and returns its info';

CREATE FUNCTION sketch_train(name text, kind text, history flore_sketch[], keys anyarray,
	options text DEFAULT NULL) RETURNS jsonb
	AS 'MODULE_PATHNAME', 'sketch_train_on_history_and_keys' LANGUAGE C VOLATILE PARALLEL UNSAFE;
COMMENT ON FUNCTION sketch_train(text, text, flore_sketch[], anyarray, text)
	IS 'the same, for these keys as well as those that the sketches hold by name';

CREATE FUNCTION sketch_train(name text, kind text, history cms[],
	options text DEFAULT NULL) RETURNS jsonb
	AS 'MODULE_PATHNAME', 'sketch_train_on_history' LANGUAGE C VOLATILE PARALLEL UNSAFE;
COMMENT ON FUNCTION sketch_train(text, text, cms[], text)
	IS 'trains a model on sketches, the oldest first, stores it, and returns its info';

CREATE FUNCTION sketch_train(name text, kind text, history cms[], keys anyarray,
	options text DEFAULT NULL) RETURNS jsonb
	AS 'MODULE_PATHNAME', 'sketch_train_on_history_and_keys' LANGUAGE C VOLATILE PARALLEL UNSAFE;
COMMENT ON FUNCTION sketch_train(text, text, cms[], anyarray, text)
	IS 'the same, for these keys as well as those that the sketches hold by name';

CREATE FUNCTION sketch_train(name text, kind text, history tower[],
	options text DEFAULT NULL) RETURNS jsonb
	AS 'MODULE_PATHNAME', 'sketch_train_on_history' LANGUAGE C VOLATILE PARALLEL UNSAFE;
COMMENT ON FUNCTION sketch_train(text, text, tower[], text)
	IS 'trains a model on sketches, the oldest first, stores it, and returns its info';

CREATE FUNCTION sketch_train(name text, kind text, history tower[], keys anyarray,
	options text DEFAULT NULL) RETURNS jsonb
	AS 'MODULE_PATHNAME', 'sketch_train_on_history_and_keys' LANGUAGE C VOLATILE PARALLEL UNSAFE;
COMMENT ON FUNCTION sketch_train(text, text, tower[], anyarray, text)
	IS 'the same, for these keys as well as those that the sketches hold by name';

-- Judging each key's count by its past.

CREATE FUNCTION sketch_anomalies(s freq_sketch, history freq_sketch[], k integer DEFAULT 10)
	RETURNS TABLE (item text, frequency bigint, expected float8, low bigint, high bigint,
		p_value float8, exact boolean)
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 100000 ROWS 10
	SUPPORT sketch_keys_support;
COMMENT ON FUNCTION sketch_anomalies(freq_sketch, freq_sketch[], integer)
	IS 'the k keys whose counts are least likely, given earlier sketches, the oldest first';

CREATE FUNCTION sketch_anomalies(s freq_sketch, history freq_sketch[], k integer,
	type_of anyelement, model text DEFAULT NULL)
	RETURNS TABLE (item anyelement, frequency bigint, expected float8, low bigint, high bigint,
		p_value float8, exact boolean)
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 100000 ROWS 10
	SUPPORT sketch_keys_support;
COMMENT ON FUNCTION sketch_anomalies(freq_sketch, freq_sketch[], integer, anyelement, text)
	IS 'the same, with the keys in their own type';

-- Trying the types and methods on a user's own counts.

CREATE FUNCTION sketch_compare(s freq_sketch, stored_size text)
	RETURNS TABLE (type text, options text, method text, needs_keys boolean, stored_bytes bigint,
		aae float8, are float8, top_100 integer)
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 1000000 ROWS 100;
COMMENT ON FUNCTION sketch_compare
	IS 'the error of each type, depth and method on an exact sketch''s counts, within a stored size';

-- What the method auto chooses.

CREATE FUNCTION sketch_method(s freq_sketch, model text DEFAULT NULL) RETURNS text
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION sketch_method(freq_sketch, text)
	IS 'the method that auto chooses in sketch_frequency, or exact';

CREATE FUNCTION sketch_method(s freq_sketch, keys anyarray, model text DEFAULT NULL) RETURNS text
	AS 'MODULE_PATHNAME', 'sketch_method_for_keys' LANGUAGE C STABLE PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION sketch_method(freq_sketch, anyarray, text)
	IS 'the method that auto chooses in sketch_recover for these keys, or exact';

-- Sketches that follow a table. Users' dumps name the support functions below, so their names and
-- arguments can never change. None runs with any rights but its caller's.

CREATE FUNCTION sketch_track(name text, source regclass, key text, kind text DEFAULT 'cms',
	options text DEFAULT '', weight text DEFAULT NULL, group_by text[] DEFAULT NULL,
	time_column text DEFAULT NULL, bucket interval DEFAULT NULL, mirror boolean DEFAULT false,
	backfill boolean DEFAULT true)
	RETURNS void AS 'MODULE_PATHNAME' LANGUAGE C;
CREATE FUNCTION sketch_untrack(name text) RETURNS void AS 'MODULE_PATHNAME' LANGUAGE C;
CREATE FUNCTION sketch_compact(name text) RETURNS void AS 'MODULE_PATHNAME' LANGUAGE C;

COMMENT ON FUNCTION sketch_track(text, regclass, text, text, text, text, text[], text, interval,
	boolean, boolean) IS 'creates a view of sketches that follow a table';
COMMENT ON FUNCTION sketch_untrack(text)
	IS 'drops a view that sketch_track() made, and all behind it';
COMMENT ON FUNCTION sketch_compact(text)
	IS 'sums what a tracking view has stored into one part a group';

-- A call that names no time_zone fits both functions. It goes to the first, since the server prefers
-- text to varchar, and so is not ambiguous.
CREATE FUNCTION sketch_track(name varchar, source regclass, key text, kind text DEFAULT 'cms',
	options text DEFAULT '', weight text DEFAULT NULL, group_by text[] DEFAULT NULL,
	time_column text DEFAULT NULL, bucket interval DEFAULT NULL, mirror boolean DEFAULT false,
	backfill boolean DEFAULT true, time_zone text DEFAULT NULL)
	RETURNS void AS 'MODULE_PATHNAME' LANGUAGE C;
COMMENT ON FUNCTION sketch_track(varchar, regclass, text, text, text, text, text[], text, interval,
	boolean, boolean, text)
	IS 'creates a view of sketches that follow a table, with buckets cut in a time zone';

CREATE FUNCTION sketch_track_merge(blank freq_sketch, parts bytea[]) RETURNS freq_sketch
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION sketch_track_merge(freq_sketch, bytea[])
	IS 'the sketch of a tracked group''s stored parts';

-- A busy store is mostly dead rows, which an index scan skips and its statistics do not show. A
-- sequential or bitmap scan is charged this cost for each row, and an index scan only once.
CREATE FUNCTION sketch_track_lowest_tier() RETURNS smallint
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL RESTRICTED COST 10000;
COMMENT ON FUNCTION sketch_track_lowest_tier() IS 'makes a tracking view read through its index';

CREATE FUNCTION sketch_track_count() RETURNS trigger AS 'MODULE_PATHNAME' LANGUAGE C;
CREATE FUNCTION sketch_track_delete() RETURNS trigger AS 'MODULE_PATHNAME' LANGUAGE C;
CREATE FUNCTION sketch_track_guard() RETURNS trigger AS 'MODULE_PATHNAME' LANGUAGE C;
CREATE FUNCTION sketch_track_link() RETURNS trigger AS 'MODULE_PATHNAME' LANGUAGE C;

COMMENT ON FUNCTION sketch_track_count() IS 'counts the rows of a statement on a tracked table';
COMMENT ON FUNCTION sketch_track_delete() IS 'deletes a group or bucket from a tracking view';
COMMENT ON FUNCTION sketch_track_guard() IS 'keeps outside rows out of a tracking view''s storage';
COMMENT ON FUNCTION sketch_track_link() IS 'does nothing; its triggers record what is tracked';

CREATE FUNCTION sketch_recount(name regclass) RETURNS void AS 'MODULE_PATHNAME' LANGUAGE C;
CREATE FUNCTION sketch_pause(name regclass) RETURNS void AS 'MODULE_PATHNAME' LANGUAGE C;
CREATE FUNCTION sketch_track_upgrade() RETURNS void AS 'MODULE_PATHNAME' LANGUAGE C;

COMMENT ON FUNCTION sketch_recount(regclass)
	IS 'replaces a tracking view''s counts by those of its table''s rows, while writers go on';
COMMENT ON FUNCTION sketch_pause(regclass)
	IS 'keeps the rest of this transaction out of a tracking view';
COMMENT ON FUNCTION sketch_track_upgrade()
	IS 'brings tracking views of an earlier release up to date';

CREATE FUNCTION sketch_track_list(OUT name regclass, OUT source regclass, OUT active boolean,
	OUT key text, OUT kind text, OUT options text, OUT weight text, OUT group_by text[],
	OUT time_column text, OUT bucket interval, OUT mirror boolean, OUT source_table regclass,
	OUT storage regclass, OUT note text)
	RETURNS SETOF record AS 'MODULE_PATHNAME' LANGUAGE C ROWS 10;
CREATE FUNCTION sketch_track_time_zone(name regclass) RETURNS text
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT;
COMMENT ON FUNCTION sketch_track_time_zone(regclass) IS 'the time zone of a tracking view''s buckets';
CREATE VIEW sketch_tracked AS
SELECT name, source, active, key, kind, options, weight, group_by, time_column, bucket, mirror,
	source_table, storage, pg_catalog.pg_total_relation_size(storage) AS size, note,
	sketch_track_time_zone(name) AS time_zone
FROM sketch_track_list();
GRANT SELECT ON sketch_tracked TO PUBLIC;

COMMENT ON FUNCTION sketch_track_list() IS 'the rows behind sketch_tracked';
COMMENT ON VIEW sketch_tracked IS 'each tracking view, its settings, and whether it follows a table';

-- Their costs lead the planner to look up only the groups that a join needs.
CREATE FUNCTION sketch_track_leads(store oid, blank freq_sketch, mirror boolean, place tid)
	RETURNS boolean AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL RESTRICTED COST 200;
CREATE FUNCTION sketch_track_sketch(store oid, blank freq_sketch, mirror boolean, place tid)
	RETURNS freq_sketch AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL RESTRICTED COST 20000;
CREATE FUNCTION sketch_track_strays(store oid, blank freq_sketch, mirror boolean, type_of anyarray)
	RETURNS anyarray AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL RESTRICTED COST 200;
CREATE FUNCTION sketch_track_edit() RETURNS trigger AS 'MODULE_PATHNAME' LANGUAGE C;

COMMENT ON FUNCTION sketch_track_leads(oid, freq_sketch, boolean, tid)
	IS 'whether a stored part stands for its tracked group';
COMMENT ON FUNCTION sketch_track_sketch(oid, freq_sketch, boolean, tid)
	IS 'the sketch of the tracked group that a part belongs to';
COMMENT ON FUNCTION sketch_track_strays(oid, freq_sketch, boolean, anyarray)
	IS 'the parts of tracked groups that are only in bundles';
COMMENT ON FUNCTION sketch_track_edit()
	IS 'carries out INSERT, UPDATE and DELETE on a tracking view';

CREATE FUNCTION sketch_track_after_ddl() RETURNS event_trigger AS 'MODULE_PATHNAME' LANGUAGE C;
CREATE FUNCTION sketch_track_after_drop() RETURNS event_trigger AS 'MODULE_PATHNAME' LANGUAGE C;

CREATE EVENT TRIGGER sketch_track_after_ddl ON ddl_command_end
	WHEN TAG IN ('CREATE TABLE', 'CREATE FOREIGN TABLE', 'CREATE SCHEMA',
		'ALTER TABLE', 'ALTER FOREIGN TABLE', 'CREATE TABLE AS', 'SELECT INTO',
		'CREATE VIEW', 'ALTER VIEW', 'CREATE RULE', 'CREATE TRIGGER', 'ALTER TYPE', 'CREATE FUNCTION',
		'CREATE PUBLICATION', 'ALTER PUBLICATION', 'CREATE SUBSCRIPTION', 'ALTER SUBSCRIPTION')
	EXECUTE FUNCTION sketch_track_after_ddl();
CREATE EVENT TRIGGER sketch_track_after_drop ON sql_drop
	EXECUTE FUNCTION sketch_track_after_drop();
ALTER EVENT TRIGGER sketch_track_after_ddl ENABLE ALWAYS;
ALTER EVENT TRIGGER sketch_track_after_drop ENABLE ALWAYS;

COMMENT ON FUNCTION sketch_track_after_ddl() IS 'follows or refuses commands that bear on tracking';
COMMENT ON FUNCTION sketch_track_after_drop() IS 'tidies up when a piece of tracking is dropped';
COMMENT ON EVENT TRIGGER sketch_track_after_ddl
	IS 'follows or refuses commands that bear on tracking';
COMMENT ON EVENT TRIGGER sketch_track_after_drop IS 'tidies up when a piece of tracking is dropped';

