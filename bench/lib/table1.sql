-- The counts of the task in Table 1 of Meta-Sketch's paper, as the temporary table task_truth.

\set histogram `cat "$BENCH_DATA/meta_table1_histogram.tsv" 2>/dev/null || true`
SELECT :'histogram' <> '' AS has_histogram \gset
\if :has_histogram
CREATE TEMP TABLE task_truth AS
SELECT row_number() OVER () AS k, line[1]::bigint AS n
FROM regexp_matches(:'histogram', '(\d+)\t(\d+)', 'g') line, generate_series(1, line[2]::integer);
\else
\echo meta_table1_histogram.tsv is absent, so 5,000 Zipf counts stand in.
CREATE TEMP TABLE task_truth AS
SELECT k, round((5001.0 / (k + 1)) ^ 0.95)::bigint AS n FROM generate_series(1, 5000) k;
\endif
