-- Comparing a tracking view with its table.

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
