-- Training RatioSketch, and adapting it to the first half of a stream.

BEGIN;

\echo Seconds to train a built-in model, from a run of a twentieth of its steps
SELECT name, steps,
	shown(20 * (sketch_train('trial', kind, 'steps=' || steps / 20) -> 'seconds')::float8) AS seconds
FROM sketch_model, CAST(info #> '{options,steps}' AS integer) steps
WHERE name IN ('ratio_v2', 'ratio_tower_v2')
ORDER BY name;

SELECT format('CREATE TEMP TABLE %I AS SELECT k, count(*) AS n
	FROM (SELECT k, ntile(2) OVER () FROM %I) halves WHERE ntile = %s GROUP BY k',
	format('%s_%s_truth', name, half), name, half)
FROM streams, generate_series(1, 2) half WHERE large \gexec

CREATE TEMP TABLE adapted AS
SELECT place, name, prefix, model, sketch_train(model, kind, true_counts(name || '_1')) AS info
FROM streams, (VALUES ('cms', 'ratio'), ('tower', 'ratio_tower')) kinds (prefix, kind),
	concat(name, ' ', kind) model
WHERE large;

\echo AAE on the second half at 1 byte a key, after adapting to the first
SELECT prefix AS type, name AS stream, shown(builtin) AS "built-in", shown(own) AS adapted,
	round((100 * (1 - own / builtin))::numeric, 1) AS "% better",
	shown((info -> 'seconds')::float8) AS seconds
FROM adapted, concat(name, '_2') later, cardinality(true_counts(later)) keys,
	sketch_of_totals(later, prefix, format('size=%s, topk=0, sample=0', keys)) sketch,
	aae(later, sketch, 'ratio') builtin, aae(later, sketch, 'ratio', model) own
ORDER BY prefix, place;

ROLLBACK;
