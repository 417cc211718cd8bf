-- Distinct keys and entropy for counts of awkward shapes, on every type.

CREATE TEMP TABLE shaped AS
SELECT shape, keys, k, n::bigint
FROM unnest(ARRAY[20000, 200000]) keys, generate_series(1, keys) k,
	LATERAL (SELECT (hashint4(k)::float8 + 2 ^ 31) / 2 ^ 32) random (u),
	LATERAL (VALUES ('all equal', 1000), ('two levels', CASE WHEN k <= keys / 20 THEN 1000 ELSE 1 END),
		('two halves', CASE k % 2 WHEN 0 THEN 1000 ELSE 7 END),
		('a rare heavy class', CASE k % 300 WHEN 0 THEN 10000 ELSE 1 END),
		('five giants', CASE WHEN k <= 5 THEN 1000000007 ELSE 1 + k % 3 END),
		('uniform', 1 + 999 * u),
		('four spikes', CASE WHEN u < 0.5 THEN 1 WHEN u < 0.8 THEN 64 WHEN u < 0.98 THEN 1500 ELSE 9000 END),
		('bytes', (1 + 2 * keys / k) * 700 + 800 * u), ('1 to 2^28', 2 ^ (28 * u))) shapes (shape, n);

CREATE TEMP TABLE sketches (shape text, keys int, prefix text, options text, s freq_sketch);
SELECT format('INSERT INTO sketches SELECT shape, keys, %L, %L, %I(k, n, %L) FROM shaped GROUP BY 1, 2',
	prefix, options, prefix || '_agg', concat_ws(', ', 'exact=off', options))
FROM (VALUES ('cms', NULL), ('cms', 'size=16kB'), ('cms', 'filter=25'), ('tower', NULL), ('flore', NULL),
	('lego', NULL), ('meta', NULL), ('lego', 'topk=0'), ('meta', 'topk=0'), ('cms', 'sample=0')) t (prefix, options)
\gexec

\echo Nine shapes, each with 20,000 and 200,000 keys
SELECT prefix, options, shown(100 * avg(keys_error)) AS "mean distinct error, %",
	shown(100 * max(keys_error)) AS "worst, %", shown(avg(entropy_error)) AS "mean entropy error",
	shown(max(entropy_error)) AS worst, (array_agg(shape ORDER BY entropy_error DESC))[1] AS "on"
FROM (SELECT prefix, options, shape, abs(sketch_distinct(s)::float8 / keys - 1) AS keys_error,
		abs(sketch_entropy(s) - entropy) AS entropy_error
	FROM sketches JOIN (SELECT shape, keys, entropy(array_agg(n)) FROM shaped GROUP BY 1, 2) truth
		USING (shape, keys) OFFSET 0) errors
GROUP BY prefix, options ORDER BY options NULLS FIRST, prefix;
