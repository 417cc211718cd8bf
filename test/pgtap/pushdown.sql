-- The planner filters sketches before their sum, and the answers stay the same.
SET client_min_messages = warning;
SELECT * FROM no_plan();

CREATE TABLE visits AS SELECT n % 6 AS day, (ARRAY['/a/', '/b/', '/c/'])[1 + n % 7 % 3] || n % 500 AS url
FROM generate_series(1, 5000) AS n;
CREATE TABLE daily AS SELECT day, cms_agg(url) AS s FROM visits GROUP BY day UNION ALL VALUES (6, NULL::cms), (7, cms_empty());
CREATE FUNCTION filters_first(query text) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
    plan json;
BEGIN
    EXECUTE 'EXPLAIN (VERBOSE, FORMAT JSON) ' || query INTO plan;
    RETURN plan::text ~ '(sum|agg)\(sketch_prefix';
END
$$;

SELECT is(filters_first(format('SELECT %s FROM daily GROUP BY day %% 2', call)), expected, call)
FROM (VALUES ($$sketch_prefix(sum(s), '/a/')$$, true), ($$sketch_prefix(sketch_union_agg(s), '/a/'::varchar)$$, true),
             ($$sketch_prefix(sum(DISTINCT s), '/a/')$$, false), ($$sketch_prefix(sum(s), min(day)::text)$$, false),
             ($$sketch_prefix(sum(s), random()::text)$$, false), ($$sketch_prefix(cms_agg(day::text), '1')$$, false))
     AS t (call, expected);
SELECT results_eq($$SELECT day % 2, sketch_prefix(sum(s) FILTER (WHERE day > 0), '/a/'), sum(s) FROM daily
                    GROUP BY ROLLUP (1) HAVING sketch_total(sketch_prefix(sum(s), '/b/')) > 0 ORDER BY 1$$,
                  $$SELECT day % 2, cms_agg(url) FILTER (WHERE day > 0 AND url LIKE '/a/%'), cms_agg(url) FROM visits
                    GROUP BY ROLLUP (1) ORDER BY 1$$, 'the answers are those of the rows');
SELECT is(ARRAY(SELECT sketch_total(sketch_prefix(sum(s), '/z/')) FROM daily WHERE day >= 5 GROUP BY day ORDER BY day),
          '{0,NULL,0}', 'also where nothing matches');
SET plan_cache_mode = force_generic_plan;
PREPARE section (text) AS SELECT sketch_prefix(sum(s), $1) FROM daily;
SELECT ok(filters_first($$EXECUTE section('/c/')$$), 'a parameter is a constant');
SELECT results_eq($$EXECUTE section('/c/')$$, $$SELECT cms_agg(url) FROM visits WHERE url LIKE '/c/%'$$, 'with the same answer');

UPDATE daily SET s = sketch_resize(sketch_add(s, 'other'::text), 'exact=off, topk=8') WHERE day = 7;
INSERT INTO daily SELECT 7, cms_agg('/a/' || n, 'exact=off, topk=8') FROM generate_series(1, 20) AS n GROUP BY n % 4;
SELECT throws_ok($$SELECT sketch_prefix(sum(s), '/a/') FROM daily WHERE day = 7$$, '0A000', NULL,
                 'a sum that has counters is still refused');

SELECT * FROM finish();
