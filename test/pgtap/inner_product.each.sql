-- sketch_inner_product on a {type}. test/unit/test_inner_product.c measures its bias and error.
SELECT * FROM no_plan();
SELECT * FROM facts('{prefix}') \gset

CREATE TABLE few AS
SELECT {prefix}_agg(key, count) AS a, {prefix}_agg(key + 3, count, 'seed=5') AS b FROM zipf_counts(100, 500);
CREATE TABLE many AS
SELECT {prefix}_agg(key, count, 'exact=off') AS a, {prefix}_agg(key + 3, count, 'exact=off') AS b,
       {prefix}_agg(key, count, 'exact=off, seed=5') AS reseeded,
       {prefix}_agg(key + 3, count, :'roomy') AS resized
FROM zipf_counts(3000, 500);
CREATE FUNCTION join_size(keys_a int, keys_b int) RETURNS numeric LANGUAGE sql
RETURN (SELECT sum(a.count * b.count)
        FROM zipf_counts(keys_a, 500) AS a JOIN zipf_counts(keys_b, 500) AS b ON a.key = b.key + 3);

SELECT is(sketch_inner_product(a, b), join_size(100, 100), 'exact for exact forms, whatever their seeds') FROM few;
SELECT is(sketch_inner_product(a, (SELECT cms_agg(1::bigint, 2, 'size=1kB'))), 1002::numeric,
          'and whatever their types and sizes') FROM few;
SELECT is(sketch_inner_product(a, {prefix}_empty('seed=9')), 0::numeric, 'an empty sketch joins no row') FROM many;
SELECT is(sketch_inner_product(a, NULL), NULL, 'NULL gives NULL') FROM few;
SELECT is(outcome($$SELECT sketch_inner_product(a, (SELECT {prefix}_agg('1'::text))) FROM few$$), 'ERROR 42804',
          'keys of different types are refused');

\if :decodes
SELECT cmp_ok(abs(sketch_inner_product(a, b) / join_size(3000, 3000) - 1), '<', 0.02, 'close on counters') FROM many;
SELECT is(sketch_inner_product(a, b), sketch_inner_product(b, a), 'in either order') FROM many;
SELECT cmp_ok(abs(sketch_inner_product(a, resized) / join_size(3000, 3000) - 1), '<', 0.05, 'and at different sizes')
FROM many;
SELECT cmp_ok(abs(sketch_inner_product(many.a, few.b) / join_size(3000, 100) - 1), '<', 0.02,
              'and beside an exact form of another seed') FROM few, many;
SELECT alike(error_of('SELECT sketch_inner_product(a, reseeded) FROM many'), '0A000 %same seed%',
             'counters of different seeds are refused');
\else
SELECT alike(error_of('SELECT sketch_inner_product(a, b) FROM many'), '0A000 %{type}%cms_agg%',
             'its counters are refused');
\endif

\if :full_range
SELECT is(sketch_inner_product(s, s), 9223372036854775807::numeric * 9223372036854775807, 'the largest product is exact')
FROM (SELECT {prefix}_agg(1, 9223372036854775807) AS s) AS largest;
SELECT cmp_ok(abs(sketch_inner_product(s, s) / (4e18 * 4e18 * 2) - 1), '<', 1e-9, 'and close on counters')
FROM (SELECT {prefix}_agg(k, CASE WHEN k < 3 THEN 4e18::bigint ELSE 1 END, 'exact=off') AS s
      FROM generate_series(1, 3000) AS k) AS largest;
\endif

SELECT * FROM finish();
