-- Parallel, hashed and spilled plans give what a serial one gives.
SET client_min_messages = warning;
SELECT * FROM no_plan();
SELECT * FROM facts('{prefix}') \gset

CREATE TABLE stream WITH (fillfactor = 10) AS
SELECT id, key, 'key ' || key AS name, NULL::int AS nothing FROM zipf_rows(3000, 2000);
CREATE TABLE parts WITH (fillfactor = 10) AS
SELECT id % 200 AS part, {prefix}_agg(key, :'small') AS s FROM stream GROUP BY 1;
ANALYZE stream, parts;

-- Each query gives a group and a sketch.
CREATE TABLE queries (name text, query text);
INSERT INTO queries SELECT name, format(query, :'small') FROM (VALUES
    ('integer keys', 'SELECT 0, {prefix}_agg(key, %L) FROM stream'),
    ('weighted text keys', 'SELECT 0, {prefix}_agg(name, id %% 5, %L) FROM stream'),
    ('row keys', 'SELECT 0, {prefix}_agg((key, name), %L) FROM stream'),
    ('default options', 'SELECT 0, {prefix}_agg(key %% 100) FROM stream'),
    ('default options and a weight', 'SELECT 0, {prefix}_agg(key %% 100, 3) FROM stream'),
    ('few keys for each worker, but many in all',
     'SELECT 0, {prefix}_agg(id / 64, %L) FROM stream'),
    ('an all-NULL column', 'SELECT 0, {prefix}_agg(nothing, %L) FROM stream'),
    ('a row that one worker sees', 'SELECT 0, {prefix}_agg(key, %L) FILTER (WHERE id = 9) FROM stream'),
    ('groups that FILTER empties',
     'SELECT id %% 4, {prefix}_agg(key, %L) FILTER (WHERE id %% 4 < 2) FROM stream GROUP BY 1'),
    ('sketch_union_agg', 'SELECT 0, sketch_union_agg(s) FROM parts'),
    ('a sum that FILTER empties', 'SELECT 0, sum(s) FILTER (WHERE part < 0) FROM parts')
) AS t (name, query);

CREATE FUNCTION serial_and_parallel_agree(name text, query text) RETURNS SETOF text
LANGUAGE plpgsql AS $$
BEGIN
    SET max_parallel_workers_per_gather = 0;
    EXECUTE format('CREATE TABLE serial (part, s) AS %s', query);
    PERFORM force_parallel_plans();
    RETURN NEXT matches(plan_of(query), 'Partial \w*Aggregate', name || ': the plan is parallel');
    EXECUTE format('CREATE TABLE parallel (part, s) AS %s', query);
    RETURN NEXT ok(bool_and(a.part = b.part IS TRUE AND a.s IS NOT DISTINCT FROM b.s),
                   name || ': and gives the serial result')
    FROM serial AS a FULL JOIN parallel AS b USING (part);
    DROP TABLE serial, parallel;
END
$$;
ALTER TABLE stream ALTER id SET (n_distinct = 4);
ANALYZE stream;
SELECT serial_and_parallel_agree(name, query) FROM queries;

CREATE TABLE built AS SELECT {prefix}_agg(key, :'roomy') AS s FROM stream;
SELECT ok(count(*) = 20 AND bool_and(count BETWEEN lower_bound AND upper_bound AND key <= 30),
          'a parallel build lists the heavy keys with true bounds')
FROM built, sketch_topk(s, 20) JOIN zipf_counts(3000, 2000) ON key = item::int;
SELECT matches(plan_of('SELECT sum(sketch_frequency((TABLE built), key)) FROM stream'),
               'Partial Aggregate', 'workers may probe a sketch');
SELECT sum(sketch_frequency((TABLE built), key)) AS probed FROM stream WHERE id % 20 = 0 \gset
SET max_parallel_workers_per_gather = 0;
SELECT is(sum(sketch_frequency((TABLE built), key)), :probed::numeric, 'and get the serial answers')
FROM stream WHERE id % 20 = 0;

SET work_mem = '64kB';
SET enable_sort = off;
SELECT ok(count(*) = 200 AND bool_and(spilled.s = parts.s), 'groups that spill to disk')
FROM (SELECT id % 200 AS part, {prefix}_agg(key, :'small') AS s FROM stream GROUP BY 1) AS spilled
JOIN parts USING (part);

SELECT * FROM finish();
