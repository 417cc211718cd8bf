-- Rows and keys that change where no trigger sees it.
SELECT * FROM no_plan();
SET client_min_messages = error;

CREATE TABLE t (p int, a int, k int GENERATED ALWAYS AS (a + 1) STORED) PARTITION BY LIST (p);
CREATE TABLE t1 PARTITION OF t FOR VALUES IN (1);
CREATE TABLE t2 PARTITION OF t FOR VALUES IN (2);
INSERT INTO t VALUES (1, 1), (2, 2);
CREATE VIEW doubled AS SELECT 2 * k AS k FROM t;
SELECT sketch_track('m', 't', 'k', mirror => true), sketch_track('of_view', 'doubled', 'k', mirror => true),
       sketch_track('v', 't', 'k') \gset

CREATE VIEW written AS SELECT max(written) FROM m_parts;
SELECT max AS before FROM written \gset
ALTER TABLE t ADD b int DEFAULT random();
ALTER TABLE t ALTER b SET NOT NULL;
SELECT is((TABLE written), :'before', 'a command that keeps the values recounts nothing');
ALTER TABLE t ALTER b TYPE bigint;
SELECT cmp_ok((TABLE written), '>', :'before', 'any other that rewrites the table recounts its mirrors');
SELECT is(tracked('m') || ', ' || tracked('v'), '2=1 3=1, 2=1 3=1', 'which stay right');

SELECT current_setting('server_version_num')::int >= 170000 AS sets_expressions \gset
\if :sets_expressions
ALTER TABLE t ALTER k SET EXPRESSION AS (a * 10);
SELECT is(concat_ws(', ', tracked('m'), tracked('of_view'), tracked('v')), '10=1 20=1, 20=1 40=1, 2=1 3=1',
          'mirrors follow a new expression, and another view keeps what was inserted');
ALTER TABLE t2 ALTER k SET EXPRESSION AS (a * 100);
DELETE FROM t WHERE p = 1;
SELECT is(tracked('m'), '200=1', 'also in one partition');
\endif

-- Types that are part of a key.
CREATE TYPE mood AS ENUM ('sad', 'glad');
CREATE TYPE pair AS (moods mood[], n int);
CREATE TABLE u AS SELECT 'sad'::mood AS mood, ROW('{sad}', 1)::pair AS pair;
SELECT sketch_track('moods', 'u', 'mood', mirror => true), sketch_track('pairs', 'u', 'pair', mirror => true) \gset
ALTER TYPE mood RENAME VALUE 'sad' TO 'blue';
ALTER TYPE mood RENAME TO feeling;
SELECT is(tracked('moods') || ' ' || tracked('pairs'), 'blue=1 ({blue},1)=1', 'mirrors follow a renamed label');
ALTER TYPE pair DROP ATTRIBUTE n, ADD ATTRIBUTE n int;
SELECT is(tracked('pairs'), '({blue},)=1', 'and a field that is made anew');
SELECT is(left(error_of('ALTER TYPE pair ADD ATTRIBUTE m int'), 5), '42804', 'a change that they cannot follow is refused');

-- Functions of a source view.
CREATE FUNCTION step() RETURNS int IMMUTABLE RETURN 1;
CREATE FUNCTION shifted(k int) RETURNS int IMMUTABLE RETURN k + step();
CREATE TABLE numbers AS SELECT 10 AS k;
CREATE VIEW shifted AS SELECT shifted(k) AS k FROM numbers;
SELECT sketch_track('shifts', 'shifted', 'k', mirror => true) \gset
SELECT max(written) AS before FROM shifts_parts \gset
CREATE OR REPLACE FUNCTION step() RETURNS int IMMUTABLE RETURN 1;
SELECT is(max(written), :'before', 'replacing a function by itself recounts nothing') FROM shifts_parts;
CREATE OR REPLACE FUNCTION step() RETURNS int IMMUTABLE RETURN 2;
SELECT is(tracked('shifts'), '12=1', 'a mirror follows a function that has changed');

-- Text that depends on the writer's settings.
CREATE TABLE w (f float8, b bytea, name text);
CREATE VIEW spelled AS SELECT concat(f, ' ', b) || ' ' || f::text || format(' %I', name) AS k FROM w;
SELECT sketch_track('spellings', 'spelled', 'k', mirror => true) \gset
INSERT INTO w VALUES (0.123456789, 'a', 'n');
SET extra_float_digits = -12;
SET bytea_output = escape;
SET quote_all_identifiers = on;
INSERT INTO w TABLE w;
SELECT is(current_setting('extra_float_digits'), '-12', 'a writer keeps its settings');
RESET extra_float_digits;
RESET bytea_output;
RESET quote_all_identifiers;
SELECT is(tracked('spellings'), '0.123456789 \x61 0.123456789 n=2', 'and they do not change its keys');

SELECT * FROM finish();
