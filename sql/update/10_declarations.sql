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
