-- Every reader, first on a sketch so small that it holds each key with its count.

CREATE TABLE lines AS
SELECT cms_agg(word) AS first, (SELECT cms_agg(word) FROM string_to_table('be it so so so', ' ') AS word) AS second
FROM string_to_table('to be or not to be to', ' ') AS word;

SELECT sketch_total(first), sketch_distinct(first), round(sketch_entropy(first)::numeric, 4) AS entropy,
       sketch_frequency(first, 'be') AS be, sketch_frequency(first, 'question') AS question
FROM lines;
SELECT t.* FROM lines, sketch_topk(first, k => 2) AS t;
SELECT t.* FROM lines, sketch_distribution(first) AS t;
SELECT t.* FROM lines, sketch_counts(first, type_of => NULL::text) AS t ORDER BY item;
SELECT t.* FROM lines, sketch_recover(first) AS t ORDER BY item;
SELECT t.* FROM lines, sketch_recover(first, keys => ARRAY['be', 'question'], method => 'min') AS t ORDER BY item;
SELECT t.* FROM lines, sketch_error(first) AS t;
SELECT t.* FROM lines, sketch_heavy_changers(before => first, after => second, k => 2) AS t ORDER BY item;

-- The rows in a join of the two lines on their words.
SELECT sketch_inner_product(first, second) FROM lines;

SELECT key, value FROM lines, jsonb_each(sketch_info(first)) WHERE key NOT IN ('load', 'stored_bytes') ORDER BY key;

-- Now 20,000 keys in 16kB of counters: a thousand of them occur 1,000 times, and the others once.
CREATE TABLE counts AS SELECT k, CASE WHEN k % 20 = 0 THEN 1000 ELSE 1 END AS n FROM generate_series(1, 20000) AS k;
CREATE TABLE crowded AS SELECT cms_agg(k, n, 'size=16kB, exact=off') AS s FROM counts;

-- The statistics still show both levels.
SELECT sketch_distinct(s) BETWEEN 17000 AND 23000 AS keys_are_near,
       abs(sketch_entropy(s) - 10.18) < 0.05 AS entropy_is_near
FROM crowded;
SELECT round(sum(keys) FILTER (WHERE frequency BETWEEN 950 AND 1050)::numeric, -2) AS keys_near_1000,
       round(sum(keys * frequency)::numeric, -1) AS total
FROM crowded, sketch_distribution(s);

-- A join of the rows with themselves would have a thousand million rows.
SELECT round(sketch_inner_product(s, s) / 1e9) AS thousand_millions FROM crowded;

-- The sketch measures its own error, on a sample of keys whose counts it keeps.
SELECT sample_size, aae BETWEEN actual / 2 AND actual * 2 AS is_near_the_actual_error
FROM crowded, sketch_error(s, 'min'),
     LATERAL (SELECT avg(sketch_frequency(s, k, 'min') - n) AS actual FROM counts) AS measured;

DROP TABLE lines, counts, crowded;
