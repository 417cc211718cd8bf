-- Computing on exact sketches gives what the same query gives on the rows. Each family of keys is
-- tried with random rows, at sizes from none to several pages, and the types of sketch take turns.
SELECT * FROM no_plan();
\set seed `echo "${TEST_SEED:-1}"`
SELECT setseed(1.0 / :seed) \gset

CREATE TYPE mood AS ENUM ('sad', 'ok', 'happy');
CREATE TYPE visit AS (page text COLLATE "C", n int);
CREATE TYPE nested AS (pair visit, at numeric);

-- A key of the random number r. `prefix` is one of the key x, and `matches` tests the key k against the prefix p.
CREATE TABLE families (key text, extremes text, prefix text, matches text, place serial);
INSERT INTO families VALUES
    ('r - 50', '{-2147483648,2147483647}', NULL, NULL),
    ('hashint8extended(r, 0)', '{-9223372036854775808,9223372036854775807,0}', NULL, NULL),
    ('(r % 30000)::int2', '{-32768}', NULL, NULL),
    ('r::oid', '{4294967295}', NULL, NULL),
    ('(r - 50) / 8.0::float8', '{NaN,Infinity,-Infinity,-0,5e-324,1.7e308}', NULL, NULL),
    ('((r - 50) / 7.0)::real', '{NaN,Infinity,-Infinity}', NULL, NULL),
    ('round((r - 50) / 7.0, r % 5)', '{NaN,Infinity,-Infinity,0.00,1e40,-1e-40}', NULL, NULL),
    ($$('/' || r % 7 || chr(233 * (r % 2) + 32) || md5(r::text)) COLLATE "C"$$, '{"",/,"/1 "}',
     'left(x, (random() * 5)::int)', 'starts_with(k, p)'),
    ($$r::varchar COLLATE "C"$$, '{"","1 "}', 'left(x, 2)', 'starts_with(k, p)'),
    ($$(r % 3 || repeat(' ', r % 2) || r)::char(9) COLLATE "C"$$, '{"",1}', 'left(x, 2)', 'starts_with(k, p)'),
    ($$r::name$$, '{""}', 'left(x, 1)', 'starts_with(k, p)'),
    ('substr(int4send(r * 255), 1 + r % 3)', '{"","\\xff","\\xffff","\\x00"}', 'substr(x, 1, 2)', 'position(p IN k) = 1'),
    ('r % 2 = 0', '{}', NULL, NULL),
    ('md5(r::text)::uuid', '{}', NULL, NULL),
    ($$date '1999-12-01' + r$$, '{infinity,-infinity}', NULL, NULL),
    ($$time '0:00' + r * interval '1.5 s'$$, '{24:00}', NULL, NULL),
    ($$(time '0:00' + r * interval '1 h 1 s' || '+' || r % 5)::timetz$$, '{12:00-15}', NULL, NULL),
    ($$timestamp '1999-12-31' + r * interval '1 h'$$, '{infinity,-infinity}', NULL, NULL),
    ($$timestamptz '1999-12-31' + r * interval '1 h'$$, '{infinity,-infinity}', NULL, NULL),
    ($$set_masklen(CASE r % 4 WHEN 0 THEN inet '::1' ELSE '10.0.0.0' END + r * 37, 32 - r % 3 * (r % 11))$$,
     '{0.0.0.0/0,255.255.255.255,::/0}', 'set_masklen(x, 16 + (random() * 16)::int)', 'k <<= p'),
    ($$network(set_masklen(inet '10.0.0.0' + r * 37, 32 - r % 13))$$, '{0.0.0.0/0}',
     'set_masklen(x::inet, 20 + (random() * 8)::int)', 'k <<= p'),
    ($$lpad(to_hex(r * 7919), 12, '0')::macaddr$$, '{}', NULL, NULL),
    ($$lpad(to_hex(r * 7919), 16, '0')::macaddr8$$, '{}', NULL, NULL),
    ('(enum_range(NULL::mood))[1 + r % 3]', '{}', NULL, NULL),
    ($$(nullif(repeat('a', r % 5), 'aa'), nullif(r / 5, 3))::visit$$, '{"(,)"}', '(x).page', '(k).page = p'),
    ($$((r % 3, r % 2)::visit, r / 4.0)::nested$$, '{}', '(x).pair', '(k).pair = p'),
    ('(ARRAY[r % 5 - 2, nullif(r % 3, 1), r])[1:r % 4]', NULL, NULL, NULL);

