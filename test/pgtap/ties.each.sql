-- Keys of equal count come in the keys' own order, in every list and in either form.
SET client_min_messages = warning;
SELECT * FROM no_plan();

CREATE TABLE keys (type text, keys text);
INSERT INTO keys VALUES
    ('int', '{1000,-5,70000,20,256}'), ('numeric', '{100,9.5,2,10,-0.5}'), ('float8', '{NaN,10,-2,9.5,-Infinity}'),
    ('text', '{b,B,ab,a,""}'), ('date', '{2025-01-01,1999-12-31,infinity,2000-01-02,1066-10-14}'),
    ('inet', '{10.0.0.2,9.0.0.1,::1,10.0.0.0/8,200.1.1.1}');

-- Whether every length of the list is the start of the sorted keys. With topk=4 there are counters.
CREATE FUNCTION is_in_order(list text, type text, keys text, options text) RETURNS text LANGUAGE sql AS $$
    SELECT outcome(format(
        $q$SELECT bool_and(ARRAY(SELECT item::%2$s FROM %1$s LIMIT n) = sorted[:n])
           FROM (SELECT {prefix}_agg(k, 7, %4$L) AS s, array_agg(k ORDER BY k %5$s) AS sorted
                 FROM unnest(%3$L::%2$s[]) AS k) AS built, generate_series(1, 4) AS n$q$,
        list, type, keys, options, CASE type WHEN 'text' THEN 'COLLATE "C"' END))
$$;

SELECT is(is_in_order(list, type, keys, options), 'true', format('%s of %s with %s', list, type, options))
FROM keys, unnest(ARRAY['exact=on', 'exact=off, topk=4']) AS options,
     unnest(ARRAY['sketch_topk(s, n)', 'sketch_recover(s)', 'sketch_counts(s)',
                  'sketch_heavy_changers({prefix}_empty(), s, n)']) AS list;

SELECT is(ARRAY(SELECT item FROM sketch_topk(s, 256, NULL::int)), ARRAY(SELECT generate_series(-100, 155)),
          'counters keep the first of the keys that tie')
FROM (SELECT sketch_resize({prefix}_agg(k, 'exact=on'), 'exact=off') AS s FROM generate_series(-100, 300) AS k) AS built;
SELECT is(ARRAY(SELECT item FROM sketch_heavy_changers(a, b, 3, NULL::int)), '{-2000,-1999,-1998}',
          'gains and losses of one size tie, however many they are')
FROM (SELECT {prefix}_agg(k, 'exact=on') FILTER (WHERE k % 2 = 0) AS a, {prefix}_agg(k, 'exact=on') FILTER (WHERE k % 2 <> 0) AS b
      FROM generate_series(-2000, 2000) AS k) AS built;

SELECT * FROM finish();
