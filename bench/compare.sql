-- sketch_compare(): its time, and its best row for single keys beside the best of a full grid.

CREATE FUNCTION pg_temp.exact(stream text) RETURNS freq_sketch LANGUAGE sql
RETURN sketch_of_totals(stream, 'cms', 'exact=on');

CREATE TEMP TABLE budgets (stream, bytes) AS
VALUES ('retail', 8000), ('retail', 11000), ('wikispeedia_clicks', 4000), ('wikispeedia_clicks', 12000),
	('nasa_urls_1day', 2000), ('kosarak_head', 6000), ('nasa_urls_1day', 5000);

CREATE TEMP TABLE grid AS
SELECT stream, bytes, prefix, options, method, aae(stream, sketch, method)
FROM (SELECT stream, bytes, prefix, options, sketch_within(stream, prefix, options, bytes) AS sketch
	FROM budgets, (VALUES ('cms', 'depth=1'), ('cms', 'depth=2'), ('cms', 'depth=3'), ('cms', 'depth=4'), ('tower', '')) t (prefix, depth),
		unnest(ARRAY[0, 16, 100, 500]) topk, unnest(ARRAY[0, 100]) sample,
		format('%s topk=%s sample=%s', depth, topk, sample) options OFFSET 0) built,
	unnest(ARRAY['min', 'bayes', 'ratio']) method
WHERE sketch IS NOT NULL;

CREATE TEMP TABLE best AS
SELECT * FROM budgets, LATERAL (SELECT * FROM sketch_compare(pg_temp.exact(stream), bytes::text)
	WHERE NOT needs_keys ORDER BY aae LIMIT 1) first_row;

\echo AAE for single keys
SELECT stream, bytes, concat_ws(' ', best.type, best.options, best.method) AS "its best row", shown(best.aae) AS aae,
	shown(min(grid.aae)) AS "the grid's best", shown(best.aae / nullif(min(grid.aae), 0)) AS ratio
FROM best JOIN grid USING (stream, bytes) GROUP BY 1, 2, 3, best.aae ORDER BY 1, 2;

\echo Seconds for one call
SELECT name AS stream, keys, size, shown(seconds(format('SELECT count(*) FROM sketch_compare(pg_temp.exact(%L), %L)', name, size)))
FROM streams JOIN (VALUES ('oltp', '64kB'), ('mathoverflow_edges', '512kB')) t (name, size) USING (name);