-- Each is true of the sketches a and b, whose rows are those of the table `t` with that side.
-- {of} is the sketch of some of a's rows.
CREATE TABLE properties (name text, holds text, needs text);
INSERT INTO properties VALUES
    ('keep a sketch', $$sketch_keep(a, b) = ({of} AND k IN (SELECT k FROM t WHERE side = 'b'))$$, NULL),
    ('remove a sketch', $$sketch_remove(a, b) = ({of} AND k NOT IN (SELECT k FROM t WHERE side = 'b'))$$, NULL),
    ('keep an array', $$(SELECT sketch_keep(a, keys) = ({of} AND k = ANY (keys)) FROM list)$$, 'array'),
    ('remove an array', $$(SELECT sketch_remove(a, keys) = ({of} AND (k = ANY (keys)) IS NOT TRUE) FROM list)$$, 'array'),
    ('frequencies', $$(SELECT count(*) = (SELECT count(DISTINCT keys[i]) FROM list, generate_subscripts(keys, 1) AS i)
                              AND coalesce(bool_and((frequency, lower_bound, upper_bound) = (n, n, n)), true)
                       FROM list, sketch_frequencies(a, keys),
                            LATERAL (SELECT coalesce(sum(n), 0) AS n FROM t WHERE side = 'a' AND k = item) AS truth)$$, 'array'),
    ('between', $$(SELECT bool_and(sketch_between(a, low, high) = ({of} AND (k >= low OR open_low) AND (k <= high OR open_high)))
                   FROM (SELECT CASE WHEN i <> 1 THEN (SELECT k FROM t WHERE i > 0 ORDER BY random() LIMIT 1) END AS low,
                                CASE WHEN i <> 2 THEN (SELECT k FROM t WHERE i > 0 ORDER BY random() LIMIT 1) END AS high,
                                i = 1 AS open_low, i = 2 AS open_high
                         FROM generate_series(1, 5) AS i OFFSET 0) AS ends)$$, 'order'),
    ('sum of ranges', $$(SELECT sum(sketch_between(a, low, NULL)) = 3 * ({of} AND k >= low)
                         FROM (SELECT k FROM t ORDER BY random() LIMIT 1) AS picked (low), generate_series(1, 3) GROUP BY low)$$, 'order'),
    ('first seen', $$(SELECT bool_and(new IS NOT DISTINCT FROM expected)
                      FROM (SELECT sketch_first_seen(s) OVER (PARTITION BY part ORDER BY turn) AS new, expected
                            FROM (VALUES (1, NULL, NULL), (2, a / 2, a / 2), (3, a, sketch_remove(a, a / 2)), (4, a, {empty})) AS turns (turn, s, expected),
                                 generate_series(1, 2) AS part) AS results)$$, NULL),
    ('prefix', $$(SELECT coalesce(bool_and(sketch_prefix(a, p) = ({of} AND {matches})), true)
                  FROM (SELECT {start} AS p FROM (SELECT k AS x FROM t ORDER BY random() LIMIT 6) AS picked OFFSET 0) AS prefixes)$$, 'prefix'),
    ('multiply', $$(SELECT a * 7 = coalesce({agg}(k, 7 * n), {empty}) AND 7 * a = a * 7 FROM t WHERE side = 'a')$$, NULL),
    ('divide', $$(SELECT a / 3 = coalesce({agg}(k, n / 3), {empty})
                  FROM (SELECT k, sum(n)::bigint AS n FROM t WHERE side = 'a' GROUP BY k) AS counts)$$, NULL),
    ('percentile', $$(SELECT bool_and(sketch_percentile(a, f, NULL::{key_type}) IS NOT DISTINCT FROM
                                      (SELECT percentile_disc(f) WITHIN GROUP (ORDER BY k) FROM t, generate_series(1, n) WHERE side = 'a'))
                      FROM unnest(ARRAY[0, random(), 1]) AS f)$$, 'order'),
    ('percentiles', $$(SELECT sketch_percentile(a, f, NULL::{key_type}) IS NOT DISTINCT FROM
                              (SELECT percentile_disc(f) WITHIN GROUP (ORDER BY k) FROM t, generate_series(1, n) WHERE side = 'a')
                       FROM (SELECT array_agg(nullif(i, 7) / 100::float8 ORDER BY random()) FROM generate_series(0, 100) AS i) AS u (f))$$, 'order array'),
    ('overlap', $$(SELECT sketch_overlap(a, b) = count(*) FROM shares WHERE p > 0 AND q > 0)$$, NULL),
    ('jaccard', $$(SELECT agree(sketch_distance(a, b, 'jaccard'), 1 - avg((p > 0 AND q > 0)::int)) FROM shares)$$, NULL),
    ('total_variation', $$(SELECT agree(sketch_distance(a, b, 'total_variation'), sum(abs(p - q)) / 2 * defined(sum(p), sum(q))) FROM shares)$$, NULL),
    ('cosine', $$(SELECT agree(sketch_distance(a, b, 'cosine'), 1 - sum(p * q) / nullif(sqrt(sum(p * p) * sum(q * q)), 0)) FROM shares)$$, NULL),
    ('jensen_shannon', $$(SELECT agree(sketch_distance(a, b), (sum(bits((p + q) / 2)) - sum(bits(p) + bits(q)) / 2) * defined(sum(p), sum(q))) FROM shares)$$, NULL),
    ('to_jsonb', $$(SELECT coalesce(bool_and(k IS NOT DISTINCT FROM back AND n = value::bigint), true)
                    FROM (SELECT k, sum(n) AS n, row_number() OVER (ORDER BY k) FROM t WHERE side = 'a' GROUP BY k) AS counts
                    FULL JOIN (SELECT key::{key_type} {collation} AS back, value, row_number() OVER (ORDER BY key::{key_type} {collation})
                               FROM jsonb_each(sketch_to_jsonb(a))) AS fields USING (row_number))$$, NULL);

