-- Computing on a {type}: NULLs, limits, forms and counters. computing_keys.sql tries every family of keys.
SET client_min_messages = warning;
SELECT * FROM no_plan();
SELECT * FROM facts('{prefix}') \gset
\set seed `echo "${TEST_SEED:-1}"`

-- The second period moves a third of the keys, and changes the others' counts.
CREATE TABLE counts AS
SELECT 'user' || key AS k, count AS n, 'user' || CASE key % 3 WHEN 0 THEN -key ELSE key END AS later_k,
       count * (1 + key % 2) AS later_n
FROM zipf_counts(3000, 2000);
CREATE TABLE s AS
SELECT {prefix}_agg(k, n) AS a, {prefix}_agg(later_k, later_n) AS b, options,
       {prefix}_agg(k, n, options) AS counters_a, {prefix}_agg(later_k, later_n, options) AS counters_b
FROM counts, concat('exact=off, seed=', :seed) AS options GROUP BY options;

SELECT is(outcome(format('SELECT %s FROM s', call)), expected, call)
FROM (VALUES ('sketch_keep(a, NULL) = {prefix}_empty()', 'true'),
             ('sketch_keep(a, NULL::text[]) = {prefix}_empty()', 'true'),
             ('sketch_remove(a, NULL::{type}) = a', 'true'),
             ($$sketch_remove(counters_a, '{}'::text[]) = counters_a$$, 'true'),
             ('sketch_keep(NULL::{type}, b)', NULL),
             ('sketch_remove(NULL::{type}, ARRAY[1])', NULL),
             ('sketch_between(NULL::{type}, 1, 2)', NULL),
             ('sketch_between({prefix}_empty(), 1, 2) = {prefix}_empty()', 'true'),
             ($$sketch_prefix({prefix}_empty(), 'a') = {prefix}_empty()$$, 'true'),
             ('sketch_overlap(counters_a, NULL)', '0'),
             ('sketch_overlap(NULL, a)', NULL),
             ('sketch_distance(a, NULL)', NULL),
             ('sketch_distance(counters_a, {prefix}_empty())', NULL),
             ('sketch_distance(a, a * 3)', '0'),
             ($$sketch_distance(a, a * 3, ' Total Variation')$$, '0'),
             ($$sketch_distance(a, sketch_remove(b, a), 'Jensen-Shannon')$$, '1'),
             ($$sketch_distance(a, b, 'jensen')$$, 'ERROR 22023'),
             ('sketch_distance(a, b, NULL) = sketch_distance(a, b)', 'true'),
             ('sketch_percentile(a, NULL::float8, NULL::text)', NULL),
             ($$sketch_percentile(a, '{}'::float8[], NULL::text)$$, '{}'),
             ($$sketch_percentile(a, '[0:0][1:2]={{0,NULL}}'::float8[], NULL::text)$$, '[0:0][1:2]={{user1,NULL}}'),
             ('sketch_percentile(a, 99, NULL::text)', 'ERROR 22023'),
             ($$sketch_percentile(a, 'NaN'::float8, NULL::text)$$, 'ERROR 22023'),
             ('sketch_percentile(a, 0.5, NULL::int)', 'ERROR 42804'),
             ('a * 0 = {prefix}_empty()', 'true'),
             ('a * NULL', NULL),
             ('a * -1', 'ERROR 22003'),
             ('a * 9223372036854775807', 'ERROR 22003'),
             ('a / 0', 'ERROR 22012'),
             ('a / -1', 'ERROR 22003'),
             ('a / 9223372036854775807 = {prefix}_empty()', 'true'),
             ('sketch_to_jsonb({prefix}_empty())', '{}'),
             ('sketch_show(a, -1)', 'ERROR 22023'),
             ($$(SELECT count(*) FROM sketch_frequencies(a, NULL::text[]))$$, '0'),
             ($$(SELECT count(*) FROM sketch_frequencies(a, ARRAY['user1'], 'guess'))$$, 'ERROR 22023'))
     AS cases (call, expected);

