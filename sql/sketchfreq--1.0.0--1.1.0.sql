\echo Use "ALTER EXTENSION sketchfreq UPDATE" to load this file. \quit

-- Stored sketches, models and tracked tables stay as they are. The build adds the rows of the new
-- built-in models at the end.

-- Merging and packing a meta_sketch reads its model from the catalog.

ALTER FUNCTION sketch_combine(internal, internal) STABLE;
ALTER FUNCTION sketch_serialize(internal) STABLE;
ALTER FUNCTION sketch_deserialize(bytea, internal) STABLE;
ALTER FUNCTION sketch_union_step(internal, freq_sketch) STABLE;
ALTER FUNCTION sketch_union_unstep(internal, freq_sketch) STABLE;

-- These fetch or check a whole value, so cheaper conditions should be tested first.

ALTER FUNCTION sketch_eq(freq_sketch, freq_sketch) COST 100;
ALTER FUNCTION sketch_ne(freq_sketch, freq_sketch) COST 100;
ALTER FUNCTION sketch_lt(freq_sketch, freq_sketch) COST 100;
ALTER FUNCTION sketch_le(freq_sketch, freq_sketch) COST 100;
ALTER FUNCTION sketch_gt(freq_sketch, freq_sketch) COST 100;
ALTER FUNCTION sketch_ge(freq_sketch, freq_sketch) COST 100;
ALTER FUNCTION sketch_cmp(freq_sketch, freq_sketch) COST 100;
ALTER FUNCTION sketch_hash(freq_sketch) COST 100;
ALTER FUNCTION freq_sketch_in(cstring) COST 1000;
ALTER FUNCTION freq_sketch_recv(internal) COST 1000;
ALTER FUNCTION freq_sketch_out(freq_sketch) COST 100;
ALTER FUNCTION freq_sketch_send(freq_sketch) COST 100;

-- See the same changes to freq_sketch.

ALTER FUNCTION cms_finish(internal) STABLE;
ALTER FUNCTION cms_in(cstring) COST 1000;
ALTER FUNCTION cms_recv(internal) COST 1000;
ALTER FUNCTION cms_out(cms) COST 100;
ALTER FUNCTION cms_send(cms) COST 100;

ALTER FUNCTION tower_finish(internal) STABLE;
ALTER FUNCTION tower_in(cstring) COST 1000;
ALTER FUNCTION tower_recv(internal) COST 1000;
ALTER FUNCTION tower_out(tower) COST 100;
ALTER FUNCTION tower_send(tower) COST 100;

ALTER FUNCTION lego_finish(internal) STABLE;
ALTER FUNCTION lego_in(cstring) COST 1000;
ALTER FUNCTION lego_recv(internal) COST 1000;
ALTER FUNCTION lego_out(lego_sketch) COST 100;
ALTER FUNCTION lego_send(lego_sketch) COST 100;

ALTER FUNCTION meta_finish(internal) STABLE;
ALTER FUNCTION meta_in(cstring) COST 1000;
ALTER FUNCTION meta_recv(internal) COST 1000;
ALTER FUNCTION meta_out(meta_sketch) COST 100;
ALTER FUNCTION meta_send(meta_sketch) COST 100;

ALTER FUNCTION flore_finish(internal) STABLE;
ALTER FUNCTION flore_in(cstring) COST 1000;
ALTER FUNCTION flore_recv(internal) COST 1000;
ALTER FUNCTION flore_out(flore_sketch) COST 100;
ALTER FUNCTION flore_send(flore_sketch) COST 100;

-- A truer size for the state of cms_agg.

CREATE OR REPLACE AGGREGATE cms_agg(key anycompatible) (
	SFUNC = cms_step, MSFUNC = cms_step, MINVFUNC = sketch_unstep,
	STYPE = internal, SSPACE = 16384, FINALFUNC = cms_finish,
	MSTYPE = internal, MFINALFUNC = cms_finish, PARALLEL = SAFE,
	COMBINEFUNC = sketch_combine, SERIALFUNC = sketch_serialize, DESERIALFUNC = sketch_deserialize
);

CREATE OR REPLACE AGGREGATE cms_agg(key anycompatible, weight bigint) (
	SFUNC = cms_step, MSFUNC = cms_step, MINVFUNC = sketch_unstep,
	STYPE = internal, SSPACE = 16384, FINALFUNC = cms_finish,
	MSTYPE = internal, MFINALFUNC = cms_finish, PARALLEL = SAFE,
	COMBINEFUNC = sketch_combine, SERIALFUNC = sketch_serialize, DESERIALFUNC = sketch_deserialize
);

