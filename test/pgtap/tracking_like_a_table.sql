-- Random statements run on a tracking view and on a plain table of sketches, and must return the same
-- rows and leave the same counts. TEST_SEED chooses them.
SELECT * FROM no_plan();
SET client_min_messages = warning;
SELECT setseed(1.0 / (1 + current_setting('sketchfreq.track_seed')::bigint)) \gset

CREATE TABLE t (shop int, k int);
SELECT sketch_track('v', 't', 'k', group_by => '{shop}') \gset
INSERT INTO t SELECT s, s FROM generate_series(1, 4) AS s;
WITH d AS (DELETE FROM v RETURNING *) INSERT INTO v SELECT shop + 1, sketch FROM d;
SELECT is(tracked('v'), '2/1=1 3/2=1 4/3=1 5/4=1', 'a DELETE leaves what its own statement inserts');
UPDATE v SET shop = shop + 1, sketch = sketch + sketch;
SELECT is(tracked('v'), '3/1=2 4/2=2 5/3=2 6/4=2', 'an UPDATE changes each group once');
UPDATE v SET sketch = NULL WHERE shop > 3;
SELECT is(tracked('v'), '3/1=2', 'and a NULL empties it');

SELECT sketch_track('whole', 't', 'k', backfill => false), sketch_track('m', 't', 'k', mirror => true) \gset
UPDATE whole SET sketch = (SELECT cms_agg(7)) FROM generate_series(1, 2);
UPDATE whole SET sketch = sketch_add(sketch, 8) FROM generate_series(1, 2);
SELECT is(tracked('whole'), '7=1 8=1', 'a view without groups is updated once, empty or not');
SELECT is(outcome('UPDATE m SET sketch = NULL RETURNING 1'), 'ERROR 0A000', 'a mirror takes no UPDATE');
SELECT is(outcome($$UPDATE v SET sketch = (SELECT cms_agg(1, 'size=1kB')) RETURNING 1$$), 'ERROR 22023',
          'nor does any view take other options');
SELECT sketch_untrack('whole') AS a, sketch_untrack('m') AS b \gset
DELETE FROM v;

-- A long key makes a statement compact, and a short one over several groups goes into a bundle.
CREATE TABLE events (g int, k text);
SELECT sketch_track('tracking', 'events', 'k', group_by => '{g}') \gset
CREATE TABLE plain (g int, sketch cms);
CREATE FUNCTION pick(most int) RETURNS int RETURN floor(random() * most);
CREATE FUNCTION any_of(VARIADIC choices text[]) RETURNS text RETURN choices[1 + pick(cardinality(choices))];
CREATE FUNCTION any_key() RETURNS text RETURN pick(5) || CASE pick(3) WHEN 0 THEN repeat('k', 5000) ELSE '' END;
CREATE FUNCTION one(key text) RETURNS cms RETURN (SELECT cms_agg(k) FROM unnest(ARRAY[key]) AS k);

-- Writes in the middle of another statement, which must not see that.
CREATE FUNCTION write(target text, g int, key text) RETURNS boolean LANGUAGE plpgsql AS $$
BEGIN
    IF target = 'plain' THEN
        INSERT INTO plain SELECT n, one(key) FROM generate_series(g, g + 4) AS n;
    ELSE
        INSERT INTO events SELECT n, key FROM generate_series(g, g + 4) AS n;
        PERFORM sketch_compact('tracking') WHERE g % 2 = 0;
    END IF;
    RETURN true;
END
$$;

CREATE FUNCTION any_condition() RETURNS text RETURN any_of(
    'true', 'g IS NULL', format('g %s %s', any_of('=', '<', '>'), pick(8)), format('g %% 2 = %s', pick(2)),
    format('sketch_total(sketch) > %s', pick(4)));
CREATE FUNCTION any_group() RETURNS text RETURN any_of('g', 'g', '(g + 1) % 8', '(g + 7) % 8', '3', 'NULL::int');
CREATE FUNCTION any_sketch() RETURNS text RETURN any_of(
    'sketch', 'sketch + sketch', format('sketch + one(%L)', any_key()), format('one(%L)', any_key()));
CREATE FUNCTION any_insert() RETURNS text RETURN any_of(
    format('INSERT INTO @ SELECT g, one(%L) FROM generate_series(%s, 7) AS g', any_key(), pick(8)),
    format('INSERT INTO @ SELECT %s, %s FROM @ WHERE %s', any_group(), any_sketch(), any_condition()));
