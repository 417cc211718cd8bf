-- What a sketch alone tells: entropy, distinct keys, the distribution, one key's count, and its error.

CREATE TEMP TABLE shapes AS
SELECT place, name, prefix, size, seed, sample,
	abs(sketch_entropy(sketch) - true_entropy) AS entropy,
	abs(sketch_distinct(sketch)::float8 / keys - 1) AS keys,
	(SELECT wmre(counts, array_agg(frequency), array_agg(keys)) FROM sketch_distribution(sketch))
FROM (SELECT *, entropy(counts) AS true_entropy FROM streams, true_counts(name) counts
		WHERE large OFFSET 0) truth,
	(VALUES ('cms', 256), ('cms', 0), ('tower', 256)) kind (prefix, sample),
	unnest(ARRAY[16, 64, 256]) size, generate_series(0, 2) seed,
	sketch_of(name, prefix, format('exact=off, size=%skB, seed=%s, sample=%s', size, seed, sample)) sketch;

\echo Over 16kB, 64kB and 256kB with three seeds
SELECT prefix, sample, name AS stream, shown(max(entropy)) AS "worst entropy error",
	shown(100 * avg(keys)) AS "mean distinct error, %", shown(max(wmre)) AS "worst WMRE"
FROM shapes GROUP BY prefix, sample, place, name ORDER BY prefix, sample DESC, place;

CREATE TEMP TABLE weighted AS
SELECT prefix, weights, NULL::freq_sketch AS s
FROM unnest(ARRAY['cms', 'tower']) prefix, unnest(ARRAY['1', '40 + abs(hashint4(k)) % 1461',
	'(2 ^ (abs(hashint4(k)) % 4000000 / 100000.0))::bigint']) weights;
SELECT format('UPDATE weighted SET s = (SELECT %I(k, %s, ''exact=off'') FROM oltp) WHERE (prefix, weights) = (%L, %L)',
	prefix || '_agg', weights, prefix, weights) FROM weighted \gexec

\echo Milliseconds for a default sketch of oltp
SELECT prefix, weights, max(shown(1000 * seconds(format(
	'SELECT %s(s) FROM weighted WHERE (prefix, weights) = (%L, %L)', reader, prefix, weights), 3)))
	AS "slowest of the three"
FROM weighted, unnest(ARRAY['sketch_entropy', 'sketch_distinct', 'sketch_distribution']) reader
GROUP BY prefix, weights ORDER BY prefix, weights;

CREATE TEMP TABLE one_key AS
SELECT place, name, per_key, aae(name, sketch, 'min') AS min, aae(name, sketch, 'bayes') AS bayes
FROM streams, unnest(ARRAY[0.25, 0.5, 1, 2, 4, 8, 16, 32]) per_key,
	sketch_of(name, 'cms', 'exact=off, size=' || round(per_key * keys)) sketch
WHERE large;

\echo AAE at 1 byte a key
SELECT name AS stream, shown(min) AS "cms min", shown(bayes) AS bayes, shown(tower) AS "tower min",
	shown(min / bayes) AS "min / bayes", shown(min / tower) AS "cms / tower",
	(SELECT shown(max(bayes / min)) FROM one_key o WHERE o.name = streams.name)
		AS "worst bayes / min"
FROM streams JOIN one_key USING (place, name),
	aae(name, sketch_of(name, 'tower', 'exact=off, size=' || keys), 'min') tower
WHERE per_key = 1 ORDER BY place;

\echo Seeds of 10 for which sketch_error is within a factor of 2 of the true AAE, at 1 byte a key
SELECT name AS stream, count(*) FILTER (WHERE near AND method = 'min') AS min,
	count(*) FILTER (WHERE near AND method = 'bayes') AS bayes,
	count(*) FILTER (WHERE near AND method = 'em') AS em,
	count(*) FILTER (WHERE near AND method = 'belief') AS belief
FROM streams, generate_series(1, 10) seed,
	sketch_of_totals(name, 'cms', format('exact=off, size=%s, seed=%s', keys, seed)) sketch,
	unnest(ARRAY['min', 'bayes', 'em', 'belief']) method,
	LATERAL (SELECT (sketch_error(sketch, method)).aae / aae(name, sketch, method) OFFSET 0) r (ratio),
	LATERAL (SELECT ratio BETWEEN 0.5 AND 2) n (near)
WHERE large GROUP BY place, name ORDER BY place;
