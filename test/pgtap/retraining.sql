-- Training under a used name gives the name to the new model, and stored sketches go on answering.
SET client_min_messages = warning;
SELECT * FROM no_plan();

CREATE FUNCTION retrained(kind text, name text) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
    options text := format('size=100kB, topk=0, sample=0, model="%s"', name);
    build text := format('SELECT %s_agg(key, count, %L) AS s FROM zipf_counts(600, 600)', kind, options);
    answers text := 'SELECT sum(sketch_frequency(s + s, key) * key) FROM stored, generate_series(1, 50) AS key';
    first text := sketch_train(name, kind, 'steps=1, seed=1') ->> 'digest';
    before text;
    second text;
BEGIN
    EXECUTE 'CREATE TABLE stored AS ' || build;
    before := outcome(answers);
    CREATE TABLE events AS SELECT * FROM zipf_counts(600, 600);
    PERFORM sketch_track('counted', 'events', 'key', kind, options, 'count');
    second := sketch_train(name, kind, 'steps=1, seed=2') ->> 'digest';
    RETURN NEXT is(outcome(answers)::numeric, before::numeric, kind || ': a stored sketch answers as before');
    RETURN NEXT is(outcome(format('SELECT sketch_info(s) ->> ''model_digest'' FROM (%s) AS t', build)), second,
                   'the name means the new model');
    RETURN NEXT matches(error_of(format('SELECT stored.s + t.s FROM stored, (%s) AS t', build)),
                        format('different models.*@%s', first), 'a merge of the two names the earlier one');
    RETURN NEXT is(outcome(format('SELECT sketch_info(s) ->> ''model'' = %L
                                   AND s + %s_empty(sketch_info(s) ->> ''options'') = s FROM stored', name, kind)),
                   'true', 'sketch_info shows options that build more of the stored kind');

    INSERT INTO events TABLE events;
    RETURN NEXT is(outcome('SELECT sketch = s + s FROM counted, stored'), 'true',
                   'a tracked table goes on with the model that it began with');

    IF kind = 'lego' THEN
        PERFORM sketch_train(name, 'ratio', 'steps=1, seed=' || seed) FROM generate_series(1, 2) AS seed;
    END IF;
    RETURN NEXT bag_eq('SELECT digest FROM sketch_model WHERE name ~ ''@'' AND octet_length(name) <= 63',
                       CASE kind WHEN 'lego' THEN ARRAY[first, second] ELSE ARRAY[first] END,
                       'a model is set aside only if a sketch may need it');
    UPDATE sketch_model SET name = 'renamed' WHERE digest = first;
    RETURN NEXT is(outcome(answers), before, 'renaming it does no harm');
    DELETE FROM sketch_model WHERE NOT builtin;
    RETURN NEXT matches(error_of(answers), '^42704 .*HINT: .*' || first, 'deleting it is the user''s own act');
    PERFORM sketch_untrack('counted');
    DROP TABLE stored, events;
END
$$;
SELECT retrained('lego', 'mine');
SELECT retrained('meta', repeat('é', 31));

SELECT * FROM finish();