CREATE FUNCTION any_change(condition text) RETURNS text RETURN any_of(
    format('DELETE FROM @ %s WHERE %s', any_of('', 'USING generate_series(1, 2)'), condition),
    format('UPDATE @ SET g = %s, sketch = %s %s WHERE %s', any_group(), any_sketch(),
           any_of('', 'FROM generate_series(1, 2)'), condition));
CREATE FUNCTION any_merge() RETURNS text RETURN format(
    'MERGE INTO @ USING (SELECT generate_series(%s, 7) %s) AS source (h) ON g = h
     WHEN MATCHED AND %s THEN DELETE WHEN MATCHED THEN UPDATE SET g = %s, sketch = %s
     WHEN NOT MATCHED THEN INSERT VALUES (%s, one(%L)) %s',
    pick(8), any_of('', '', '', 'UNION ALL SELECT 7'), any_condition(), any_group(), any_sketch(),
    any_of('h', '7 - h'), any_key(), any_of('', 'WHEN NOT MATCHED BY SOURCE THEN DELETE'));

-- Each has a query "result", of the rows that it returns. @ stands for the view or the table.
CREATE FUNCTION any_statement() RETURNS text RETURN any_of(
    format('WITH result AS (%s RETURNING g, sketch)', any_insert()),
    format('WITH result AS (%s RETURNING g, sketch)', any_change(any_condition())),
    format('WITH result AS (%s RETURNING g, sketch)',
           CASE WHEN current_setting('server_version_num')::int >= 170000 THEN any_merge() ELSE any_insert() END),
    format('WITH old AS (%s RETURNING g, sketch), result AS (INSERT INTO @ SELECT %s, %s FROM old RETURNING *)',
           any_change(any_condition()), any_group(), any_sketch()),
    format('WITH result AS (%s RETURNING g, sketch), unread AS (%s)', any_insert(), any_change(any_condition())),
    format('WITH result AS (%s RETURNING g, sketch), unread AS (%s)', any_change(any_condition()), any_insert()),
    format('WITH result AS (%s RETURNING g, sketch), unread AS (%s)',
           any_change(any_condition()), any_change(any_condition())),
    format('WITH result AS (%s RETURNING g, sketch)',
           any_change(format('(SELECT write(''@'', %s, %L))', pick(4), any_key()))),
    format('WITH result AS (SELECT 0 AS g, NULL::cms AS sketch WHERE write(''@'', %s, %L))', pick(4), pick(5)));

-- The first statement on which the two differ, or NULL. A view adds up what is given to one group, so the
-- table does that afterwards.
CREATE FUNCTION first_difference(statements int) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    rows constant text := $query$ SELECT coalesce(string_agg(line, ' ' ORDER BY line), '')
        FROM result, concat(g, ':', sketch_total(sketch), ':', sketch_hash(sketch)) AS line$query$;
    statement text;
    results text[];
BEGIN
    FOR number IN 1 .. statements LOOP
        statement := any_statement() || rows;
        results := ARRAY[outcome(replace(statement, '@', 'tracking')), outcome(replace(statement, '@', 'plain'))];
        WITH old AS (DELETE FROM plain RETURNING *) INSERT INTO plain SELECT g, sum(sketch) FROM old GROUP BY g;
        IF results[1] <> results[2] OR results[1] ~ '^ERROR (?!21000)'
           OR outcome('WITH result AS (TABLE tracking)' || rows) <> outcome('WITH result AS (TABLE plain)' || rows)
        THEN
            RETURN concat(replace(statement, repeat('k', 5000), 'k...'), ' gave ', results);
        END IF;
    END LOOP;
    DELETE FROM tracking WHERE sketch_total(sketch) > 1000;
    DELETE FROM plain WHERE sketch_total(sketch) > 1000;
    RETURN NULL;
END
$$;
SELECT format($$SELECT is(first_difference(25), NULL, 'a view behaves as a table, in transaction %s')$$, n)
FROM generate_series(1, 20) AS n \gexec

DO $$
BEGIN
    FOR n IN 1 .. 600 LOOP
        WITH old AS (DELETE FROM v WHERE shop = 0) INSERT INTO v SELECT 1, cms_agg(n);
    END LOOP;
END
$$;
SELECT cmp_ok(count(*), '<', 400::bigint, 'what such statements insert is compacted when they end') FROM v_parts;

SELECT * FROM finish();
