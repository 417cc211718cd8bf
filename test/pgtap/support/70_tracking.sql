-- Comparing a tracking view with its table.

-- Makes the tests' sessions compact at the same rows in every run.
\set seed `echo "${TEST_SEED:-1}"`
ALTER ROLE CURRENT_USER SET sketchfreq.track_seed = :'seed';

-- Every group's keys and counts as text, from a view whose sketches hold all their keys by name.
CREATE FUNCTION tracked(view regclass) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    answer text;
BEGIN
    EXECUTE format($query$
        SELECT coalesce(string_agg(line, ' ' ORDER BY line COLLATE "C"), '')
        FROM %s AS v, sketch_topk(v.sketch, 256) AS top,
             concat((SELECT string_agg(coalesce(value, 'null') || '/', '')
                     FROM json_each_text(to_json(v)) WHERE key <> 'sketch'),
                    item, '=', frequency) AS line
    $query$, view) INTO answer;
    RETURN answer;
END
$$;

-- The triggers that tracking has put on a table.
CREATE FUNCTION tracking_triggers(relation regclass) RETURNS bigint LANGUAGE sql AS $$
    SELECT count(*) FROM pg_trigger WHERE tgrelid = relation AND tgname ~ '^sketch_track_'
$$;

-- Takes each key of a store with one group column for 10 milliseconds, by empty parts. Then inserts
-- rows (0, 1) until that time has passed.
CREATE PROCEDURE insert_at_taken_times(store regclass, source regclass) LANGUAGE plpgsql AS $$
DECLARE
    start timestamptz := date_trunc('milliseconds', clock_timestamp() + interval '150 ms');
BEGIN
    SET session_replication_role = replica;
    EXECUTE format($query$INSERT INTO %s SELECT -1, 0, $1 + n * interval '2 us', 0, '\x0100'
                          FROM generate_series(0, 4999) AS n$query$, store) USING start;
    RESET session_replication_role;
    PERFORM pg_sleep_until(start);
    LOOP
        EXECUTE format('INSERT INTO %s VALUES (0, 1)', source);
        EXIT WHEN clock_timestamp() > start + interval '10 ms';
    END LOOP;
END
$$;