\if :full_range
SELECT is(sketch_percentile({prefix}_agg(k, n), ARRAY[0, 0.5, 1], NULL::int), '{1,2,3}', 'percentiles of the largest total')
FROM (VALUES (1, 4611686018427387903), (2, 4611686018427387903), (3, 1)) AS t (k, n);
SELECT is(array_agg(total), '{2000000000000000000,4000000000000000000,9000000000000000000,9000000000000000000}',
          'and a sliding sum near it')
FROM (SELECT sketch_total(sum(sketch_add({prefix}_empty(), 1, n::bigint)) OVER (ORDER BY i ROWS 1 PRECEDING)) AS total
      FROM unnest(ARRAY[2e18, 2e18, 7e18, 2e18]) WITH ORDINALITY AS t (n, i)) AS sums;
SELECT is(array_agg(total), '{1000000000000000000,2000000000000000000,9000000000000000000}', 'also after small ones')
FROM (SELECT sketch_total(sum(sketch_add({prefix}_empty(), 1, n::bigint)) OVER (ORDER BY i ROWS 1 PRECEDING)) AS total
      FROM unnest(ARRAY[1e18, 1e18, 8e18]) WITH ORDINALITY AS t (n, i)) AS sums;
SELECT is(sketch_total({prefix}_agg(1, 7) * 1317624576693539401), 9223372036854775807, 'a product reaches it');
\endif

-- No result turns into counters, even where it packs worse than its argument, which only just stayed exact.
CREATE TABLE thinned AS
SELECT s, sketch_remove(s, ARRAY(SELECT k FROM generate_series(1, 100000) AS k WHERE hashint4(k) % 2 = 0)) AS rest
FROM (SELECT {prefix}_agg(k, replace(:'narrowest', 'exact=off', 'exact=1kB, topk=4, sample=4')) AS s FROM generate_series(1, 100000) AS k) AS t;
SELECT ok(sketch_is_exact(s) AND octet_length(rest::bytea) > 10000 AND sketch_is_exact(rest::text::{type})
          AND sketch_is_exact(rest * 3) AND sketch_is_exact(rest / 1) AND sketch_is_exact(sketch_between(rest, 5, NULL)),
          'a result stays exact past its allowance') FROM thinned;
SELECT is(sketch_info(rest) -> 'options', sketch_info(s) -> 'options', 'and has the same options') FROM thinned;
SELECT is(position('user1234'::bytea IN sketch_remove(sketch_keep(a, ARRAY['user1234', 'user2']), ARRAY['user1234'])::bytea), 0,
          'a removed name is gone from the bytes') FROM s;

-- Counters
SELECT alike(error_of(format('SELECT %s FROM s', call)), '0A000 %exact%HINT: %exact=on%', call || ' is refused')
FROM unnest(ARRAY[$$sketch_keep(counters_a, ARRAY['user1'])$$, 'sketch_keep(a, counters_b)', 'sketch_keep(counters_a, b)',
                  'sketch_remove(a, counters_b)', $$sketch_between(counters_a, 'a', 'z')$$, $$sketch_prefix(counters_a, 'u')$$,
                  'counters_a / 2', 'sketch_first_seen(counters_a) OVER ()',
                  'sketch_percentile(counters_a, 0.5, NULL::text)', 'sketch_to_jsonb(counters_a)']) AS call;
SELECT alike(error_of('SELECT sketch_remove(counters_a, a) FROM s'), '0A000 %HINT: %sketch_resize(s, ''exact=on'', keys)%',
             'and so is removing keys whose counts are not proved');
\if :decodes
SELECT ok(sketch_remove(sketch_resize(counters_a, 'exact=on', ARRAY(SELECT k FROM counts)), ARRAY['user2999'])
          = (SELECT {prefix}_agg(k, n, options) FROM counts WHERE k <> 'user2999'), 'its hint works') FROM s;
\endif

\if :additive
CREATE TABLE proved AS
SELECT array_agg(item) AS keys FROM s, sketch_frequencies(counters_a, ARRAY(SELECT k FROM counts)) WHERE lower_bound = upper_bound;
SELECT ok(cardinality(keys) > 256 AND rest = (SELECT {prefix}_agg(k, n, options) FROM counts WHERE k <> ALL (keys))
          AND position('user'::bytea IN rest::text::{type}::bytea) = 0,
          'counters give up the keys that they have proved, and their names')
