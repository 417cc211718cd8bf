-- Lego Sketch's built-in models on real streams, against Count-Min.

\ir lib/weighted.sql

\echo AAE with topk=0, sample=0
SELECT name, kb AS "kB", shown(aae(name, sketch_of_totals(name, 'cms', options), 'min')) AS "cms, min",
	shown(aae(name, first, 'neural')) AS lego_v1, shown(aae(name, first, 'min')) AS "its rule alone",
	shown(aae(name, first, 'em')) AS "its em", shown(aae(name, second, 'neural')) AS lego_v2,
	(SELECT shown(avg(n - 1)) FROM unnest(true_counts(name)) n) AS "1 for every key",
	pg_column_size(first) / 1024 AS "stored kB: v1", pg_column_size(second) / 1024 AS v2
FROM (VALUES ('oltp', 400), ('mathoverflow_edges', 400), ('oltp', 1600), ('mathoverflow_edges', 1600),
		('retail', 100), ('kosarak_head', 100), ('weighted_retail', 100)) cases (name, kb),
	format('size=%skB, topk=0, sample=0', kb) options, sketch_of_totals(name, 'lego', options) first,
	sketch_of_totals(name, 'lego', options || ', model=lego_v2') second;

DROP TABLE weighted_retail_truth;
