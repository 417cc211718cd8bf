-- keys=N must recover N keys whatever their counts. These are spread evenly up to the largest that
-- the total allows, which leaves a decoder no prior to lean on. BENCH_SEEDS=100 tries that many seeds
-- at 10 million keys too, which takes half an hour.

\set largest_seeds `echo "${BENCH_SEEDS:-3}"`

CREATE FUNCTION pg_temp.weight(k integer, keys integer, seed integer) RETURNS bigint LANGUAGE sql
RETURN 1 + (hashint4extended(k, seed) & 9223372036854775807) % (9000000000000000000 / keys);

CREATE FUNCTION pg_temp.recovers(keys integer, seed integer, list integer[], options text)
RETURNS boolean LANGUAGE sql
RETURN (SELECT count(*) FILTER (WHERE exact AND frequency = pg_temp.weight(item, keys, seed)) = keys
	FROM sketch_recover((SELECT cms_agg(k, pg_temp.weight(k, keys, seed), with_counters(options))
		FROM (SELECT unnest(list)) l (k)), list));

SET work_mem = '1GB';
\echo Seeds for which keys=N is exact
SELECT keys, seeds,
	(SELECT count(*) FROM generate_series(1, seeds) seed
		WHERE pg_temp.recovers(keys, seed, list, format('keys=%s, seed=%s', keys, seed))) AS exact
FROM (VALUES (1000, 100), (10000, 100), (100000, 100), (1000000, 100), (10000000, :largest_seeds))
		sizes (keys, seeds),
	LATERAL (SELECT ARRAY(SELECT generate_series(1, keys)) OFFSET 0) l (list);
