-- The main job, as the manual shows it.
CREATE TABLE products AS SELECT id FROM generate_series(1, 2100) AS id;
CREATE TABLE sales AS
SELECT date '2025-01-01' + (id + sale) % 3 AS day, id AS product_id
FROM products, generate_series(1, 1 + 3000 / id) AS sale
WHERE id <= 2000;

CREATE TABLE daily AS
SELECT day, cms_agg(product_id, 'keys=2100') AS sold FROM sales GROUP BY day;
CREATE TABLE counted AS SELECT product_id, count(*) FROM sales GROUP BY 1;
DROP TABLE sales;

SELECT day - date '2025-01-01' AS day, sketch_total(sold), sketch_frequency(sold, 1) >= 1000 AS bounded
FROM daily ORDER BY 1;
SELECT * FROM sketch_topk((SELECT sketch_union_agg(sold) FROM daily), 3);

SELECT count(*) AS products, bool_and(exact) AS exact, bool_and(frequency = coalesce(count, 0)) AS right
FROM sketch_recover((SELECT sketch_union_agg(sold) FROM daily), ARRAY(SELECT id FROM products))
LEFT JOIN counted ON product_id = item;

-- The result columns, and the names of the arguments.
CREATE TABLE small AS SELECT cms_agg(word) AS s FROM string_to_table('to be or not to be to', ' ') AS word;
SELECT t.* FROM small, sketch_topk(s, k => 2) AS t;
SELECT t.* FROM small, sketch_recover(s, keys => ARRAY['be', 'question'], method => 'min') AS t ORDER BY item;
SELECT t.* FROM small, sketch_recover(s) AS t ORDER BY item;
SELECT t.* FROM small, sketch_recover(s, 'min') AS t ORDER BY item;
SELECT t.* FROM small, sketch_distribution(s) AS t;
SELECT t.* FROM small, sketch_error(s) AS t;
SELECT sketch_distinct(s), round(sketch_entropy(s)::numeric, 4) AS entropy FROM small;

DROP TABLE products, daily, counted, small;
