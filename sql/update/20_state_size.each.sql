-- A truer size for the state of {prefix}_agg.

CREATE OR REPLACE AGGREGATE {prefix}_agg(key anycompatible) (
	SFUNC = {prefix}_step, MSFUNC = {prefix}_step, MINVFUNC = sketch_unstep,
	STYPE = internal, SSPACE = 16384, FINALFUNC = {prefix}_finish,
	MSTYPE = internal, MFINALFUNC = {prefix}_finish, PARALLEL = SAFE,
	COMBINEFUNC = sketch_combine, SERIALFUNC = sketch_serialize, DESERIALFUNC = sketch_deserialize
);

CREATE OR REPLACE AGGREGATE {prefix}_agg(key anycompatible, weight bigint) (
	SFUNC = {prefix}_step, MSFUNC = {prefix}_step, MINVFUNC = sketch_unstep,
	STYPE = internal, SSPACE = 16384, FINALFUNC = {prefix}_finish,
	MSTYPE = internal, MFINALFUNC = {prefix}_finish, PARALLEL = SAFE,
	COMBINEFUNC = sketch_combine, SERIALFUNC = sketch_serialize, DESERIALFUNC = sketch_deserialize
);

CREATE OR REPLACE AGGREGATE {prefix}_agg(key anycompatible, options text) (
	SFUNC = {prefix}_step, MSFUNC = {prefix}_step, MINVFUNC = sketch_unstep,
	STYPE = internal, SSPACE = 16384, FINALFUNC = {prefix}_finish,
	MSTYPE = internal, MFINALFUNC = {prefix}_finish, PARALLEL = SAFE,
	COMBINEFUNC = sketch_combine, SERIALFUNC = sketch_serialize, DESERIALFUNC = sketch_deserialize
);

CREATE OR REPLACE AGGREGATE {prefix}_agg(key anycompatible, weight bigint, options text) (
	SFUNC = {prefix}_step, MSFUNC = {prefix}_step, MINVFUNC = sketch_unstep,
	STYPE = internal, SSPACE = 16384, FINALFUNC = {prefix}_finish,
	MSTYPE = internal, MFINALFUNC = {prefix}_finish, PARALLEL = SAFE,
	COMBINEFUNC = sketch_combine, SERIALFUNC = sketch_serialize, DESERIALFUNC = sketch_deserialize
);
