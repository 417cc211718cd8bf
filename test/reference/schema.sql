-- The reference values, and what is asked of them. A later version may add questions, but must
-- change none.

CREATE TABLE reference_values (
    name text PRIMARY KEY,
    prefix text,
    key text,       -- an expression of k, which runs from 1
    key_count int,
    options text,
    value freq_sketch
);

CREATE TYPE reference_mood AS ENUM ('sad', 'fine', 'glad');

-- Key k occurs 1 + key_count / k times.
CREATE FUNCTION reference_build(recipe reference_values, OUT value freq_sketch, OUT keys text[])
LANGUAGE plpgsql SET search_path = public SET TimeZone = 'UTC' SET DateStyle = 'ISO' AS $$
BEGIN
    EXECUTE format('SELECT %s_agg(%s, 1 + $1 / k, $2 ORDER BY k), array_agg((%2$s)::text ORDER BY k)
                    FROM generate_series(1, $1) AS k', recipe.prefix, recipe.key)
    INTO value, keys USING recipe.key_count, recipe.options;
END
$$;

-- A model's answers are `counts`, each summed over an eighth of the keys. They may differ by
-- rounding from one processor to another.
CREATE FUNCTION reference_answers(r reference_values)
RETURNS TABLE (question text, answer text, counts bigint[])
LANGUAGE sql SET search_path = public SET TimeZone = 'UTC' SET DateStyle = 'ISO'
SET client_min_messages = warning AS $$
    WITH built AS (SELECT keys FROM reference_build(r)),
    probes AS (SELECT key, k FROM built, unnest(keys) WITH ORDINALITY AS t (key, k)
               WHERE k <= 3 OR k % (1 + r.key_count / 12) = 0),
    info AS (SELECT sketch_info(r.value) AS info),
    methods (method, model) AS (
        SELECT 'neural', NULL WHERE r.prefix IN ('lego', 'meta')
        UNION ALL
        SELECT 'ratio', model
        FROM CAST(CASE r.prefix WHEN 'tower' THEN 'ratio_tower' ELSE 'ratio' END AS text) AS kind,
             unnest(ARRAY[NULL, 'my_' || kind, kind || '_v1']) AS model
        WHERE r.prefix IN ('cms', 'tower', 'flore'))
    SELECT 'info', (SELECT string_agg(field || '=' || (info ->> field), ' ' ORDER BY field COLLATE "C")
                    FROM unnest('{type,form,key_type,total,size,depth,width,filter_bytes,bloom_bytes,
                                  topk,sample,seed,model,model_digest}'::text[]) AS field),
           NULL::bigint[]
    FROM info
    UNION ALL
    SELECT 'topk', string_agg(format('%s %s..%s', item, lower_bound, upper_bound), '; '
                              ORDER BY item COLLATE "C"), NULL
    FROM sketch_topk(r.value, 100)
    UNION ALL
    SELECT 'min', (SELECT string_agg(sketch_frequency(r.value, key, 'min')::text, ' ' ORDER BY k) FROM probes), NULL
    WHERE r.prefix <> 'meta'
    UNION ALL
    SELECT 'proved', (SELECT format('%s keys of weight %s', count(*), sum(frequency))
                      FROM built, sketch_recover(r.value, keys) WHERE exact), NULL
    WHERE r.options ~ 'keys=\d'
    UNION ALL
    SELECT concat_ws(' ', method, model), NULL,
           ARRAY(SELECT sum(sketch_frequency(r.value, k, method, model))::bigint
                 FROM generate_series(1, r.key_count) AS k GROUP BY k % 8 ORDER BY k % 8)
    FROM methods, info WHERE info ->> 'form' = 'counters' AND r.key = 'k'
    UNION ALL
    SELECT 'flore my_flore', NULL,
           ARRAY(SELECT sum(frequency)::bigint FROM built, sketch_recover(r.value, keys, 'flore', 'my_flore')
                 GROUP BY item::int % 8 ORDER BY item::int % 8)
    WHERE r.name = 'flore counters'
    UNION ALL
    SELECT 'flore ' || model, NULL,
           ARRAY(SELECT sum(frequency)::bigint FROM built, sketch_recover(r.value, keys, 'flore', model)
                 GROUP BY item::int % 8 ORDER BY item::int % 8)
    FROM unnest('{my_flow,my_table,flore_v1}'::text[]) AS model WHERE r.name LIKE '% after a history'
$$;

CREATE VIEW reference_answers AS
SELECT name, answers.* FROM reference_values AS r, reference_answers(r) AS answers;
