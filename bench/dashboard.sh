#!/usr/bin/env bash
# A dashboard's queries on a table of sketches, beside an indexed table of counts, and beside hll, topn,
# tdigest and pg_roaringbitmap. A peer that is absent is left out.
set -euo pipefail
# shellcheck source-path=SCRIPTDIR
source "$(dirname "$0")/lib/rollups.sh"

sql <<'SQL'
SELECT format('CREATE EXTENSION IF NOT EXISTS %I SCHEMA public', name) FROM pg_available_extensions
WHERE name IN ('hll', 'topn', 'tdigest', 'roaringbitmap') \gexec

-- {prefix} is the first letter that has nearest to a twentieth of the keys, and {top} the 50 heaviest keys.
CREATE TEMP TABLE choices (name text, is_text boolean, prefix text, top text);
SELECT format($$WITH keys AS (SELECT k, sum(n) AS n FROM %I GROUP BY k)
	INSERT INTO choices SELECT %L, (SELECT pg_typeof(k) = 'text'::regtype FROM keys LIMIT 1),
		(SELECT left(k::text, 1) FROM keys GROUP BY 1 ORDER BY abs(20 * count(*) - (SELECT count(*) FROM keys)), 1 LIMIT 1),
		(SELECT format('%%L::%%s', array_agg(k), pg_typeof(array_agg(k))) FROM (SELECT k FROM keys ORDER BY n DESC, k LIMIT 50) AS t)$$,
	name || '_counts', name) FROM rollups \gexec

-- A period's weight halves with each quarter of the periods.
CREATE TEMP TABLE decay AS
SELECT name, period, (1000 * 0.5 ^ (4.0 * (periods - period) / periods))::bigint AS weight
FROM rollups, generate_series(0, periods) AS period;
ANALYZE decay;

CREATE FUNCTION pg_temp.on_stream(stream text, query text) RETURNS text LANGUAGE sql
RETURN (SELECT replace(replace(replace(on_rollup(name, query), '{prefix}', quote_literal(prefix)), '{top}', top),
	'{name}', quote_literal(name)) FROM choices WHERE name = stream);

SELECT $$SELECT k, sum(n) FROM {counts} WHERE k LIKE {prefix} || '%' GROUP BY k ORDER BY 2 DESC, 1 LIMIT 10$$ AS within_prefix,
	'SELECT period, count(*) FILTER (WHERE period = first), count(*) FILTER (WHERE period > first)
	FROM {counts} JOIN (SELECT k, min(period) AS first FROM {counts} GROUP BY k) AS t USING (k) GROUP BY period' AS new_and_returning \gset

CREATE TEMP TABLE jobs (place serial, job text, only_text boolean, on_sketches text, on_table text);
INSERT INTO jobs (job, only_text, on_sketches, on_table) VALUES
('top 10 within a prefix, filtering by hand', true,
	'SELECT item, frequency FROM sketch_topk((SELECT sum(sketch_prefix(s, {prefix})) FROM {parts}), 10)',
	:'within_prefix'),
('top 10 within a prefix', true,
	'SELECT item, frequency FROM sketch_topk((SELECT sketch_prefix(sum(s), {prefix}) FROM {parts}), 10)',
	:'within_prefix'),
('top 10 with time decay', false,
	'SELECT item, frequency FROM sketch_topk((SELECT sum(s * weight) FROM {parts} JOIN decay USING (period) WHERE name = {name}), 10)',
	'SELECT k, sum(n * weight) FROM {counts} JOIN decay USING (period) WHERE name = {name} GROUP BY k ORDER BY 2 DESC, 1 LIMIT 10'),
('the trend of 50 keys', false,
	'SELECT period, item, frequency FROM {parts}, sketch_frequencies(s, {top}) WHERE frequency > 0',
	'SELECT period, k, n FROM {counts} WHERE k = ANY ({top})'),
('new and returning keys', false,
	'SELECT period, new, sketch_distinct(s) - new
	FROM (SELECT *, sketch_distinct(sketch_first_seen(s) OVER (ORDER BY period)) AS new FROM {parts}) AS t',
	:'new_and_returning'),
('the same, by a running sum', false,
	'SELECT period, sketch_distinct(sketch_remove(s, earlier)), sketch_overlap(s, earlier)
	FROM (SELECT *, sum(s) OVER (ORDER BY period ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING) AS earlier FROM {parts}) AS t',
	:'new_and_returning'),
