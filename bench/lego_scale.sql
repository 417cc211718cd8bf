-- One built-in Lego model from one brick to 1,433, at the same number of keys for each brick.

CREATE FUNCTION pg_temp.zipf(keys integer) RETURNS TABLE (k integer, n bigint)
LANGUAGE sql IMMUTABLE AS $$
	SELECT k, round(((keys + 1) / (k + 1)::float8) ^ 0.7)::bigint
	FROM (SELECT generate_series(1, keys) k) ranks
$$;
CREATE FUNCTION pg_temp.zipf_aae(keys integer, sketch freq_sketch, method text) RETURNS numeric
LANGUAGE sql
RETURN (SELECT shown(avg(abs(sketch_frequency(sketch, k, method) - n))) FROM pg_temp.zipf(keys));

CREATE TEMP TABLE scaled AS
SELECT size, keys, built.*
FROM (VALUES ('100kB', 6978), ('1400kB', 97697), ('140MB', 10000000)) sizes (size, keys),
	format('size=%s, topk=0, sample=0', size) options,
	LATERAL (SELECT lego_agg(k, n, options) AS lego, cms_agg(k, n, options) AS cms
		FROM pg_temp.zipf(keys)) built;

\echo AAE at skew 0.7. The target is 140MB and 10 million keys with the same model.
SELECT size, keys, pg_temp.zipf_aae(keys, lego, 'neural') AS neural,
	pg_temp.zipf_aae(keys, lego, 'min') AS "the rule alone",
	pg_temp.zipf_aae(keys, cms, 'min') AS "cms, min",
	pg_size_pretty(pg_column_size(lego)::bigint) AS stored
FROM scaled ORDER BY keys;
