-- Measures our methods at the sizes of build/bench/baselines.tsv, and puts both in one table.

CREATE TEMP TABLE results (stream text, per_key float8, method text, aae float8, uncharged float8, place serial);
\copy results (stream, per_key, method, aae, uncharged) FROM 'build/bench/baselines.tsv'

-- As for the baselines, a key that gets no answer or 0 counts as 1.
CREATE FUNCTION pg_temp.aae_of_named(stream text, sketch freq_sketch) RETURNS float8 LANGUAGE plpgsql AS $$
DECLARE
	aae float8;
BEGIN
	EXECUTE on_stream(stream, 'SELECT avg(abs(greatest(frequency, 1) - n))
		FROM {truth} LEFT JOIN sketch_recover($1, ''belief'') ON item = k::text') INTO aae USING sketch;
	RETURN aae;
END $$;

-- With no list of heavy keys and no sample, `size` is all that a sketch holds, but for FLORE's log.
SET work_mem = '256MB';
INSERT INTO results (stream, per_key, method, aae, uncharged)
SELECT stream, per_key, concat_ws(' ', prefix, method, CASE WHEN more ~ 'filter' THEN 'with filter=50' END),
	CASE prefix WHEN 'flore' THEN pg_temp.aae_of_named(stream, sketch)
		ELSE (SELECT avg(abs(greatest(answer, 1) - truth)) FROM answers(stream, sketch, method)) END,
	CASE WHEN prefix = 'flore' THEN (sketch_info(sketch) ->> 'log_bytes')::float8 / keys
		WHEN method = 'belief' THEN 4 ELSE 0 END
FROM (SELECT stream, per_key, keys, prefix, methods, more,
		sketch_of(stream, prefix, format('size=%s, exact=off, topk=0, sample=0%s', round(per_key * keys), more)) AS sketch
	FROM (SELECT DISTINCT stream, per_key FROM results) cells JOIN streams ON name = stream,
		LATERAL (VALUES ('cms', '{bayes,ratio,belief}'::text[], ''), ('tower', '{bayes,belief}', ''),
			('tower', '{bayes}', ', filter=50'), ('lego', '{neural}', ''), ('flore', '{belief}', ', expected_keys=' || keys)) types (prefix, methods, more)
	WHERE prefix <> 'lego' OR per_key * keys >= 102400 OFFSET 0) built,
	unnest(methods) method;

INSERT INTO results (stream, per_key, method, aae, uncharged)
SELECT name, per_key, '1 for every key', rows::float8 / keys - 1, 0
FROM (SELECT DISTINCT stream, per_key FROM results) cells JOIN streams ON name = stream;

\echo AAE at 1 and at 4 bytes a key, and the bytes a key that are kept outside that budget
SELECT method, string_agg(shown(aae)::text, ' / ' ORDER BY per_key) FILTER (WHERE stream = 'retail') AS retail,
	string_agg(shown(aae)::text, ' / ' ORDER BY per_key) FILTER (WHERE stream = 'kosarak_head') AS kosarak_head,
	string_agg(shown(aae)::text, ' / ' ORDER BY per_key) FILTER (WHERE stream = 'oltp') AS oltp,
	string_agg(shown(aae)::text, ' / ' ORDER BY per_key) FILTER (WHERE stream = 'mathoverflow_edges') AS mathoverflow_edges,
	concat_ws(' to ', round(min(uncharged)::numeric, 1), round(nullif(max(uncharged), min(uncharged))::numeric, 1)) AS uncharged
FROM results WHERE per_key IN (1, 4) GROUP BY method ORDER BY min(place);

\copy (SELECT stream, per_key, method, aae, uncharged FROM results ORDER BY 1, 2, place) TO 'build/bench/baselines.csv' WITH (FORMAT csv, HEADER)
