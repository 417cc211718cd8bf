-- What only a release's own library can make: its tracked tables, and the keys that it put into
-- indexes. made_by_VERSION.sql.gz is a dump of the result, and test/upgrade/capture makes it.

CREATE SCHEMA shop;
SET search_path = shop, public;

CREATE TABLE index_keys AS
SELECT name, dense_rank() OVER (ORDER BY value) AS place, sketch_hash(value) AS hash,
       sketch_total(value) AS total, md5(value::text) AS bytes,
       dense_rank() OVER (ORDER BY doubled) AS doubled_place, sketch_hash(doubled) AS doubled_hash
FROM reference_values,
     LATERAL (SELECT CASE prefix WHEN 'cms' THEN (value::cms + value::cms)::freq_sketch
                                 WHEN 'tower' THEN value::tower + value::tower
                                 WHEN 'lego' THEN value::lego_sketch + value::lego_sketch
                                 WHEN 'meta' THEN value::meta_sketch + value::meta_sketch
                                 WHEN 'flore' THEN value::flore_sketch + value::flore_sketch END) AS t (doubled);

CREATE TABLE sales (day date, till int, product int, label text, quantity int) PARTITION BY RANGE (day);
CREATE TABLE january PARTITION OF sales FOR VALUES FROM ('2025-01-01') TO ('2025-02-01');
CREATE TABLE february PARTITION OF sales FOR VALUES FROM ('2025-02-01') TO ('2025-03-01');
CREATE TABLE stock (product int, quantity int);
CREATE TABLE dropped AS SELECT generate_series(1, 30) AS product;

-- These are counted and then deleted, which keeps the dump small.
CREATE VIEW archived_sales AS
SELECT date '2025-01-01' + n % 35 AS day, nullif(n % 3, 0) AS till, n AS product,
       'item ' || n % 40 AS label, 1 + n % 5 AS quantity
FROM generate_series(1, 12000) AS n;
INSERT INTO sales TABLE archived_sales;

SELECT sketch_track('monthly', 'sales', 'product', options => 'size=2kB', weight => 'quantity',
                    group_by => '{till}', time_column => 'day', bucket => '1 month');
SELECT sketch_track('labels', 'sales', 'label');
SELECT sketch_track('as_cms', 'sales', 'product', 'cms', 'size=1kB, topk=8, sample=8');
SELECT sketch_track('as_tower', 'sales', 'product', 'tower', 'size=1kB, topk=8, sample=8');
SELECT sketch_track('as_lego', 'sales', 'product', 'lego', 'size=100kB, topk=8, sample=8');
SELECT sketch_track('as_meta', 'sales', 'product', 'meta', 'size=9kB, topk=8, sample=8, model=my_meta');
SELECT sketch_track('as_flore', 'sales', 'product', 'flore', 'size=2kB, topk=8, sample=8');
SELECT sketch_track('in_stock', 'stock', 'product', options => 'size=4kB', weight => 'quantity', mirror => true);
SELECT sketch_track('orphan', 'dropped', 'product');
DROP TABLE dropped;

-- Both kinds of part, sketches and plain lists of keys, and in the mirror lists that take rows out.
DELETE FROM sales;
INSERT INTO sales VALUES ('2025-01-05', 1, 7, 'item 7', 100), ('2025-02-05', NULL, 9000, 'new', 2);
INSERT INTO stock SELECT n, 1 + n % 9 FROM generate_series(1, 3000) AS n;
UPDATE stock SET quantity = 50 WHERE product <= 3;
DELETE FROM stock WHERE product > 2990;

-- What came after 1.0.0: a source view, sketches inserted into a view, and groups that are only in a bundle.
SELECT extversion <> '1.0.0' AS has_bundles FROM pg_extension WHERE extname = 'sketchfreq' \gset
\if :has_bundles
CREATE VIEW bulk_sales AS SELECT till, concat(label, '/', quantity) AS offer FROM sales WHERE quantity > 1;
SELECT sketch_track('offers', 'bulk_sales', 'offer', group_by => '{till}');
INSERT INTO offers SELECT till, cms_agg(concat(label, '/', quantity)) FROM archived_sales WHERE quantity > 1 GROUP BY till;
INSERT INTO sales SELECT '2025-01-07', n, n, 'item ' || n, 2 FROM generate_series(1, 6) AS n;
SELECT 1 / count(*) AS must_have_a_bundle FROM offers_parts WHERE tier < 0;
\endif

-- What came after 1.1.0: local days, an allowance, and a stored sum that is exact beyond its own.
SELECT extversion NOT IN ('1.0.0', '1.1.0') AS has_zones FROM pg_extension WHERE extname = 'sketchfreq' \gset
\if :has_zones
CREATE TABLE visits (at timestamptz, page text);
SELECT sketch_track('local_days', 'visits', 'page', options => 'size=1kB, exact=2kB, topk=8', time_column => 'at',
                    bucket => '1 day', time_zone => 'Europe/London');
INSERT INTO visits SELECT timestamptz '2025-03-29 UTC' + n * interval '20 minutes', md5(n::text) FROM generate_series(1, 300) AS n;
CREATE TABLE all_days AS SELECT sum(sketch) AS pages FROM local_days;
\endif
