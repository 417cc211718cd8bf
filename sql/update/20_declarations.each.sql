-- See the same changes to freq_sketch.

ALTER FUNCTION {prefix}_finish(internal) STABLE;
ALTER FUNCTION {prefix}_in(cstring) COST 1000;
ALTER FUNCTION {prefix}_recv(internal) COST 1000;
ALTER FUNCTION {prefix}_out({type}) COST 100;
ALTER FUNCTION {prefix}_send({type}) COST 100;