FROM s, proved, sketch_remove(counters_a, keys) AS rest;
SELECT ok(sketch_remove(counters_a, sketch_keep(a, keys)) = sketch_remove(counters_a, keys), 'also those of a sketch') FROM s, proved;

SELECT ok(product = built AND product::text::{type} = built
          AND NOT EXISTS (SELECT * FROM sketch_frequencies(product, keys) EXCEPT
                          SELECT item, frequency, lower_bound, upper_bound FROM sketch_frequencies(plain + plain + plain, keys)),
          'counters multiply, at ' || size)
FROM (SELECT size, {prefix}_agg(k, n, size) AS plain, {prefix}_agg(k, n, size) * 3 AS product, {prefix}_agg(k, 3 * n, size) AS built, array_agg(k) AS keys
      FROM counts, unnest(ARRAY[:'small', CASE '{prefix}' WHEN 'meta' THEN :'roomy' ELSE 'size=8MB, exact=off' END]) AS size GROUP BY size) AS t;
SELECT ok(counters_a * 0 = {prefix}_empty(options), 'by zero too') FROM s;
SELECT is(outcome('SELECT counters_a * 4611686018427387904 FROM s'), 'ERROR 22003', 'but not past their limit');
\else
SELECT is(outcome('SELECT counters_a * 2 FROM s'), 'ERROR 0A000', 'its counters do not multiply');
SELECT is(outcome($$SELECT sketch_remove(counters_a, ARRAY['user1']) FROM s$$), 'ERROR 0A000', 'or give up a key');
\endif

SELECT is(count(*) FILTER (WHERE n BETWEEN lower_bound AND upper_bound AND frequency = sketch_frequency(crowded, k, method)),
          count(*), 'sketch_frequencies has true bounds around the answers of ' || method)
FROM (SELECT {prefix}_agg(k, n, :'small') AS crowded FROM counts) AS t, unnest(:'methods'::text[]) AS method,
     sketch_frequencies(crowded, ARRAY(SELECT k FROM counts WHERE hashtext(k) % 5 = 0), method) JOIN counts ON k = item
GROUP BY method;

SELECT cmp_ok(greatest(abs(sketch_distance(counters_a, counters_b, measure) - truth), abs(sketch_distance(a, counters_b, measure) - truth),
                       abs(sketch_distance(counters_a, b, measure) - truth)), '<', tolerance::float8, measure || ' is close on counters')
FROM s, (VALUES ('jensen_shannon', 0.03), ('total_variation', 0.03), ('cosine', 0.01), ('jaccard', 0.12)) AS t (measure, tolerance),
     sketch_distance(a, b, measure) AS truth;
SELECT cmp_ok(sketch_distance(a, crowded), '<', 0.02::float8, 'keys that drown in crowded counters are left to the sample')
FROM s, (SELECT {prefix}_agg(k, n, :'narrowest' || ', topk=8') AS crowded FROM counts) AS t;
SELECT is(max(sketch_distance(counters_a, counters_a, measure)) < 1e-12, true, 'counters are at no distance from themselves')
FROM s, unnest('{jensen_shannon,total_variation,cosine,jaccard}'::text[]) AS measure;
SELECT cmp_ok(greatest(abs(sketch_overlap(counters_a, counters_b) - 2000), abs(sketch_overlap(a, counters_b) - 2000)), '<', 400::bigint,
              'and their overlap is close') FROM s;
SELECT is(sketch_overlap(sketch_keep(a, ARRAY['user1', 'user2']), counters_b), 2::bigint, 'named keys are sure to count') FROM s;
SELECT alike(error_of(format('SELECT sketch_distance(counters_a, sketch_resize(b, %L)) FROM s', options || ', ' || change)),
             '0A000 %HINT: %' || hint || '%', 'no estimate with ' || change)
FROM (SELECT 'exact=off' AS options) AS o,
     (VALUES ('seed=0', 'same seed'), ('sample=0, seed=' || :seed, 'sample'), ('topk=0, seed=' || :seed, 'topk')) AS t (change, hint);

SELECT matches(sketch_show(a, 2), E'^{type}, exact, \\d+ bytes\ntotal 18518 in 3000 keys of type text\nuser1  2001  #{30}\nuser2  1001  #{15}$',
               'sketch_show') FROM s;
