-- Answers from counters use all that the sketch has proved, after any merge, subtraction or window.
SET client_min_messages = warning;
SELECT * FROM no_plan();
SELECT * FROM facts('{prefix}') \gset

CREATE TABLE counts AS SELECT key, CASE key WHEN 0 THEN 1000 ELSE 1 END::bigint AS count FROM generate_series(0, 60000) AS key;
CREATE TABLE crowded AS
SELECT {prefix}_agg(key, :'small') AS s FROM (SELECT key FROM counts, generate_series(1, count) ORDER BY key) AS t;
CREATE TABLE proved AS SELECT item, frequency FROM crowded, sketch_recover(s, key_range(0, 70000)) WHERE exact;

SELECT ok(bool_and(sketch_frequency(s, item, method) = frequency) AND count(*) > 256,
          method || ' gives the count of every key that is proved')
FROM crowded, unnest(:'methods'::text[] || '{auto}') AS method, proved GROUP BY method;
SELECT is(sketch_frequency(s, 0), 1000::bigint, 'a listed key among them') FROM crowded;
SELECT is(ARRAY(SELECT frequency FROM sketch_topk(s, 5)), '{1000,1,1,1,1}',
          'the noise that got a key listed is not taken for its count')
FROM crowded;
SELECT cmp_ok(aae, '>', 0::float8, 'the sample still judges a method without helping it')
FROM (SELECT {prefix}_agg(key, count, :'small') AS s FROM zipf_counts(:crowd, 50000)) AS t, sketch_error(s);

-- Key 0 is just off the list in all hours but one, and by far the heaviest of the day.
CREATE TABLE hours AS
SELECT hour, {prefix}_agg(key, weight, 'exact=off') AS s
FROM generate_series(1, 24) AS hour,
     LATERAL (SELECT hour * 1000 + i, 10 FROM generate_series(1, 300) AS i
              UNION ALL SELECT 0, CASE hour WHEN 1 THEN 11 ELSE 9 END) AS t (key, weight)
GROUP BY hour;
SELECT ok(item = 0 AND 218 BETWEEN lower_bound AND upper_bound AND frequency BETWEEN 180 AND 240,
          format('a sum finds the top key that its %s part alone names', place))
FROM (VALUES ('first', 1), ('last', -1)) AS t (place, direction),
     LATERAL (SELECT sum(s ORDER BY direction * hour) AS s FROM hours) AS day, sketch_topk(s, 1, NULL::int);

\if :additive
-- What is taken out is the only part that names key 0.
SELECT is(ARRAY(SELECT item FROM sketch_topk(day - part, 1)), '{0}', 'so does a difference')
FROM (SELECT {prefix}_agg(key, CASE key WHEN 0 THEN 50 ELSE 100 END, 'exact=off') AS day FROM generate_series(0, 300) AS key) AS a,
     (SELECT {prefix}_agg(key, CASE key WHEN 0 THEN 1 ELSE 100 END) AS part FROM generate_series(0, 300) AS key) AS b;
SELECT is(ARRAY(SELECT item FROM sketch_topk(day - part, 1)), '{0}', 'and counters taken from an exact sketch')
FROM (SELECT {prefix}_agg(key, CASE key WHEN 0 THEN 50 ELSE 100 END) AS day FROM generate_series(0, 900) AS key) AS a,
     (SELECT {prefix}_agg(key, 100, 'exact=off') AS part FROM generate_series(1, 900) AS key) AS b;
\endif

-- A sliding window is as good as the plain sum of its rows, and in the same form.

CREATE TABLE days AS
SELECT day, {prefix}_agg(key, weight, CASE day WHEN 3 THEN 'exact=off' END) AS auto,
       {prefix}_agg(key, weight, 'exact=off') AS off
FROM generate_series(1, 16) AS day,
     LATERAL (SELECT day * 1000000 + i, 1 + (i < 4)::int * (10 * day + i) FROM generate_series(1, CASE day WHEN 3 THEN 20000 ELSE 300 END) AS i
              UNION ALL SELECT -1, 100000) AS t (key, weight)
WHERE day <> 9 GROUP BY day
UNION ALL SELECT 9, NULL, NULL;
CREATE FUNCTION quality(s freq_sketch) RETURNS text LANGUAGE sql
RETURN concat_ws(' ', sketch_info(s) ->> 'form', sketch_info(s) ->> 'exact', sketch_info(s) ->> 'load',
                 ARRAY(SELECT (item, lower_bound) FROM sketch_topk(s, 6) ORDER BY lower_bound, item));

SELECT is_empty(format($$
    SELECT day FROM (SELECT day, sum(%1$I) OVER (ORDER BY day ROWS 4 PRECEDING) AS slid FROM days) AS w,
        LATERAL (SELECT sum(%1$I) AS plain FROM days WHERE day BETWEEN w.day - 4 AND w.day) AS p
    WHERE (slid = plain AND quality(slid) = quality(plain)) IS NOT TRUE$$, name), 'a window over sketches: ' || name)
FROM unnest('{auto,off}'::text[]) AS name;

-- Rows of one step leave together, and the first step's keys fill the sample.
CREATE TABLE steps AS
SELECT step, step * 100000 + i AS key FROM generate_series(1, 6) AS step,
     generate_series(1, CASE step WHEN 1 THEN 30000 ELSE 400 END) AS i;
SELECT is(ARRAY(SELECT (sketch_error(s)).sample_size
                FROM (SELECT step, row_number() OVER w AS place, rank() OVER w AS first,
                             {prefix}_agg(key, 'exact=off') OVER (w GROUPS 1 PRECEDING) AS s
                      FROM steps WINDOW w AS (ORDER BY step)) AS t
                WHERE place = first ORDER BY step),
          '{256,256,256,256,256,256}', 'a window over rows keeps a full sample');

-- Options that vary are never taken as constant.
SELECT is(ARRAY(SELECT sketch_info({prefix}_agg(key, options ORDER BY 1)) ->> 'seed'
                FROM (VALUES (1, 1, 'seed=1'), (2, 1, 'seed=2')) AS t (part, key, options) GROUP BY part ORDER BY part),
          '{1,2}', 'an aggregate with ORDER BY reads each group''s options');

SELECT * FROM finish();
