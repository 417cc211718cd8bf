-- keys=N must recover N keys whatever their counts. These are spread evenly up to the largest that
-- the total allows, which leaves a decoder no prior to lean on. BENCH_SEEDS=5 makes it quick.

\set seeds `echo "${BENCH_SEEDS:-100}"`

CREATE FUNCTION pg_temp.weight(k integer, keys integer, seed integer) RETURNS bigint LANGUAGE sql
RETURN 1 + (hashint4extended(k, seed) & 9223372036854775807) % (9000000000000000000 / keys);

CREATE FUNCTION pg_temp.recovers(keys integer, seed integer, list integer[], options text)
RETURNS boolean LANGUAGE sql
RETURN (SELECT count(*) FILTER (WHERE exact AND frequency = pg_temp.weight(item, keys, seed)) = keys
	FROM sketch_recover((SELECT cms_agg(k, pg_temp.weight(k, keys, seed), options)
		FROM (SELECT unnest(list)) l (k)), list));

SET work_mem = '1GB';
\echo Seeds for which keys=N is exact (target: 99 of 100)
SELECT keys, :seeds AS seeds,
	(SELECT count(*) FROM generate_series(1, :seeds) seed
		WHERE pg_temp.recovers(keys, seed, list, format('keys=%s, seed=%s', keys, seed))) AS exact
FROM unnest(ARRAY[1000, 10000, 100000, 1000000, 10000000]) keys,
	LATERAL (SELECT ARRAY(SELECT generate_series(1, keys)) OFFSET 0) l (list);
