-- The calls that {prefix}_agg is rewritten to for Citus, run on one server.
SELECT * FROM no_plan();

CREATE TABLE events AS
SELECT n % 4 AS shard, n % 301 AS k, n % 3 AS w FROM generate_series(1, 12000) AS n;
CREATE FUNCTION in_shares(arguments text, OUT sketch {type}) LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format('SELECT sketch_from_partial(sum(share::text::sketch_partial))
                    FROM (SELECT sum(%s, NULL::{type}) AS share FROM events GROUP BY shard) AS shares',
                   arguments) INTO sketch;
END
$$;

SELECT ok(in_shares('k, 1, NULL') = {prefix}_agg(k), 'shares add up to the sketch of all the rows') FROM events;
SELECT ok(in_shares($$k::text, w, 'topk=8'$$) = {prefix}_agg(k::text, w, 'topk=8'), 'with weights and options')
FROM events;
SELECT ok(in_shares('k, CASE shard WHEN 0 THEN -1 ELSE 1 END, NULL')
          = {prefix}_agg(k, CASE shard WHEN 0 THEN -1 ELSE 1 END), 'a negative weight cancels a row of another shard')
FROM events WHERE (SELECT additive FROM facts('{prefix}')) HAVING count(*) > 0;
SELECT ok(in_shares('NULL::int, 1, NULL') IS NULL, 'no keys give NULL');
SELECT throws_like($$SELECT in_shares($a$k, 1, 'topk=' || 1 + w$a$)$$, 'options must be the same%',
                   'options may not change within a share');
SELECT throws_like($$SELECT in_shares($a$k, 1, 'seed=' || shard$a$)$$, 'cannot merge%', 'nor between shares');
SELECT throws_ok($$SELECT sketch_from_partial('\x04000000deadbeef00000000')$$, '22P03', NULL,
                 'a damaged state is refused');

SELECT * FROM finish();
