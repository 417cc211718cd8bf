-- {prefix}_agg as a Citus worker runs it. Citus splits an aggregate that is named sum, provided that
-- it has no combine function. The last argument only tells the types' aggregates apart.

CREATE FUNCTION {prefix}_step(internal, anycompatible, bigint, text, {type}) RETURNS internal
	AS 'MODULE_PATHNAME', 'sketch_step_weight_options' LANGUAGE C STABLE PARALLEL SAFE;
CREATE AGGREGATE sum(key anycompatible, weight bigint, options text, type_of {type}) (
	SFUNC = {prefix}_step, STYPE = internal, SSPACE = 2048,
	FINALFUNC = sketch_partial_finish, PARALLEL = SAFE
);
COMMENT ON FUNCTION {prefix}_step(internal, anycompatible, bigint, text, {type})
	IS 'aggregate transition function';
COMMENT ON AGGREGATE sum(anycompatible, bigint, text, {type}) IS 'one shard''s share of {prefix}_agg()';

ALTER FUNCTION {prefix}_finish(internal) SUPPORT sketch_planner_support;