SELECT matches(sketch_show(counters_a, 1), E'^{type}, counters, .* in about \\d+ keys .*\nuser1  2001  #+\na key without a name has at most \\d+$',
               'says what counters lack') FROM s;
SELECT matches(sketch_show({prefix}_agg(E'a\nb' || repeat('c', 99))), E'\na\\?bc{45}\\.\\.\\.  1  #+$', 'and keeps a key to one short line');

-- A range is not packed until it is needed, wherever that is.
CREATE FUNCTION narrowed(s {type}) RETURNS {type} LANGUAGE plpgsql AS $$
BEGIN
    s := sketch_prefix(s, 'user1');
    s := sketch_between(s, 'user11', NULL);
    RETURN sketch_prefix(sketch_prefix(s, 'user'), 'user12');
END
$$;
SELECT ok(narrowed(a) = (SELECT {prefix}_agg(k, n) FROM counts WHERE k LIKE 'user12%'), 'a range passes through variables') FROM s;
SELECT is(array_agg(ARRAY[sketch_total(before), sketch_total(after), sketch_total(sliding), sketch_total(running)] ORDER BY i),
          '{{NULL,2,1,1},{1,3,3,3},{2,NULL,5,6}}', 'and through windows')
FROM (SELECT i, lag(sketch_prefix(s, 'a')) OVER w AS before, lead(sketch_prefix(s, 'a')) OVER w AS after,
             sum(sketch_prefix(s, 'a')) OVER (w ROWS 1 PRECEDING) AS sliding, sum(sketch_prefix(s, 'a')) OVER w AS running
      FROM (SELECT i, {prefix}_agg(k, i) AS s FROM generate_series(1, 3) AS i, unnest('{a,b}'::text[]) AS k GROUP BY i) AS t
      WINDOW w AS (ORDER BY i)) AS t;
SELECT ok(sum(sketch_prefix(a, 'user')) = sum(a) AND sketch_info(sum(sketch_prefix(a, 'user'))) = sketch_info(sum(a)),
          'a sum of ranges is like any other') FROM s, generate_series(1, 3);
SELECT ok(sum(CASE WHEN i = 2 THEN counters_a ELSE sketch_prefix(sketch_resize(a, 'seed=' || :seed), 'user1') END)
          = (SELECT {prefix}_agg(k, CASE WHEN k LIKE 'user1%' THEN 3 ELSE 1 END * n, 'seed=' || :seed) FROM counts),
          'also beside counters') FROM s, generate_series(1, 3) AS i;
SELECT is(outcome($$SELECT sum(sketch_prefix(a * (1 + 9223372036854775807 / 30000), 'u')) FROM s, generate_series(1, 2)$$),
          'ERROR 22003', 'and has the same limit');

-- Parallel plans
CREATE TABLE parts AS SELECT hashtext(k) % 20 AS part, {prefix}_agg(k, n) AS s FROM counts GROUP BY 1;
\set query 'SELECT sum(sketch_remove(sketch_prefix(s, ''user1''), ARRAY[''user10'']) * 2 / 2) AS s FROM parts'
SELECT force_parallel_plans() \gset
SELECT alike(plan_of(:'query'), '%Gather%Partial Aggregate%', 'they run in workers');
CREATE TABLE in_parallel AS :query;
SELECT ok(s = (SELECT {prefix}_agg(k, n) FROM counts WHERE k LIKE 'user1%' AND k <> 'user10'), 'and give the same') FROM in_parallel;

-- Erasing a key from a tracker
CREATE TABLE visits (site int, who text);
SELECT sketch_track('tracked', 'visits', 'who', group_by => '{site}', kind => '{prefix}') \gset
INSERT INTO visits VALUES (1, 'forget me'), (1, 'stay'), (2, 'forget me');
INSERT INTO visits VALUES (1, 'forget me'), (2, 'other');
UPDATE tracked SET sketch = sketch_remove(sketch, ARRAY['forget me']);
SELECT is(tracked('tracked'), '1/stay=1 2/other=1', 'sketch_remove erases a key through a tracking view');
SELECT is_empty($$SELECT FROM tracked_parts AS p WHERE p::text LIKE '%' || encode('forget me', 'hex') || '%'$$, 'and from its storage');

SELECT * FROM finish();