CREATE OR REPLACE AGGREGATE cms_agg(key anycompatible, options text) (
	SFUNC = cms_step, MSFUNC = cms_step, MINVFUNC = sketch_unstep,
	STYPE = internal, SSPACE = 16384, FINALFUNC = cms_finish,
	MSTYPE = internal, MFINALFUNC = cms_finish, PARALLEL = SAFE,
	COMBINEFUNC = sketch_combine, SERIALFUNC = sketch_serialize, DESERIALFUNC = sketch_deserialize
);

CREATE OR REPLACE AGGREGATE cms_agg(key anycompatible, weight bigint, options text) (
	SFUNC = cms_step, MSFUNC = cms_step, MINVFUNC = sketch_unstep,
	STYPE = internal, SSPACE = 16384, FINALFUNC = cms_finish,
	MSTYPE = internal, MFINALFUNC = cms_finish, PARALLEL = SAFE,
	COMBINEFUNC = sketch_combine, SERIALFUNC = sketch_serialize, DESERIALFUNC = sketch_deserialize
);

CREATE OR REPLACE AGGREGATE tower_agg(key anycompatible) (
	SFUNC = tower_step, MSFUNC = tower_step, MINVFUNC = sketch_unstep,
	STYPE = internal, SSPACE = 16384, FINALFUNC = tower_finish,
	MSTYPE = internal, MFINALFUNC = tower_finish, PARALLEL = SAFE,
	COMBINEFUNC = sketch_combine, SERIALFUNC = sketch_serialize, DESERIALFUNC = sketch_deserialize
);

CREATE OR REPLACE AGGREGATE tower_agg(key anycompatible, weight bigint) (
	SFUNC = tower_step, MSFUNC = tower_step, MINVFUNC = sketch_unstep,
	STYPE = internal, SSPACE = 16384, FINALFUNC = tower_finish,
	MSTYPE = internal, MFINALFUNC = tower_finish, PARALLEL = SAFE,
	COMBINEFUNC = sketch_combine, SERIALFUNC = sketch_serialize, DESERIALFUNC = sketch_deserialize
);

CREATE OR REPLACE AGGREGATE tower_agg(key anycompatible, options text) (
	SFUNC = tower_step, MSFUNC = tower_step, MINVFUNC = sketch_unstep,
	STYPE = internal, SSPACE = 16384, FINALFUNC = tower_finish,
	MSTYPE = internal, MFINALFUNC = tower_finish, PARALLEL = SAFE,
	COMBINEFUNC = sketch_combine, SERIALFUNC = sketch_serialize, DESERIALFUNC = sketch_deserialize
);

CREATE OR REPLACE AGGREGATE tower_agg(key anycompatible, weight bigint, options text) (
	SFUNC = tower_step, MSFUNC = tower_step, MINVFUNC = sketch_unstep,
	STYPE = internal, SSPACE = 16384, FINALFUNC = tower_finish,
	MSTYPE = internal, MFINALFUNC = tower_finish, PARALLEL = SAFE,
	COMBINEFUNC = sketch_combine, SERIALFUNC = sketch_serialize, DESERIALFUNC = sketch_deserialize
);

CREATE OR REPLACE AGGREGATE lego_agg(key anycompatible) (
	SFUNC = lego_step, MSFUNC = lego_step, MINVFUNC = sketch_unstep,
	STYPE = internal, SSPACE = 16384, FINALFUNC = lego_finish,
	MSTYPE = internal, MFINALFUNC = lego_finish, PARALLEL = SAFE,
	COMBINEFUNC = sketch_combine, SERIALFUNC = sketch_serialize, DESERIALFUNC = sketch_deserialize
);

CREATE OR REPLACE AGGREGATE lego_agg(key anycompatible, weight bigint) (
	SFUNC = lego_step, MSFUNC = lego_step, MINVFUNC = sketch_unstep,
	STYPE = internal, SSPACE = 16384, FINALFUNC = lego_finish,
	MSTYPE = internal, MFINALFUNC = lego_finish, PARALLEL = SAFE,
	COMBINEFUNC = sketch_combine, SERIALFUNC = sketch_serialize, DESERIALFUNC = sketch_deserialize
);

