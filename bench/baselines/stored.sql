-- Measures our methods at the stored sizes of build/bench/stored.tsv, and puts both in one table.

CREATE TEMP TABLE results (stream text, per_key float8, method text, aae float8, uncharged float8, place serial);
\copy results (stream, per_key, method, aae, uncharged) FROM 'build/bench/stored.tsv'

-- With no list of top keys and no sample, as the baselines have neither. NULL if none fits.
SET work_mem = '256MB';
INSERT INTO results (stream, per_key, method, aae)
SELECT stream, per_key, concat_ws(' ', prefix, nullif(more, ''), method),
	(SELECT avg(abs(greatest(answer, 1) - truth)) FROM answers(stream, sketch, method))
FROM (SELECT stream, per_key, prefix, methods, more,
		sketch_within(stream, prefix, 'topk=0 sample=0 ' || more, per_key * keys) AS sketch
	FROM (SELECT DISTINCT stream, per_key FROM results) cells JOIN streams ON name = stream,
		(VALUES ('cms', '{min,bayes}'::text[], 'depth=1'), ('cms', '{min,bayes,ratio,belief}', 'depth=2'),
			('cms', '{min,bayes,ratio,belief}', 'depth=4'), ('tower', '{min,bayes,ratio,belief}', ''),
			('lego', '{neural}', 'model=lego_v2'), ('meta', '{neural}', 'model=meta_v2')) types (prefix, methods, more)
	OFFSET 0) built, unnest(methods) method;

\echo AAE at 4, 8 and 16 stored bits a key
SELECT method, stream, string_agg(coalesce(shown(nullif(aae, 'Infinity'))::text, '-'), ' / ' ORDER BY per_key)
FROM results JOIN streams ON name = stream GROUP BY method, stream, streams.place
ORDER BY method, streams.place \crosstabview
