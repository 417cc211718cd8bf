-- A tracker that stands in somebody's way says who it is, and its advice works.
SELECT * FROM no_plan();
SET client_min_messages = error;

CREATE FUNCTION context_of(statement text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    context text;
BEGIN
    EXECUTE statement;
    RETURN NULL;
EXCEPTION WHEN OTHERS THEN
    GET STACKED DIAGNOSTICS context = PG_EXCEPTION_CONTEXT;
    RETURN context;
END
$$;

-- Refunds.
CREATE TABLE sales (day date, product int, quantity int);
SELECT sketch_track('daily', 'sales', 'product', weight => 'quantity', time_column => 'day', bucket => '1 day') \gset
INSERT INTO sales VALUES ('2025-01-01', 7, 3);
\set refund 'INSERT INTO sales VALUES (''2025-01-02'', 7, -1)'
SELECT matches(error_of(:'refund'), '^22003 .*tracking view "daily".*HINT: .*two groups', 'a late refund names the view');
SELECT sketch_untrack('daily') AS a, sketch_track('towers', 'sales', 'product', 'tower', weight => 'quantity') AS b \gset
SELECT matches(error_of(:'refund'), '^0A000 tracking view "towers".*HINT: .*two groups', 'as does any refund to a tower');
CREATE VIEW movements AS SELECT day, product, quantity < 0 AS refund, abs(quantity) AS amount FROM sales;
SELECT sketch_untrack('towers') AS a,
       sketch_track('daily', 'movements', 'product', weight => 'amount', group_by => '{refund}',
                    time_column => 'day', bucket => '1 day') AS b \gset
:refund;
SELECT is(tracked('daily'), 'false/2025-01-01/7=3 true/2025-01-02/7=1', 'and two groups take both');

-- Errors that come from elsewhere.
CREATE VIEW shares AS SELECT 100 / quantity AS share FROM sales;
SELECT sketch_track('by_share', 'shares', 'share') \gset
ALTER VIEW by_share RENAME TO renamed;
SELECT matches(context_of($$INSERT INTO sales VALUES (NULL, 1, 0)$$), '^tracking view "renamed"',
               'an error in a source view has the tracker in its context');
SELECT matches(error_of('CREATE OR REPLACE VIEW shares AS SELECT quantity AS share FROM sales'), '"renamed"',
               'a change to that view names it');
CREATE TABLE parent (LIKE sales);
SELECT matches(error_of('ALTER TABLE sales INHERIT parent'), 'view "(daily|renamed)"', 'so does a new parent');
SELECT matches(error_of('CREATE TABLE child () INHERITS (sales, parent)'), 'view "(daily|renamed)"', 'and a child with two');
ALTER TABLE by_share_parts ADD extra int;
SELECT matches(error_of($$INSERT INTO sales VALUES (NULL, 1, 1)$$), 'by_share_parts.*sketch_untrack', 'an altered store names itself');
SELECT sketch_untrack('renamed') \gset
SELECT lives_ok($$INSERT INTO sales VALUES (NULL, 1, 1)$$, 'and can be untracked');

-- Carrying counts over to a new view.
CREATE TABLE old AS SELECT 1 AS k;
SELECT sketch_track('first', 'old', 'k') \gset
CREATE TABLE new AS TABLE old;
DROP TABLE old;
SELECT matches(error_of($$SELECT sketch_recount('first')$$), 'HINT: .*backfill => false', 'a view without a table says how to go on');
SELECT sketch_track('second', 'new', 'k', backfill => false) \gset
INSERT INTO second TABLE first;
SELECT is(tracked('second'), '1=1', 'which counts no row twice');

-- A mirror whose owner may no longer read its table.
CREATE ROLE analyst;
CREATE ROLE keeper;
GRANT CREATE ON SCHEMA public TO analyst;
CREATE TABLE t (p int, k int) PARTITION BY LIST (p);
SELECT format('CREATE TABLE t%s PARTITION OF t FOR VALUES IN (%1$s)', p) FROM generate_series(1, 4) AS p \gexec
INSERT INTO t SELECT p, p FROM generate_series(1, 4) AS p;
GRANT SELECT, TRIGGER ON t, t1, t2, t3, t4 TO analyst;
SET ROLE analyst;
SELECT sketch_track('m', 't', 'k', mirror => true) \gset
RESET ROLE;
REVOKE SELECT ON t FROM analyst;
DROP TABLE t1;
SELECT is(tracked('m'), '2=1 3=1 4=1', 'the table''s owner drops a partition after a REVOKE');
SELECT matches(error_of($$SELECT sketch_recount('m')$$), '^42501 .*role "analyst".*HINT: Grant', 'a recount says who needs what');
GRANT SELECT (k) ON t TO analyst;
SELECT lives_ok($$SELECT sketch_recount('m')$$, 'which is enough');
ALTER TABLE t ENABLE ROW LEVEL SECURITY;
DROP TABLE t2;
SELECT is(tracked('m'), '3=1 4=1', 'and drops one under row security');
ALTER TABLE t3 OWNER TO keeper;
SET ROLE keeper;
SELECT matches(error_of('DROP TABLE t3'), '^42501 .*tracking view "m".*HINT: .*owner', 'another role is told whom to ask');
RESET ROLE;
DROP TABLE t3;
SELECT is(tracked('m'), '4=1', 'who can');

DROP OWNED BY analyst, keeper CASCADE;
DROP ROLE analyst, keeper;
SELECT * FROM finish();