CREATE OR REPLACE AGGREGATE lego_agg(key anycompatible, options text) (
	SFUNC = lego_step, MSFUNC = lego_step, MINVFUNC = sketch_unstep,
	STYPE = internal, SSPACE = 16384, FINALFUNC = lego_finish,
	MSTYPE = internal, MFINALFUNC = lego_finish, PARALLEL = SAFE,
	COMBINEFUNC = sketch_combine, SERIALFUNC = sketch_serialize, DESERIALFUNC = sketch_deserialize
);

CREATE OR REPLACE AGGREGATE lego_agg(key anycompatible, weight bigint, options text) (
	SFUNC = lego_step, MSFUNC = lego_step, MINVFUNC = sketch_unstep,
	STYPE = internal, SSPACE = 16384, FINALFUNC = lego_finish,
	MSTYPE = internal, MFINALFUNC = lego_finish, PARALLEL = SAFE,
	COMBINEFUNC = sketch_combine, SERIALFUNC = sketch_serialize, DESERIALFUNC = sketch_deserialize
);

CREATE OR REPLACE AGGREGATE meta_agg(key anycompatible) (
	SFUNC = meta_step, MSFUNC = meta_step, MINVFUNC = sketch_unstep,
	STYPE = internal, SSPACE = 16384, FINALFUNC = meta_finish,
	MSTYPE = internal, MFINALFUNC = meta_finish, PARALLEL = SAFE,
	COMBINEFUNC = sketch_combine, SERIALFUNC = sketch_serialize, DESERIALFUNC = sketch_deserialize
);

CREATE OR REPLACE AGGREGATE meta_agg(key anycompatible, weight bigint) (
	SFUNC = meta_step, MSFUNC = meta_step, MINVFUNC = sketch_unstep,
	STYPE = internal, SSPACE = 16384, FINALFUNC = meta_finish,
	MSTYPE = internal, MFINALFUNC = meta_finish, PARALLEL = SAFE,
	COMBINEFUNC = sketch_combine, SERIALFUNC = sketch_serialize, DESERIALFUNC = sketch_deserialize
);

CREATE OR REPLACE AGGREGATE meta_agg(key anycompatible, options text) (
	SFUNC = meta_step, MSFUNC = meta_step, MINVFUNC = sketch_unstep,
	STYPE = internal, SSPACE = 16384, FINALFUNC = meta_finish,
	MSTYPE = internal, MFINALFUNC = meta_finish, PARALLEL = SAFE,
	COMBINEFUNC = sketch_combine, SERIALFUNC = sketch_serialize, DESERIALFUNC = sketch_deserialize
);

CREATE OR REPLACE AGGREGATE meta_agg(key anycompatible, weight bigint, options text) (
	SFUNC = meta_step, MSFUNC = meta_step, MINVFUNC = sketch_unstep,
	STYPE = internal, SSPACE = 16384, FINALFUNC = meta_finish,
	MSTYPE = internal, MFINALFUNC = meta_finish, PARALLEL = SAFE,
	COMBINEFUNC = sketch_combine, SERIALFUNC = sketch_serialize, DESERIALFUNC = sketch_deserialize
);

CREATE OR REPLACE AGGREGATE flore_agg(key anycompatible) (
	SFUNC = flore_step, MSFUNC = flore_step, MINVFUNC = sketch_unstep,
	STYPE = internal, SSPACE = 16384, FINALFUNC = flore_finish,
	MSTYPE = internal, MFINALFUNC = flore_finish, PARALLEL = SAFE,
	COMBINEFUNC = sketch_combine, SERIALFUNC = sketch_serialize, DESERIALFUNC = sketch_deserialize
);

CREATE OR REPLACE AGGREGATE flore_agg(key anycompatible, weight bigint) (
	SFUNC = flore_step, MSFUNC = flore_step, MINVFUNC = sketch_unstep,
	STYPE = internal, SSPACE = 16384, FINALFUNC = flore_finish,
	MSTYPE = internal, MFINALFUNC = flore_finish, PARALLEL = SAFE,
	COMBINEFUNC = sketch_combine, SERIALFUNC = sketch_serialize, DESERIALFUNC = sketch_deserialize
);

