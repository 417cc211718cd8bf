-- Meta-Sketch on the task of its paper's Table 1 and on the real streams.

BEGIN;

\ir lib/table1.sql

SELECT sketch_train('adapted', 'meta', true_counts('task')) -> 'seconds' AS adapting \gset

\echo The task of Table 1 at 9kB with topk=0, sample=0: means over 20 hash seeds
SELECT answerer, shown(avg(abs(answer - truth))) AS "AAE", aae_target AS published,
	shown(avg(abs(answer - truth) / truth::float8)) AS "ARE", are_target AS published
FROM (VALUES (0, 'meta_v1', 'meta', 'seed=%s', 'neural', '5.57', '3.00'),
		(1, 'meta_v2', 'meta', 'seed=%s, model=meta_v2', 'neural', '5.57', '3.00'),
		(2, 'meta_v2, adapted', 'meta', 'seed=%s, model=adapted', 'neural', '3.77', '0.87'),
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
		AS "built-in", shown(:adapting) AS adapting
FROM sketch_model, CAST(info #> '{options,steps}' AS integer) steps
WHERE name = 'meta_v2';

-- Weights of about 1,000 that share no factor, which the decoder would otherwise take out.
SELECT format('CREATE TEMP TABLE %I AS
	SELECT k, 1000 * n + hashtext(k::text) %% 100 AS n FROM %I',
	name || '_heavy_truth', name || '_truth')
FROM streams \gexec

\echo AAE of the built-in models and of a cms of the same size, with topk=0, sample=0
SELECT name AS stream, kb AS "kB", keys * 9 / kb AS "keys a brick",
	shown(aae(name, sketch_of_totals(name, 'meta', options), 'neural')) AS meta_v1,
	shown(aae(name, sketch_of_totals(name, 'meta', options || ', model=meta_v2'), 'neural')) AS meta_v2,
	shown(aae(heavy, sketch_of_totals(heavy, 'meta', options), 'neural') / 1000)
		AS "weights near 1000, / 1000: v1",
	shown(aae(heavy, sketch_of_totals(heavy, 'meta', options || ', model=meta_v2'), 'neural') / 1000) AS v2,
	shown(aae(name, cms, 'min')) AS "cms, min", shown(aae(name, cms, 'bayes')) AS "cms, bayes",
	shown((rows - keys) / keys::float8) AS "1 for every key"
FROM streams, concat(name, '_heavy') heavy, unnest(ARRAY[9, 90, 900]) kb,
	format('size=%skB, topk=0, sample=0', kb) options, sketch_of_totals(name, 'cms', options) cms
ORDER BY place, kb;

ROLLBACK;
