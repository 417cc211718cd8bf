-- sketch_resize keeps the options that it is not given, however they were typed, or else refuses.
SET client_min_messages = warning;
SELECT * FROM no_plan();

CREATE FUNCTION resizing(prefix text, replaced text, kept text, change text) RETURNS text LANGUAGE sql
RETURN outcome(format('SELECT sketch_resize(%1$s_empty(%2$L), %3$L) = %1$s_empty(%4$L)', prefix,
                      concat_ws(', ', replaced, kept), change, concat_ws(', ', kept, change)));

SELECT is(resizing(prefix, replaced, kept, change), 'true', format('%s keeps %s under %s', prefix, kept, change))
FROM (VALUES ('cms', 'size=16kB', 'filter=10', 'size=4MB'), ('tower', 'size=16kB', 'filter=10', 'size=4MB'),
             ('flore', 'size=16kB', 'filter=10', 'size=4MB'), ('cms', 'size=20000', 'filter=10', 'keys=9000'),
             ('cms', 'keys=50000', 'filter=10', 'size=4MB'), ('cms', 'size=16kB', 'filter_size=1kB', 'size=4MB'),
             ('cms', NULL, 'epsilon=0.001', 'delta=0.001'), ('cms', 'delta=0.01', 'epsilon=0.025', 'depth=2'),
             ('cms', NULL, 'epsilon=0.001', 'filter=10'), ('cms', 'filter=10', 'epsilon=0.001', 'filter=0'),
             ('flore', NULL, 'epsilon=0.001', 'depth=7'), ('cms', NULL, 'keys=5000', 'depth=3'),
             ('cms', NULL, 'keys=125000', 'filter=20'), ('tower', NULL, 'keys=5000', 'filter=20'),
             ('flore', NULL, 'keys=5000', 'track_keys=off'), ('flore', 'size=64kB', 'expected_keys=1000', 'size=1MB'),
             ('cms', NULL, 'size=64kB', 'delta=0.001'), ('cms', NULL, 'size=100000', 'depth=3'),
             ('cms', NULL, 'keys=12345, filter=7', 'topk=5, depth=4'), ('lego', NULL, 'filter=10', 'seed=1')
) AS t (prefix, replaced, kept, change);

SELECT is_empty($$SELECT prefix, size, percent FROM unnest('{cms,tower,flore}'::text[]) AS prefix,
                      unnest('{size=4kB,size=16kB,size=100kB}'::text[]) AS size, generate_series(4, 94, 5) AS percent
                  WHERE resizing(prefix, size, 'filter=' || percent, 'size=4MB') <> 'true'$$, 'a filter keeps its percentage');
SELECT is_empty($$SELECT n FROM generate_series(1, 300) AS n
                  WHERE resizing('cms', NULL, format('size=%skB', n), 'depth=3') <> 'true'$$, 'a size in kB stays');
SELECT is_empty($$SELECT kept FROM generate_series(1, 9) AS digit, generate_series(2, 5) AS power,
                      unnest(ARRAY[format('keys=%se%s', digit, power), format('epsilon=%se-%s', digit, power)]) AS kept
                  WHERE resizing('cms', NULL, kept, 'depth=6') NOT IN ('true', 'ERROR 22023')$$,
                'and neither keys nor epsilon is lost in silence');

SELECT unnest(ARRAY[
           alike(error, '22023 cannot keep%', format('%s is not guessed under %s', built, change)),
           is(outcome(format('SELECT sketch_total(sketch_resize(%s_empty(%L), %L))', prefix, built,
                             change || ', ' || substring(error FROM $$'(.*)'$$))), '0', 'and the hint works')])
FROM (VALUES ('cms', 'keys=12345', 'depth=3'), ('cms', 'keys=5000', 'depth=2'), ('cms', 'size=1kB, filter=5', 'size=1MB'),
             ('cms', 'epsilon=0.001', 'filter_size=1kB'), ('lego', 'filter=10', 'size=4MB'),
             ('flore', 'keys=5000', 'expected_keys=100'), ('cms', 'keys=777, filter=7', 'depth=2')) AS t (prefix, built, change),
     error_of(format('SELECT sketch_resize(%s_empty(%L), %L)', prefix, built, change)) AS error;

SELECT ok(sketch_resize(cms_agg(k, 'epsilon=0.01, exact=off'), 'depth=2') = cms_agg(k, 'epsilon=0.01, depth=2'),
          'counters that epsilon sized can lose rows')
FROM generate_series(1, 1000) AS k;
SELECT alike(sketch_info(cms_empty('size=16kB, filter=10')) ->> 'options', 'size=16kB%filter=10', 'sketch_info has the percentage');
SELECT alike(error_of(format('SELECT cms_empty(%L) + cms_empty(%L)', 'size=' || size || ', ' || one, 'size=' || size || ', ' || other)),
             format('%%One has %s and the other has %s.%%', one, other), 'a merge names each filter as it was typed')
FROM (VALUES ('4MB', 'filter_size=2kB', 'filter=10'), ('16kB', 'filter=10', 'filter=20')) AS t (size, one, other);

SELECT * FROM finish();
