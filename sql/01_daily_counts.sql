-- A tour of sketchfreq, in ten files that each stand alone. Where an answer may differ by rounding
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

-- Every product's count comes back, and `exact` says that it is proved.
SELECT count(*) AS products, bool_and(exact) AS exact, bool_and(frequency = coalesce(count, 0)) AS right
FROM sketch_recover((SELECT sum(sold) FROM daily), ARRAY(SELECT id FROM products))
LEFT JOIN truth ON product_id = item;

DROP TABLE products, truth, daily;
