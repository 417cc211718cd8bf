-- Every type can follow a table, and gives what its aggregate gives.
SELECT * FROM no_plan();
SELECT * FROM facts('{prefix}') \gset

CREATE TABLE sales (shop text, product int, amount int);
INSERT INTO sales SELECT 'old', key, count FROM zipf_counts(2000, 500);
SELECT sketch_track('sold', 'sales', 'product', '{prefix}', :'small', 'amount', '{shop}') \gset

SELECT is(pg_typeof(sketch)::text, '{type}', 'the view has the type') FROM sold;

INSERT INTO sales SELECT 'bulk', key, 1 + id % 3 FROM zipf_rows(3000, 4000);
INSERT INTO sales VALUES ('tiny', 1, 7), ('tiny', NULL, 1), ('tiny', 2, NULL), ('none', 3, 0);
DO $$
BEGIN
    FOR i IN 1..4000 LOOP
        INSERT INTO sales VALUES ('single', i * i % 1009, 1 + i % 2);
    END LOOP;
END
$$;

CREATE TABLE expected AS
SELECT shop, {prefix}_agg(product, amount, :'small') AS sketch FROM sales WHERE shop <> 'none' GROUP BY 1;

SELECT bag_eq('SELECT shop, sketch FROM sold', 'TABLE expected',
              'old rows, a bulk insert and single rows all give the aggregate''s sketch');
SELECT cmp_ok(count(*), '<', 1000::bigint, 'single rows were compacted unasked') FROM sold_parts;

SELECT sketch_compact('sold') \gset
SELECT is(count(*), 4::bigint, 'compacting leaves one part a group') FROM sold_parts;
SELECT bag_eq('SELECT shop, sketch FROM sold', 'TABLE expected', 'and the same sketches');

-- Partitions, buckets and transactions.
CREATE TABLE visits (id int, day date, page text, PRIMARY KEY (id, day)) PARTITION BY RANGE (day);
SELECT sketch_track('seen', 'visits', 'page', '{prefix}', :'small', time_column => 'day',
                    bucket => '1 month') \gset
CREATE TABLE rest PARTITION OF visits DEFAULT;
CREATE VIEW visitors AS
SELECT id, date '2026-01-01' + id % 50 AS day, 'page ' || key AS page FROM zipf_rows(1500, 500);
INSERT INTO rest SELECT * FROM visitors WHERE id % 2 = 0;
BEGIN;
SAVEPOINT s;
INSERT INTO visits SELECT -id, day, page FROM visitors;
ROLLBACK TO s;
INSERT INTO visits TABLE visitors ON CONFLICT DO NOTHING;
COMMIT;
DELETE FROM seen WHERE bucket < '2026-02-01';
SELECT bag_eq('TABLE seen', format($$SELECT date '2026-02-01', {prefix}_agg(page, %L) FROM visits
                                     WHERE day >= '2026-02-01'$$, :'small'),
              'partitions, a savepoint, ON CONFLICT and a deleted bucket');

-- Taking rows out.
SELECT '{prefix}' IN ('cms', 'lego', 'meta') AS is_additive \gset
\if :is_additive
CREATE VIEW sold_by_aggregate AS
SELECT shop, {prefix}_agg(product, amount, :'small') FROM sales WHERE shop <> 'none' GROUP BY 1;
INSERT INTO sales VALUES ('tiny', 1, -2), ('old', 1, -100), ('new', 5, -1), ('new', 5, 3);
SELECT bag_eq('TABLE sold', 'TABLE sold_by_aggregate', 'negative weights count as in the aggregate');
SELECT is(outcome($$INSERT INTO sales VALUES ('tiny', 1, -6) RETURNING 1$$), 'ERROR 22003',
          'one that takes a count below zero is refused');

SELECT sketch_track('mirror', 'sales', 'product', '{prefix}', :'small', 'amount', '{shop}',
                    mirror => true) \gset
DELETE FROM sales WHERE product % 3 = 0 OR shop = 'tiny' OR amount < 0;
UPDATE sales SET product = product + 1, amount = amount + 1 WHERE product % 5 = 0;
SELECT bag_eq('TABLE mirror', 'TABLE sold_by_aggregate', 'a mirror gives the aggregate''s sketch');
SELECT sketch_compact('mirror') \gset
SELECT bag_eq('TABLE mirror', 'TABLE sold_by_aggregate', 'also once it is compacted');
SELECT is(count(*), 4::bigint, 'to one part a group') FROM mirror_parts;
\else
SELECT is(outcome($$INSERT INTO sales VALUES ('tiny', 1, -1) RETURNING 1$$), 'ERROR 0A000',
          'a negative weight is refused');
SELECT is(outcome($$SELECT sketch_track('mirror', 'sales', 'product', '{prefix}', mirror => true)$$),
          'ERROR 0A000', 'and so is a mirror');
SELECT bag_eq('TABLE sold', 'TABLE expected', 'and the view is as it was');
\endif

SELECT * FROM finish();
