-- FLORE's summary, with no model: accuracy in the paper's setting, and heavy keys.

\echo The setting of the paper, retail at 256kB: AAE
SELECT options, shown(plain) AS "Count-Min", shown(filtered) AS "filter and min",
	shown(aae('retail', sketch, 'em')) AS em, shown(recovered) AS auto,
	CASE WHEN recovered = 0 THEN 'exact' ELSE shown(plain / recovered)::text END AS "times below",
	shown(100 * (plain - filtered) / (plain - recovered)) AS "% of the gain from the filter",
	(SELECT count(*) FROM sketch_recover(sketch)) AS "keys named"
FROM unnest(ARRAY['size=256kB', 'size=256kB, expected_keys=16470', 'size=256kB, track_keys=off'])
		options,
	sketch_of('retail', 'flore', options) sketch,
	aae('retail', sketch_of_totals('retail', 'cms', 'size=256kB'), 'min') plain,
	aae('retail', sketch, 'min') filtered, aae('retail', sketch, 'auto') recovered;

\echo F1 of the top 100 at 64kB
SELECT name AS stream, round(hits / 100.0, 2) AS "F1", bounds_hold AS "bounds hold"
FROM streams, top_100(name, sketch_of(name, 'flore', 'size=64kB'))
WHERE name IN ('retail', 'kosarak_head', 'oltp') ORDER BY place;
