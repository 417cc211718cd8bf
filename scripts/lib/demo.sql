-- The SQL of scripts/demo. It reads rows of month, federation, player and rating from standard input.
CREATE EXTENSION sketchfreq;
SET client_min_messages = warning;
CREATE TABLE results (month date, federation text COLLATE "C", player int, rating int);
\copy results FROM pstdin

-- What GROUP BY says, to check the sketches against once the rows are gone.
CREATE TABLE truth AS SELECT player AS item, count(*) FROM results GROUP BY 1;
CREATE TABLE monthly_truth AS
SELECT month, count(DISTINCT player) AS players, count(*) FILTER (WHERE federation = 'IND') AS india,
       percentile_disc(0.99) WITHIN GROUP (ORDER BY rating) AS p99
FROM results GROUP BY month;
SELECT to_char(count(*), 'FM9,999,999') AS row_count, pg_size_pretty(pg_table_size('results')) AS row_bytes
FROM results \gset

\echo
\echo 'The table `results` has a row for each chess player whose rating moved in a month:'
\echo :row_count 'rows in' :row_bytes'. One row of sketches a month takes its place.'
\echo
\set ECHO queries
CREATE TABLE monthly AS
SELECT month, cms_agg(federation) AS federations, cms_agg(player) AS players, cms_agg(rating) AS ratings
FROM results GROUP BY month;
DROP TABLE results;
SELECT count(*) AS months, pg_size_pretty(pg_table_size('monthly')) AS size FROM monthly;
\set ECHO none

\echo '1. Top keys. Which federations played the most?'
\echo
\set ECHO queries
SELECT sketch_show(sum(federations), 8) FROM monthly;
\set ECHO none

\echo '2. Trends and percentiles. The pandemic closed the tournaments in the spring of 2020.'
\echo
\set ECHO queries
SELECT month, sketch_frequency(federations, 'IND') AS india, sketch_percentile(ratings, 0.99, NULL::int) AS p99,
       sketch_distinct(players) AS players, repeat('#', sketch_distinct(players)::int / 1500) AS bar
FROM monthly WHERE month BETWEEN '2019-11-01' AND '2020-11-01' ORDER BY month;
\set ECHO none

\echo '3. Retention. Of the players first seen in a year, how many played in each later one?'
\echo 'The lists run from January 2017 to April 2021.'
\echo
\set ECHO queries
WITH yearly AS (SELECT extract(year FROM month) AS year, sum(players) AS players FROM monthly GROUP BY 1),
     cohorts AS (SELECT year, sketch_first_seen(players) OVER (ORDER BY year) AS cohort FROM yearly)
SELECT cohorts.year, sketch_distinct(cohort) AS first_seen,
       array_agg(100 * sketch_overlap(cohort, players) / sketch_distinct(cohort) ORDER BY yearly.year) AS percent_back
FROM cohorts JOIN yearly ON yearly.year > cohorts.year GROUP BY cohorts.year, cohort ORDER BY 1;
\set ECHO none

\echo '4. Anomalies. Whose share of the players was the least expected in the list of April 2020?'
\echo 'Iran, Italy and India had all but stopped.'
\echo
\set ECHO queries
SELECT item, frequency, round(expected) AS expected, low, high
FROM sketch_anomalies((SELECT federations FROM monthly WHERE month = '2020-04-01'),
                      ARRAY(SELECT federations FROM monthly WHERE month < '2020-04-01' ORDER BY month), 5);
\set ECHO none

\echo '5. Counters, and the papers. Here all the players share a small TowerSketch, which keeps no key.'
\echo 'It is read by its least counters, by a network, and by expectation-maximization. A roomier'
\echo 'Count-Min gives every count back, with proof.'
\echo
\set ECHO queries
CREATE TABLE counters AS
SELECT tower_agg(item, frequency, 'size=256kB, topk=0') AS crowded, cms_agg(item, frequency, 'size=1200kB, topk=0') AS roomy
FROM sketch_counts((SELECT sum(players) FROM monthly), NULL::int);
CREATE TABLE recovered AS
SELECT place, method, 8 * pg_column_size(s) AS bits, item, frequency, exact
FROM counters, LATERAL (VALUES (1, crowded::freq_sketch, 'min', NULL), (2, crowded, 'ratio', 'ratio_tower_v2'),
                               (3, crowded, 'em', NULL), (4, roomy, 'belief', NULL)) AS trial (place, s, method, model),
     sketch_recover(s, ARRAY(SELECT item FROM truth), method, model);
SELECT method, round(bits / count(*)::numeric, 1) AS bits_a_player, round(avg(abs(frequency - count)), 1) AS mean_error,
       bool_and(exact) AS proved
FROM recovered JOIN truth USING (item) GROUP BY place, method, bits ORDER BY place;
\set ECHO none

DO $$
BEGIN
    IF (SELECT bool_or((frequency = count AND exact) IS NOT TRUE)
        FROM sketch_counts((SELECT sum(players) FROM monthly), NULL::int) FULL JOIN truth USING (item))
        OR (SELECT bool_or(exact AND frequency <> count) FROM recovered JOIN truth USING (item))
        OR EXISTS (TABLE monthly_truth EXCEPT
                   SELECT month, sketch_distinct(players), sketch_frequency(federations, 'IND'),
                          sketch_percentile(ratings, 0.99, NULL::int) FROM monthly) THEN
        RAISE 'the sketches disagree with GROUP BY';
    END IF;
END
$$;
\echo 'Each player''s count, and the trends and percentiles, were checked against GROUP BY on the rows.'
