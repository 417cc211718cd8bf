-- Lego Sketch on real streams: against Count-Min, and with each learned part taken away.

CREATE TEMP VIEW cases AS
SELECT name, kb, format('size=%skB, topk=0, sample=0', kb) AS options
FROM (VALUES ('oltp', 400), ('mathoverflow_edges', 400), ('oltp', 1600), ('mathoverflow_edges', 1600),
	('retail', 100), ('kosarak_head', 100)) cases (name, kb);

\echo AAE. The target is a gain of at least 2 over cms on oltp and mathoverflow_edges at 400kB.
SELECT name, kb AS "kB", shown(cms) AS "cms, min", shown(neural) AS neural, shown(cms / neural) AS gain,
	shown(aae(name, lego, 'min')) AS "the rule alone", shown(aae(name, lego, 'em')) AS em,
	(SELECT shown(avg(n - 1)) FROM unnest(true_counts(name)) n) AS "1 for every key",
	pg_column_size(lego) / 1024 AS "stored kB"
FROM cases, sketch_of_totals(name, 'lego', options) lego, aae(name, lego, 'neural') neural,
	aae(name, sketch_of_totals(name, 'cms', options), 'min') cms;

-- Two models that differ only in the table, so both get the same short training.
SELECT count(sketch_train(model, 'lego', 'steps=10000, learn_table=' || learn)) AS trained
FROM (VALUES ('learned_table', 'on'), ('constant_table', 'off')) models (model, learn) \gset

\echo AAE with a learned table and with a constant one, each after 10,000 steps
SELECT name, kb AS "kB",
	shown(aae(name, learned, 'neural')) AS "learned, neural",
	shown(aae(name, constant, 'neural')) AS "constant, neural",
	shown(aae(name, learned, 'min')) AS "learned, rule",
	shown(aae(name, constant, 'min')) AS "constant, rule"
FROM cases, sketch_of_totals(name, 'lego', options || ', model=learned_table') learned,
	sketch_of_totals(name, 'lego', options || ', model=constant_table') constant;

DELETE FROM sketch_model WHERE name IN ('learned_table', 'constant_table');