CREATE OR REPLACE AGGREGATE flore_agg(key anycompatible, options text) (
	SFUNC = flore_step, MSFUNC = flore_step, MINVFUNC = sketch_unstep,
	STYPE = internal, SSPACE = 16384, FINALFUNC = flore_finish,
	MSTYPE = internal, MFINALFUNC = flore_finish, PARALLEL = SAFE,
	COMBINEFUNC = sketch_combine, SERIALFUNC = sketch_serialize, DESERIALFUNC = sketch_deserialize
);

CREATE OR REPLACE AGGREGATE flore_agg(key anycompatible, weight bigint, options text) (
	SFUNC = flore_step, MSFUNC = flore_step, MINVFUNC = sketch_unstep,
	STYPE = internal, SSPACE = 16384, FINALFUNC = flore_finish,
	MSTYPE = internal, MFINALFUNC = flore_finish, PARALLEL = SAFE,
	COMBINEFUNC = sketch_combine, SERIALFUNC = sketch_serialize, DESERIALFUNC = sketch_deserialize
);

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

CREATE FUNCTION tower_from_bytes(bytea) RETURNS tower
	AS 'MODULE_PATHNAME', 'sketch_from_bytes' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE CAST (bytea AS tower) WITH FUNCTION tower_from_bytes;
CREATE CAST (tower AS bytea) WITHOUT FUNCTION;

COMMENT ON FUNCTION tower_from_bytes IS 'checks that bytes are a tower';
COMMENT ON CAST (bytea AS tower) IS 'fails unless the bytes are a whole tower';
COMMENT ON CAST (tower AS bytea) IS 'the stored bytes';

CREATE FUNCTION lego_from_bytes(bytea) RETURNS lego_sketch
	AS 'MODULE_PATHNAME', 'sketch_from_bytes' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE CAST (bytea AS lego_sketch) WITH FUNCTION lego_from_bytes;
CREATE CAST (lego_sketch AS bytea) WITHOUT FUNCTION;

COMMENT ON FUNCTION lego_from_bytes IS 'checks that bytes are a lego_sketch';
COMMENT ON CAST (bytea AS lego_sketch) IS 'fails unless the bytes are a whole lego_sketch';
COMMENT ON CAST (lego_sketch AS bytea) IS 'the stored bytes';

CREATE FUNCTION meta_from_bytes(bytea) RETURNS meta_sketch
	AS 'MODULE_PATHNAME', 'sketch_from_bytes' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
CREATE CAST (bytea AS meta_sketch) WITH FUNCTION meta_from_bytes;
CREATE CAST (meta_sketch AS bytea) WITHOUT FUNCTION;

COMMENT ON FUNCTION meta_from_bytes IS 'checks that bytes are a meta_sketch';
COMMENT ON CAST (bytea AS meta_sketch) IS 'fails unless the bytes are a whole meta_sketch';
COMMENT ON CAST (meta_sketch AS bytea) IS 'the stored bytes';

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

-- A publication may filter on any column, such as builtin, and a subscriber must skip the built-in
-- rows that it has already.
ALTER TABLE sketch_model REPLICA IDENTITY FULL;
ALTER TABLE sketch_model ENABLE ALWAYS TRIGGER guard;

-- Training a FLORE model on a history of cms or tower sketches.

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

-- Tracking. A second sketch_track beside the old one would make every call ambiguous.

DO $$
BEGIN
	IF EXISTS (SELECT FROM pg_catalog.pg_proc
		WHERE proname OPERATOR(pg_catalog.=) 'sketch_track' AND proacl IS NOT NULL)
	THEN
		RAISE WARNING 'sketch_track() is made anew, and loses the privileges that were set on it'
			USING HINT = 'Repeat any GRANT or REVOKE on it.';
	END IF;
END
$$;
DROP FUNCTION sketch_track(pg_catalog.text, pg_catalog.regclass, pg_catalog.text, pg_catalog.text,
	pg_catalog.text, pg_catalog.text, pg_catalog.text[], pg_catalog.text, pg_catalog.interval,
	pg_catalog.bool);
CREATE FUNCTION sketch_track(name text, source regclass, key text, kind text DEFAULT 'cms',
	options text DEFAULT '', weight text DEFAULT NULL, group_by text[] DEFAULT NULL,
	time_column text DEFAULT NULL, bucket interval DEFAULT NULL, mirror boolean DEFAULT false,
	backfill boolean DEFAULT true)
	RETURNS void AS 'MODULE_PATHNAME' LANGUAGE C;
