-- Meta-Sketch on the task of its paper's Table 1 and on the real streams.

BEGIN;

\set histogram `cat "$BENCH_DATA/meta_table1_histogram.tsv" 2>/dev/null || true`
SELECT :'histogram' <> '' AS has_histogram \gset
\if :has_histogram
CREATE TEMP TABLE task_truth AS
SELECT row_number() OVER () AS k, line[1]::bigint AS n
FROM regexp_matches(:'histogram', '(\d+)\t(\d+)', 'g') line, generate_series(1, line[2]::integer);
\else
\echo meta_table1_histogram.tsv is absent, so 5,000 Zipf counts stand in. The targets are not for them.
CREATE TEMP TABLE task_truth AS
SELECT k, round((5001.0 / (k + 1)) ^ 0.95)::bigint AS n FROM generate_series(1, 5000) k;
\endif

SELECT sketch_train('adapted', 'meta', true_counts('task')) -> 'seconds' AS adapting \gset

\echo The task of Table 1 at 9kB with topk=0, sample=0: means over 20 hash seeds
SELECT answerer, shown(avg(abs(answer - truth))) AS "AAE", aae_target AS "at most",
	shown(avg(abs(answer - truth) / truth::float8)) AS "ARE", are_target AS "at most"
FROM (VALUES (1, 'built-in model', 'meta', 'seed=%s', 'neural', '5.57', '3.00'),
		(2, 'adapted model', 'meta', 'seed=%s, model=adapted', 'neural', '3.77', '0.87'),
		(3, 'cms of depth 3, min', 'cms', 'seed=%s, depth=3', 'min', '', ''),
		(4, 'cms of depth 3, bayes', 'cms', 'seed=%s, depth=3', 'bayes', '', ''))
		answerers (place, answerer, prefix, options, method, aae_target, are_target),
	generate_series(1, 20) seed,
	sketch_of_totals('task', prefix, 'size=9kB, topk=0, sample=0, ' || format(options, seed)) sketch,
	answers('task', sketch, method)
GROUP BY place, answerer, aae_target, are_target
ORDER BY place;

SELECT '1 for every key' AS answerer, shown(avg(n - 1)) AS "AAE",
	shown(avg((n - 1) / n::float8)) AS "ARE"
FROM task_truth;

\echo Seconds to train. The built-in model is timed as 20 runs of a twentieth of its steps, which errs high.
SELECT shown(20 * (sketch_train('trial', kind, 'steps=' || steps / 20) -> 'seconds')::float8)
		AS "built-in", 1200 AS "at most", shown(:adapting) AS adapting
FROM sketch_model, CAST(info #> '{options,steps}' AS integer) steps
WHERE builtin AND kind = 'meta';

-- Weights of about 1,000 that share no factor, which the decoder would otherwise take out.
SELECT format('CREATE TEMP TABLE %I AS
	SELECT k, 1000 * n + hashtext(k::text) %% 100 AS n FROM %I',
	name || '_heavy_truth', name || '_truth')
FROM streams \gexec

\echo AAE of the built-in model and of a cms of the same size, with topk=0, sample=0
SELECT name AS stream, kb AS "kB", keys * 9 / kb AS "keys a brick",
	shown(aae(name, sketch_of_totals(name, 'meta', options), 'neural')) AS neural,
	shown(aae(heavy, sketch_of_totals(heavy, 'meta', options), 'neural') / 1000)
		AS "weights near 1000, / 1000",
	shown(aae(name, cms, 'min')) AS "cms, min", shown(aae(name, cms, 'bayes')) AS "cms, bayes",
	shown((rows - keys) / keys::float8) AS "1 for every key"
FROM streams, concat(name, '_heavy') heavy, unnest(ARRAY[9, 90, 900, 9000]) kb,
	format('size=%skB, topk=0, sample=0', kb) options, sketch_of_totals(name, 'cms', options) cms
ORDER BY place, kb;

ROLLBACK;