CREATE FUNCTION bits(p float8) RETURNS float8 LANGUAGE sql RETURN CASE WHEN p > 0 THEN -p * ln(p) / ln(2) ELSE 0 END;
CREATE FUNCTION defined(p float8, q float8) RETURNS int LANGUAGE sql RETURN CASE WHEN p > 0 AND q > 0 THEN 1 END;
CREATE FUNCTION agree(x float8, y float8) RETURNS boolean LANGUAGE sql RETURN coalesce(abs(x - y) < 1e-9, x IS NULL AND y IS NULL);

-- The properties that fail, for sides of that many rows.
CREATE FUNCTION faults(family families, sketch text, rows_a int, rows_b int) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
    type text;
    property properties;
    answer text;
BEGIN
    EXECUTE format('CREATE TEMP TABLE t AS SELECT side, %s AS k, (1 + 9 * random() ^ 4)::bigint AS n
                    FROM (SELECT CASE WHEN i <= $1 THEN ''a'' ELSE ''b'' END AS side, (random() * greatest($1, $2) * 2)::int AS r
                          FROM generate_series(1, $1 + $2) AS i OFFSET 0) AS numbers', family.key) USING rows_a, rows_b;
    type := (SELECT format_type(atttypid, atttypmod) FROM pg_attribute WHERE (attrelid, attname) = ('t'::regclass, 'k'));
    EXECUTE format('INSERT INTO t SELECT side, x::%s, 2 FROM unnest($1::text[]) AS x, (SELECT DISTINCT side FROM t) AS sides
                    WHERE random() < 0.8', type) USING family.extremes;
    EXECUTE format($sql$
        CREATE TEMP TABLE pair AS SELECT coalesce(%1$s_agg(k, n) FILTER (WHERE side = 'a'), %1$s_empty()) AS a,
            coalesce(tower_agg(k, n, 'seed=3') FILTER (WHERE side = 'b'), tower_empty()) AS b FROM t;
        CREATE TEMP TABLE shares AS
        SELECT coalesce(a / sum(a) OVER (), 0)::float8 AS p, coalesce(b / sum(b) OVER (), 0)::float8 AS q
        FROM (SELECT sum(n) FILTER (WHERE side = 'a') AS a, sum(n) FILTER (WHERE side = 'b') AS b FROM t GROUP BY k) AS counts;
        CREATE TEMP TABLE list AS SELECT %2$s AS keys FROM (SELECT k FROM t ORDER BY random() LIMIT 12) AS picked$sql$,
        sketch, CASE WHEN family.extremes IS NULL THEN 'count(*)' ELSE format('array_append(array_agg(k) || array_agg(k), NULL::%s)', type) END);
    FOR property IN
        SELECT * FROM properties
        WHERE NOT coalesce(needs ~ 'order' AND type = 'mood' OR needs ~ 'array' AND family.extremes IS NULL
                           OR needs = 'prefix' AND family.prefix IS NULL, false)
    LOOP
        answer := outcome(format('SELECT %s FROM pair', replace(replace(replace(replace(replace(replace(replace(property.holds,
            '{of}', 'SELECT coalesce({agg}(k, n), {empty}) FROM t WHERE side = ''a'''),
            '{agg}', sketch || '_agg'), '{empty}', sketch || '_empty()'), '{key_type}', type),
            '{collation}', CASE WHEN family.key ~ 'COLLATE' THEN 'COLLATE "C"' ELSE '' END),
            '{start}', coalesce(family.prefix, '')), '{matches}', coalesce(family.matches, ''))));
        IF answer IS DISTINCT FROM 'true' THEN
            RETURN NEXT format('%s on a %s of %s and %s rows: %s', property.name, sketch, rows_a, rows_b, answer);
        END IF;
    END LOOP;
    DROP TABLE t, pair, shares, list;
END
$$;

SELECT is(ARRAY(SELECT faults(families, (ARRAY(SELECT prefix FROM sketch_types ORDER BY 1))[1 + (place + turn + :seed) % 5], a, b)
                FROM (VALUES (0, 0, 9), (1, 9, 0), (2, 30, 30), (3, 800, 600), (4, 20, 900)) AS sizes (turn, a, b)),
          '{}', key)
FROM families ORDER BY place;

SELECT is(ARRAY(SELECT faults(families, 'cms', a, b) FROM (VALUES (8000, 6000), (8000, 15)) AS sizes (a, b)),
          '{}', 'several pages of ' || key)
FROM families WHERE key ~ 'hashint8|^\(''/''' ORDER BY place;

-- Ends, elements and prefixes are probes.
CREATE TABLE kinds AS
SELECT cms_agg(i) AS numbers, cms_agg((i / 10.0)::real) AS reals, cms_agg(('a' || repeat(' ', i % 2))::varchar) AS varchars,
       cms_agg('a'::char(3)) AS chars, cms_agg('ok'::mood) AS moods, cms_agg(('ok'::mood, i)) AS mood_rows,
       cms_agg((('a' || repeat(' ', i % 2))::varchar, i)) AS varchar_rows, cms_agg(date '2025-01-01' + i) AS days
FROM generate_series(1, 10) AS i;

SELECT is(outcome(format('SELECT sketch_total(%s) FROM kinds', call)), expected, call)
FROM (VALUES ('sketch_between(numbers, 2::bigint, 4.0)', '3'),
             ($$sketch_between(numbers, '2', '10')$$, '9'),
             ('sketch_between(numbers, NULL, NULL)', '10'),
             ('sketch_between(numbers, 5, 4)', '0'),
             ('sketch_between(numbers, 2.5, 4)', 'ERROR 42804'),
             ($$sketch_between(days, '2025-01-03', NULL)$$, '9'),
             ($$sketch_between(reals, '0.1', '0.3')$$, '3'),
             ('sketch_between(reals, 0.1::float8, NULL)', 'ERROR 42804'),
             ($$sketch_between(moods, 'sad'::mood, 'happy')$$, 'ERROR 0A000'),
             ($$sketch_keep(moods, enum_range('sad'::mood, 'happy'))$$, '10'),
             ($$sketch_between(mood_rows, NULL, NULL)$$, 'ERROR 0A000'),
             ($$sketch_prefix(mood_rows, 'ok')$$, '10'),
             ($$sketch_keep(numbers, ARRAY['1', '2', '02'])$$, '2'),
             ('sketch_keep(numbers, ARRAY[1.0, 11])', '1'),
             ('sketch_keep(numbers, ARRAY[[1], [2]])', 'ERROR 22023'),
             ('sketch_remove(varchars, ARRAY[1])', 'ERROR 42804'),
             ($$sketch_remove(varchars, ARRAY['a'::char(3)])$$, 'ERROR 42804'),
             ($$sketch_remove(varchars, ARRAY['a'])$$, '5'),
             ($$sketch_remove(chars, ARRAY['a '])$$, '0'),
             ($$sketch_prefix(chars, 'a ')$$, '0'),
             ($$sketch_prefix(varchar_rows, 'a')$$, '5'),
             ($$sketch_prefix(varchar_rows, 'a'::char(3))$$, 'ERROR 42804'),
             ($$sketch_prefix(varchar_rows, 'b'::char(3))$$, '0'),
             ('sketch_prefix(varchars, 1)', 'ERROR 42804'),
             ('sketch_prefix(numbers, 1)', 'ERROR 0A000'),
             ('sketch_prefix(varchars, NULL)', NULL)) AS cases (call, expected);
SELECT is(outcome(format('SELECT %s FROM kinds, LATERAL (VALUES (%s)) AS t (a, b)', call, pair)), 'ERROR 42804', call || ' of ' || pair)
FROM unnest(ARRAY['sketch_keep(a, b)', 'sketch_remove(a, b)', 'sketch_overlap(a, b)', 'sketch_distance(a, b)',
                  'ARRAY(SELECT sketch_first_seen(s) OVER () FROM (VALUES (a), (b)) AS v (s))']) AS call,
     unnest(ARRAY['chars, varchars', 'varchars, chars', 'numbers, reals']) AS pair;
SELECT is(ARRAY[sketch_overlap(cms_agg('a'::char(3)), cms_agg('a'::varchar)), sketch_overlap(cms_agg(1::int2), cms_agg(1::int8)),
                sketch_overlap(cms_agg(0.5::real), cms_agg(0.5::float8)), sketch_overlap(cms_agg(0.1::real), cms_agg(0.1::float8))],
          '{1,1,1,0}', 'two sketches match keys as = does');
SELECT is(outcome('SELECT sketch_percentile(moods, 0.5, NULL::mood) FROM kinds'), 'ERROR 0A000', 'an enum has no percentile');

SELECT is(ARRAY(SELECT sketch_total(sketch_keep(s, keys))
                FROM (VALUES (1, (SELECT numbers FROM kinds), ARRAY[1, 2]), (2, (SELECT numbers FROM kinds), ARRAY[1, 2]),
                             (3, (SELECT numbers FROM kinds), ARRAY[1, 20]), (4, cms_empty(), ARRAY[1, 20]),
                             (5, (SELECT cms_agg(20.0, 7)), ARRAY[1, 20]), (6, (SELECT cms_agg(20, 8)), ARRAY[1, 20]))
                     AS calls (place, s, keys) ORDER BY place),
          '{2,2,1,0,7,8}', 'one call takes lists and key types that change from row to row');

-- sketch_round
CREATE FUNCTION rounded(x numeric, digits int) RETURNS numeric LANGUAGE sql
RETURN CASE WHEN x = 0 THEN 0 ELSE round(x, digits - 1 - split_part(to_char(x, '9.999999999999999999999999EEEE'), 'e', 2)::int) END;
CREATE TABLE numbers AS
SELECT (CASE i % 3 WHEN 0 THEN (random() * 2000)::int * 5 ELSE (random() * 1e6)::int END * (i % 2 * 2 - 1)
        || 'e' || (random() * 50)::int - 30)::numeric AS x, 1 + (random() ^ 2 * 18)::int AS digits
FROM generate_series(1, 4000) AS i;

SELECT is_empty(format('SELECT x, digits FROM (SELECT (%2$s)::%1$s AS x, digits FROM numbers) AS t
                        WHERE sketch_round(x, digits) <> trim_scale(rounded(x::text::numeric, digits))::text::%1$s', type, x),
                'sketch_round of ' || type)
FROM (VALUES ('numeric', 'x'), ('float8', 'x'), ('float8', 'x / 7'), ('real', 'x'), ('bigint', 'round(x % 8e18)'),
             ('integer', 'round(x % 2e9)'), ('smallint', 'round(x % 3e4)')) AS types (type, x);
SELECT is(outcome('SELECT ' || call), expected, call)
FROM (VALUES ('sketch_round(1.005::float8, 3)', '1.01'), ('sketch_round(-25, 1)', '-30'), ('sketch_round(0.099951, 3)', '0.1000'),
             ('sketch_round(1.5, 2147483647)', '1.5'), ('sketch_round(5e-324::float8, 1)', '5e-324'),
             ($$sketch_round('NaN'::real, 1)$$, 'NaN'), ($$sketch_round('-Infinity'::numeric, 1)$$, '-Infinity'),
             ('sketch_round(-9223372036854775808, 19)', '-9223372036854775808'), ('sketch_round(NULL::int, 1)', NULL),
             ('sketch_round(9223372036854775807, 18)', 'ERROR 22003'), ('sketch_round(32767::int2, 2)', 'ERROR 22003'),
             ('sketch_round(1.797e308::float8, 2)', 'ERROR 22003'), ('sketch_round(1.5, 0)', 'ERROR 22023'),
             ('pg_typeof(sketch_round(1::int2, 1))', 'smallint')) AS cases (call, expected);

SELECT * FROM finish();
