-- A tour of sketchfreq, in eleven files that each stand alone. Where an answer may differ by rounding
-- from one processor to another, the query compares it with the truth and shows true or false.
--
-- This file shows the main job: keep a small sketch for each day, and throw the rows away.
SET DateStyle = ISO;

-- Product n is sold 1 + 3000 / n times over three days. The last hundred are never sold.
CREATE TABLE products AS SELECT id, 'product ' || id AS name FROM generate_series(1, 2100) AS id;
CREATE TABLE sales AS
SELECT date '2025-01-01' + (id + sale) % 3 AS day, id AS product_id
FROM products, generate_series(1, 1 + 3000 / id) AS sale
WHERE id <= 2000;
CREATE TABLE truth AS SELECT product_id, count(*) FROM sales GROUP BY 1;

CREATE TABLE daily AS SELECT day, cms_agg(product_id) AS sold FROM sales GROUP BY day;
DROP TABLE sales;

-- Each day answers for itself.
SELECT day, sketch_total(sold) AS sales, sketch_frequency(sold, 1) AS of_product_1 FROM daily ORDER BY day;

-- Sketches add up, so any period can be asked the same.
SELECT * FROM sketch_topk((SELECT sum(sold) FROM daily), 3);

-- While the keys pack small, a sketch holds each with its count. That is its exact form.
SELECT day, sketch_info(sold) ->> 'form' AS form, pg_column_size(sold) < 1000 AS under_1000_bytes
FROM daily ORDER BY day;

-- So every count comes back, in the key's own type, and `exact` says that it is proved.
SELECT name, frequency, exact
FROM sketch_counts((SELECT sum(sold) FROM daily), NULL::int) JOIN products ON id = item
WHERE id IN (1, 100, 2000, 2001) ORDER BY id;

SELECT count(*) AS products, bool_and(frequency = count) AS all_right
FROM sketch_counts((SELECT sum(sold) FROM daily), NULL::int) FULL JOIN truth ON product_id = item;

DROP TABLE products, truth, daily;