('distance from the period before', false,
	'SELECT period, round(sketch_distance(s, before)::numeric, 6)
	FROM (SELECT *, lag(s) OVER (ORDER BY period) AS before FROM {parts}) AS t WHERE before IS NOT NULL',
	'WITH shares AS (SELECT period, k, n / (sum(n) OVER (PARTITION BY period))::float8 AS p FROM {counts})
	SELECT a.period, round((1 + coalesce(sum(a.p * ln(a.p / (a.p + b.p)) + b.p * ln(b.p / (a.p + b.p))), 0) / ln(4))::numeric, 6)
	FROM shares AS a LEFT JOIN shares AS b ON (b.period + 1, b.k) = (a.period, a.k)
	WHERE a.period > (SELECT min(period) FROM {counts}) GROUP BY 1');

CREATE FUNCTION pg_temp.digest(query text) RETURNS float8 LANGUAGE sql
RETURN number(format('SELECT sum(hashtext(t::text)) FROM (%s) AS t', query));

\echo On all the periods, over the same query on the indexed table
SELECT job, name, shown(1000 * seconds(ours, 3)) AS ms, shown(time_ratio(ours, theirs, 5)) AS "over the table",
	pg_temp.digest(ours) = pg_temp.digest(theirs) AS "same rows"
FROM (SELECT job, name, pg_temp.on_stream(name, on_sketches) AS ours, pg_temp.on_stream(name, on_table) AS theirs
	FROM jobs, rollups JOIN choices USING (name) WHERE is_text OR NOT only_text ORDER BY jobs.place, rollups.place) AS t;

\echo Text keys, and ids from one table of names
SELECT name, shown(number(on_rollup(name, 'SELECT sum(pg_column_size(s)) FROM {parts}')) / 1024) AS "kB by name",
	shown(number(on_rollup(name, 'SELECT sum(pg_column_size(s)) FROM (SELECT cms_agg(id, n) AS s FROM {counts}
		JOIN (SELECT k, row_number() OVER (ORDER BY min(period), k) AS id FROM {counts} GROUP BY k) AS names USING (k)
		GROUP BY period) AS t')) / 1024) AS "kB by id",
	shown(number(on_rollup(name, 'SELECT sum(octet_length(k)) FROM (SELECT DISTINCT k FROM {counts}) AS t')) / 1024) AS "kB of the names' text"
FROM rollups JOIN choices USING (name) WHERE is_text ORDER BY place;

CREATE TEMP TABLE latency_parts AS
SELECT period, cms_agg(sketch_round(microseconds::float8, 3)) AS s FROM latencies GROUP BY 1 ORDER BY 1;

-- A peer's column, its answer and ours. The error is the answer's distance from the truth, as a share of that.
CREATE TEMP TABLE contests (place serial, peer text, job text, parts text, build text, theirs text, ours text, truth text);
INSERT INTO contests (peer, job, parts, build, theirs, ours, truth)
SELECT 'hll', 'distinct keys of ' || name, name || '_parts',
	format('hll_add_agg(hll_hash_any(k)) AS v FROM %I', name || '_counts'),
	'SELECT hll_cardinality(hll_union_agg(v)) FROM peer', on_rollup(name, 'SELECT sketch_distinct(sum(s)) FROM {parts}'),
	on_rollup(name, 'SELECT count(DISTINCT k) FROM {counts}')
FROM unnest('{oltp,reddit_domains}'::text[]) AS name
UNION ALL
SELECT 'topn', 'weight of the top 100 of ' || name, name || '_parts',
	format('topn_add_agg(k::text) AS v FROM %I, generate_series(1, n)', name || '_counts'),
	'SELECT sum(frequency) FROM topn((SELECT topn_union_agg(v) FROM peer), 100)',
	on_rollup(name, 'SELECT sum(frequency) FROM sketch_topk((SELECT sum(s) FROM {parts}), 100)'),
	on_rollup(name, 'SELECT sum(n) FROM (SELECT sum(n) AS n FROM {counts} GROUP BY k ORDER BY 1 DESC LIMIT 100) AS t')
FROM unnest('{oltp,retail}'::text[]) AS name
UNION ALL VALUES
('tdigest', 'p99 of osbench_latency_us', 'latency_parts', 'tdigest(microseconds::float8, 100) AS v FROM latencies',
	'SELECT tdigest_percentile(v, 0.99) FROM peer', 'SELECT sketch_percentile(sum(s), 0.99, NULL::float8) FROM latency_parts',
	'SELECT percentile_disc(0.99) WITHIN GROUP (ORDER BY microseconds) FROM latencies'),
('roaringbitmap', 'distinct keys of oltp', 'oltp_parts', 'rb_build_agg(k) AS v FROM oltp_counts',
	'SELECT rb_cardinality(rb_or_agg(v)) FROM peer', 'SELECT sketch_distinct(sum(s)) FROM oltp_parts',
	'SELECT count(DISTINCT k) FROM oltp_counts'),
('roaringbitmap', 'overlap of each part of oltp with the 7 before', 'oltp_parts', 'rb_build_agg(k) AS v FROM oltp_counts',
	'SELECT sum(rb_and_cardinality(v, week))
	FROM (SELECT v, rb_or_agg(v) OVER (ORDER BY period ROWS BETWEEN 7 PRECEDING AND 1 PRECEDING) AS week FROM peer) AS t',
	'SELECT sum(sketch_overlap(s, week))
	FROM (SELECT s, sum(s) OVER (ORDER BY period ROWS BETWEEN 7 PRECEDING AND 1 PRECEDING) AS week FROM oltp_parts) AS t',
	'SELECT count(*) FROM (SELECT period - lag(period) OVER (PARTITION BY k ORDER BY period) AS gap FROM oltp_counts) AS t WHERE gap <= 7');

CREATE FUNCTION pg_temp.contest(c contests, OUT "peer kB" numeric, OUT "our kB" numeric, OUT "peer ms" numeric,
	OUT "time over the peer" numeric, OUT "peer error %" numeric, OUT "our error %" numeric) LANGUAGE plpgsql AS $$
DECLARE
	truth float8 := number(c.truth);
BEGIN
	EXECUTE format('CREATE TEMP TABLE peer AS SELECT period, %s GROUP BY 1 ORDER BY 1', c.build);
	"peer kB" := shown(number('SELECT sum(pg_column_size(v)) FROM peer') / 1024);
	"our kB" := shown(number(format('SELECT sum(pg_column_size(s)) FROM %I', c.parts)) / 1024);
	"peer ms" := shown(1000 * seconds(c.theirs, 5));
	"time over the peer" := shown(time_ratio(c.ours, c.theirs, 11));
	"peer error %" := shown(100 * abs(number(c.theirs) / truth - 1));
	"our error %" := shown(100 * abs(number(c.ours) / truth - 1));
	DROP TABLE peer;
END $$;

\echo Beside other extensions, each with its default options
SELECT peer, job, result.* FROM (SELECT * FROM contests WHERE peer IN (SELECT extname FROM pg_extension) ORDER BY place) AS c,
	pg_temp.contest(c) AS result;

\echo Percentiles of each period and of all, from 1 to 100, against those of the rows
SELECT count(*) AS percentiles, count(*) FILTER (WHERE ours = sketch_round(truth, 3)) AS "the true one, rounded",
	shown(100 * max(abs(ours / truth - 1))) AS "largest error %"
FROM (SELECT array_agg(i / 100::float8) FROM generate_series(1, 100) AS i) AS t (fractions),
	LATERAL (SELECT period, sketch_percentile(sum(s), fractions, NULL::float8) FROM latency_parts GROUP BY ROLLUP (period)) AS a (period, answers),
	LATERAL (SELECT period, percentile_disc(ARRAY(SELECT i / 100::float8 FROM generate_series(1, 100) AS i)) WITHIN GROUP (ORDER BY microseconds::float8)
		FROM latencies GROUP BY ROLLUP (period)) AS b (period, truths),
	unnest(answers, truths) AS u (ours, truth)
WHERE coalesce(a.period, -1) = coalesce(b.period, -1);

-- Each of some 40 periods against the next and against the first, which is mostly far from it.
CREATE TEMP TABLE pairs (name text, a cms, b cms, counters_a cms, counters_b cms);
SELECT on_rollup(name, format($$INSERT INTO pairs
	SELECT %L, a.s, b.s, sketch_resize(a.s, 'exact=off'), sketch_resize(b.s, 'exact=off')
	FROM {parts} AS a JOIN {parts} AS b ON b.period IN (a.period + 1, 0) WHERE a.period %% %s = 1$$, name, periods / 40))
FROM rollups \gexec

\echo Errors with default counters: the mean, and the largest
SELECT name, measure, shown(avg(truth)) AS "mean distance", shown(avg(error)) AS mean, shown(max(error)) AS largest
FROM pairs JOIN rollups USING (name), unnest('{jensen_shannon,total_variation,cosine,jaccard}'::text[]) WITH ORDINALITY AS m (measure),
	sketch_distance(a, b, measure) AS truth, abs(sketch_distance(counters_a, counters_b, measure) - truth) AS error
GROUP BY ordinality, measure, place, name ORDER BY ordinality, place;
SELECT name, shown(100 * avg(abs(sketch_overlap(counters_a, counters_b) - sketch_overlap(a, b))::float8
	/ least(sketch_distinct(a), sketch_distinct(b)))) AS "overlap, in % of the smaller's keys"
FROM pairs JOIN rollups USING (name) GROUP BY place, name ORDER BY place;
SQL
