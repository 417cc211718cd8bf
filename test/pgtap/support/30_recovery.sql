-- Scores a recovery against the table `counts` (key, count), which the test makes.
CREATE FUNCTION recovery(s freq_sketch, keys int[], method text DEFAULT 'auto',
                         OUT answered bigint, OUT wrong bigint, OUT proved bigint,
                         OUT falsely_proved bigint, OUT aae numeric, OUT worst bigint)
LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE 'SELECT count(*), count(*) FILTER (WHERE error > 0), count(*) FILTER (WHERE exact),
                    count(*) FILTER (WHERE exact AND error > 0), avg(error), max(error)
             FROM (SELECT exact, abs(frequency - coalesce(count, 0)) AS error
                   FROM sketch_recover($1, $2, $3) LEFT JOIN counts ON key = item) AS scored'
    INTO answered, wrong, proved, falsely_proved, aae, worst USING s, keys, method;
END
$$;

CREATE FUNCTION key_range(first int, last int, step int DEFAULT 1) RETURNS int[]
LANGUAGE sql IMMUTABLE AS $$
    SELECT ARRAY(SELECT generate_series(first, last, step))
$$;
