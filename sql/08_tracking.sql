-- Tracking: triggers keep a view of sketches current as a table changes.
SET DateStyle = ISO;
SET TimeZone = UTC;

CREATE TABLE sales (sold_at timestamptz, shop int, product_id int, quantity int);
INSERT INTO sales VALUES ('2025-01-01 09:00', 1, 42, 3), ('2025-01-01 17:00', 2, 42, 1);

-- One sketch for each shop and day. It counts the rows that are there, and those that come later.
SELECT sketch_track('daily', 'sales', 'product_id', weight => 'quantity', group_by => '{shop}',
                    time_column => 'sold_at', bucket => '1 day');
INSERT INTO sales VALUES ('2025-01-01 18:00', 1, 42, 2), ('2025-01-02 10:00', 1, 7, 5);
COPY sales FROM STDIN (FORMAT csv);
2025-01-02 11:00,1,42,1
2025-01-02 12:00,2,7,4
\.
SELECT shop, bucket, sketch_total(sketch), sketch_frequency(sketch, 42) AS of_42 FROM daily ORDER BY 1, 2;

-- It is transactional.
BEGIN;
INSERT INTO sales VALUES ('2025-01-02 13:00', 1, 42, 1000);
SELECT sketch_frequency(sum(sketch), 42) AS inside FROM daily;
ROLLBACK;
SELECT sketch_frequency(sum(sketch), 42) AS after FROM daily;

-- A mirror describes the rows that the table holds now, so it follows UPDATE and DELETE too.
SELECT sketch_track('on_file', 'sales', 'product_id', mirror => true);
UPDATE sales SET product_id = 8 WHERE product_id = 7 AND shop = 2;
DELETE FROM sales WHERE sold_at < '2025-01-01 17:30';
SELECT item, frequency FROM on_file, sketch_topk(sketch) ORDER BY item;

-- The other view's counts outlive the rows, until their buckets are deleted.
TRUNCATE sales;
SELECT (SELECT sketch_total(sketch) FROM on_file) AS mirror, (SELECT sketch_total(sum(sketch)) FROM daily) AS daily;
DELETE FROM daily WHERE bucket < '2025-01-02';
SELECT sketch_compact('daily');
SELECT shop, bucket, sketch_total(sketch) FROM daily ORDER BY 1, 2;

-- Any type will do, and partitions are followed, those made later too.
CREATE TABLE clicks (day date, url text) PARTITION BY RANGE (day);
SELECT sketch_track('pages', 'clicks', 'url', kind => 'flore');
CREATE TABLE january PARTITION OF clicks FOR VALUES FROM ('2025-01-01') TO ('2025-02-01');
INSERT INTO clicks VALUES ('2025-01-05', '/'), ('2025-01-05', '/about');
INSERT INTO january VALUES ('2025-01-06', '/');
SELECT pg_typeof(sketch), t.* FROM pages, sketch_recover(sketch) AS t ORDER BY item;

-- A view of one table can be tracked too, with a WHERE and with expressions as keys. Without a
-- backfill, only later rows count.
CREATE VIEW inner_pages AS SELECT upper(url) AS page FROM clicks WHERE url <> '/';
SELECT sketch_track('from_now', 'inner_pages', 'page', backfill => false);
INSERT INTO clicks VALUES ('2025-01-07', '/'), ('2025-01-07', '/help'), ('2025-01-07', '/Help');
SELECT item, frequency FROM from_now, sketch_topk(sketch);

-- A tracking view takes INSERT and DELETE ... RETURNING, so one statement moves days into months.
SELECT sketch_track('monthly', 'sales', 'product_id', weight => 'quantity', time_column => 'sold_at',
                    bucket => '1 month', backfill => false);
WITH moved AS (DELETE FROM daily RETURNING bucket, sketch)
INSERT INTO monthly (bucket, sketch) SELECT date_trunc('month', bucket), sketch FROM moved;
SELECT bucket, sketch_total(sketch), (SELECT count(*) FROM daily) AS days_left FROM monthly;

-- It takes UPDATE too.
UPDATE monthly SET sketch = sketch + sketch RETURNING bucket, sketch_total(sketch);

-- Days can be those of a time zone. This one has 23 hours.
SELECT sketch_track('london', 'sales', 'product_id', time_column => 'sold_at', bucket => '1 day',
                    time_zone => 'Europe/London');
INSERT INTO sales SELECT generate_series(timestamptz '2025-03-30 00:00', '2025-03-30 23:00', '1 hour'), 1, 42, 1;
SELECT bucket, sketch_total(sketch) FROM london ORDER BY 1;

SELECT name, source, active, key, kind, mirror FROM sketch_tracked ORDER BY name::text;

-- Untracking leaves nothing behind.
SELECT count(sketch_untrack(name)::text) FROM unnest('{daily,london,monthly,on_file,pages,from_now}'::text[]) AS name;
SELECT count(*) AS triggers_left FROM pg_trigger WHERE tgrelid IN ('sales'::regclass, 'clicks'::regclass);

DROP VIEW inner_pages;
DROP TABLE sales, clicks;