COMMENT ON FUNCTION sketch_track IS 'creates a view of sketches that follow a table';

CREATE FUNCTION sketch_recount(name regclass) RETURNS void AS 'MODULE_PATHNAME' LANGUAGE C;
CREATE FUNCTION sketch_pause(name regclass) RETURNS void AS 'MODULE_PATHNAME' LANGUAGE C;
CREATE FUNCTION sketch_track_upgrade() RETURNS void AS 'MODULE_PATHNAME' LANGUAGE C;

COMMENT ON FUNCTION sketch_recount
	IS 'replaces a tracking view''s counts by those of its table''s rows, while writers go on';
COMMENT ON FUNCTION sketch_pause IS 'keeps the rest of this transaction out of a tracking view';
COMMENT ON FUNCTION sketch_track_upgrade IS 'brings tracking views of an earlier release up to date';

CREATE FUNCTION sketch_track_list(OUT name regclass, OUT source regclass, OUT active boolean,
	OUT key text, OUT kind text, OUT options text, OUT weight text, OUT group_by text[],
	OUT time_column text, OUT bucket interval, OUT mirror boolean, OUT source_table regclass,
	OUT storage regclass, OUT note text)
	RETURNS SETOF record AS 'MODULE_PATHNAME' LANGUAGE C ROWS 10;
CREATE VIEW sketch_tracked AS
SELECT name, source, active, key, kind, options, weight, group_by, time_column, bucket, mirror,
	source_table, storage, pg_catalog.pg_total_relation_size(storage) AS size, note
FROM sketch_track_list();
GRANT SELECT ON sketch_tracked TO PUBLIC;

COMMENT ON FUNCTION sketch_track_list IS 'the rows behind sketch_tracked';
COMMENT ON VIEW sketch_tracked IS 'each tracking view, its settings, and whether it follows a table';

-- Their costs lead the planner to look up only the groups that a join needs.
CREATE FUNCTION sketch_track_leads(store oid, blank freq_sketch, mirror boolean, place tid)
	RETURNS boolean AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL RESTRICTED COST 200;
CREATE FUNCTION sketch_track_sketch(store oid, blank freq_sketch, mirror boolean, place tid)
	RETURNS freq_sketch AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL RESTRICTED COST 20000;
CREATE FUNCTION sketch_track_strays(store oid, blank freq_sketch, mirror boolean, type_of anyarray)
	RETURNS anyarray AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL RESTRICTED COST 200;
CREATE FUNCTION sketch_track_edit() RETURNS trigger AS 'MODULE_PATHNAME' LANGUAGE C;

COMMENT ON FUNCTION sketch_track_leads IS 'whether a stored part stands for its tracked group';
COMMENT ON FUNCTION sketch_track_sketch IS 'the sketch of the tracked group that a part belongs to';
COMMENT ON FUNCTION sketch_track_strays IS 'the parts of tracked groups that are only in bundles';
COMMENT ON FUNCTION sketch_track_edit IS 'carries out INSERT and DELETE on a tracking view';

-- It reads the model of a meta_sketch.
ALTER FUNCTION sketch_track_merge(freq_sketch, pg_catalog.bytea[]) STABLE;

DROP EVENT TRIGGER sketch_track_after_ddl;
CREATE EVENT TRIGGER sketch_track_after_ddl ON ddl_command_end
	WHEN TAG IN ('CREATE TABLE', 'CREATE FOREIGN TABLE', 'CREATE SCHEMA',
		'ALTER TABLE', 'ALTER FOREIGN TABLE', 'CREATE TABLE AS', 'SELECT INTO',
		'CREATE VIEW', 'ALTER VIEW', 'CREATE RULE', 'CREATE TRIGGER',
		'CREATE PUBLICATION', 'ALTER PUBLICATION', 'CREATE SUBSCRIPTION', 'ALTER SUBSCRIPTION')
	EXECUTE FUNCTION sketch_track_after_ddl();
ALTER EVENT TRIGGER sketch_track_after_ddl ENABLE ALWAYS;

COMMENT ON FUNCTION sketch_track_after_ddl IS 'follows or refuses commands that bear on tracking';
COMMENT ON EVENT TRIGGER sketch_track_after_ddl
	IS 'follows or refuses commands that bear on tracking';

-- Whatever could run a user's code runs as that user.
SELECT sketch_track_upgrade();
