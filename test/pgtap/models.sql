-- The catalog of models and sketch_train(), with RatioSketch as the model.
SET client_min_messages = warning;
SELECT * FROM no_plan();

CREATE TABLE counts AS SELECT * FROM zipf_counts(4000, 2000);
CREATE TABLE built (s) AS SELECT cms_agg(key, count, 'size=4kB, topk=0') FROM counts;
CREATE FUNCTION answers(model text) RETURNS numeric LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN (SELECT sum(sketch_frequency(s, key, 'ratio', model)) FROM built, counts);
END
$$;
CREATE FUNCTION copy_model(source text, target text) RETURNS void LANGUAGE sql AS $$
    INSERT INTO sketch_model (name, kind, weights)
    SELECT target, kind, weights FROM sketch_model WHERE name = source
    ON CONFLICT (name) DO UPDATE SET kind = excluded.kind, weights = excluded.weights
$$;

SELECT bag_has('SELECT name, kind FROM sketch_model WHERE builtin',
               $$VALUES ('ratio_v1', 'ratio'), ('ratio_tower_v1', 'ratio_tower')$$,
               'the built-in models are there');
SELECT is_empty($$SELECT name FROM sketch_model
                  WHERE (info ->> 'source', info ->> 'digest') IS DISTINCT FROM ('synthetic', digest)$$,
                'each was trained on synthetic streams, and its info is that of its weights');

-- Training
SELECT sketch_train('first', 'ratio', 'steps=150, seed=7, decoder=paper') AS info \gset
SELECT is(:'info', (SELECT info FROM sketch_model WHERE name = 'first' AND NOT builtin),
          'the model is stored with the info that is returned');
SELECT is(:'info'::jsonb -> 'options', '{"seed": 7, "steps": 150, "base": null, "decoder": "paper"}',
          'info has the options');
SELECT ok((info -> 'seconds')::float8 > 0
          AND (info -> 'validation_error')::float8 < 0.6 * (info -> 'base_validation_error')::float8,
          'its time, and an error below the one it started with')
FROM sketch_model WHERE name = 'first';
SELECT is(sketch_train('second', 'ratio', 'steps=150, seed=7, decoder=paper') ->> 'digest', :'info'::jsonb ->> 'digest',
          'the same seed gives the same model');
SELECT isnt(sketch_train('second', 'ratio', 'steps=150, seed=8, decoder=paper') ->> 'digest', :'info'::jsonb ->> 'digest',
            'and another seed another');
SELECT is(sketch_train('chain ' || n, 'ratio_tower', ARRAY[1, NULL, 0, 9223372036854775807],
                       'steps=1' || repeat(', base="chain 1"', n - 1)) #>> '{options,base}',
          (ARRAY['ratio_tower_v2', 'chain 1'])[n], 'counts adapt the base, even one from the same statement')
FROM generate_series(1, 2) AS n;

SELECT alike(error_of('SELECT sketch_train(' || arguments || ')'), expected, arguments)
FROM (VALUES
    ($$NULL, 'ratio'$$, '22004 name of a model must not be null'),
    ($$'x', NULL$$, '22004 kind of a model must not be null'),
    ($$'', 'ratio'$$, '22023 name of a model must take from 1 to 63 bytes'),
    ($$'x', 'ration'$$, '22023 unknown kind of model "ration" HINT: %ratio, ratio_tower%'),
    ($$'ratio_v1', 'ratio'$$, '42710 built-in model "ratio_v1" cannot be replaced%'),
    ($$'x', 'ratio', 'step=5'$$, '22023 %"step"%"steps"%'),
    ($$'x', 'ratio', 'steps=0'$$, '22023 %between 1 and 100000000%'),
    ($$'x', 'ratio', 'decoder=flow'$$, '22023 unknown decoder "flow"%neighbours and paper%'),
    ($$'x', 'ratio', 'decoder=paper, base=ratio_v2'$$, '22023 model "ratio_v2" does not have the decoder%'),
    ($$'x', 'lego', 'narrow_table=on, base=lego_v1'$$, '22023 option "narrow_table" does not fit%wide%'),
    ($$'x', 'ratio', 'base=gone'$$, '42704 model "gone" does not exist%'),
    ($$'x', 'ratio', 'base=ratio_tower_v1'$$, '22023 model "ratio_tower_v1" is of the wrong kind%'),
    ($$'x', 'ratio', ARRAY[3, -1]$$, '22023 counts must not be negative%'),
    ($$'x', 'ratio', ARRAY[0, NULL]$$, '22023 there are no counts%'),
    ($$'x', 'ratio', NULL::bigint[]$$, '22023 there are no counts%')
) AS cases (arguments, expected);

-- A cached model never outlives its row's version.
SELECT answers('first') AS first, answers('second') AS second \gset
SELECT isnt(:first, :second, 'two models answer differently');
SELECT is(answers(NULL), answers('ratio_v2'), 'no name means the newest built-in model');
SELECT copy_model('first', 'mine') \gset
SELECT is(answers('mine'), :first::numeric, 'a copied row works, with its digest filled in');
BEGIN;
SAVEPOINT before;
SELECT copy_model('second', 'mine') \gset
SELECT answers('mine') AS replaced \gset
ROLLBACK TO before;
SELECT answers('mine') AS undone \gset
DELETE FROM sketch_model WHERE name = 'mine';
SELECT outcome($$SELECT answers('mine')$$) AS deleted \gset
ROLLBACK;
SELECT is(:replaced, :second, 'a replaced row is seen at once');
SELECT is(:undone, :first, 'and forgotten on a rollback to a savepoint');
SELECT is(:'deleted'::text, 'ERROR 42704', 'a deleted row is missing');
SELECT is(answers('mine'), :first::numeric, 'and back after a rollback');

-- PL/pgSQL keeps a simple expression's state from one statement to the next.
CREATE FUNCTION probe_while_replacing(s cms, key int) RETURNS bigint[] LANGUAGE plpgsql AS $$
DECLARE
    seen bigint[];
BEGIN
    FOR turn IN 1..3 LOOP
        BEGIN
            IF turn = 2 THEN
                PERFORM copy_model('second', 'mine');
            END IF;
            seen[turn] := sketch_frequency(s, key, 'ratio', 'mine');
            IF turn = 2 THEN
                RAISE division_by_zero;
            END IF;
        EXCEPTION WHEN division_by_zero THEN
        END;
    END LOOP;
    RETURN seen;
END
$$;
SELECT key, first, second
FROM built, counts, sketch_frequency(s, key, 'ratio', 'first') AS first,
     sketch_frequency(s, key, 'ratio', 'second') AS second
WHERE first <> second LIMIT 1 \gset probe_
SELECT is(probe_while_replacing(s, :probe_key), ARRAY[:probe_first, :probe_second, :probe_first]::bigint[],
          'one PL/pgSQL expression follows a replacement and its rollback')
FROM built;

-- Damaged rows
CREATE FUNCTION error_after(change text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    DELETE FROM sketch_model WHERE name = 'mine';
    PERFORM copy_model('first', 'mine');
    PERFORM answers('mine');
    EXECUTE format('UPDATE sketch_model SET %s WHERE name = %L', change, 'mine');
    RETURN error_of($q$SELECT answers('mine')$q$);
END
$$;
SELECT alike(error_after(change), '22P03 invalid model "mine" DETAIL: %' || detail || '%', change)
FROM (VALUES
    ($$weights = ''$$, 'cut short'),
    ($$weights = 'not a model at all'$$, 'signature'),
    ($$weights = set_byte(weights, 4, 9)$$, 'version 9'),
    ($$weights = substr(weights, 1, 5000)$$, 'digest'),
    ($$weights = set_bit(weights, 9000, 1 - get_bit(weights, 9000))$$, 'digest'),
    ($$digest = 'edited'$$, 'digest'),
    ($$kind = 'lego'$$, 'kind')
) AS cases (change, detail);

-- Permissions
CREATE ROLE models_test_user;
GRANT SELECT ON built, counts TO models_test_user;
CREATE FUNCTION outcome_as_user(command text) RETURNS text LANGUAGE sql SET role = models_test_user
    AS 'SELECT outcome(command)';
SELECT is(outcome_as_user($$SELECT answers('first')$$), :'first', 'anyone may use a model');
SELECT is(outcome_as_user($$SELECT sketch_train('theirs', 'ratio')$$), 'ERROR 42501',
          'training needs a grant, and says so before it starts');
GRANT INSERT ON sketch_model TO models_test_user;
SELECT is(outcome_as_user($$SELECT sketch_train('theirs', 'ratio', 'steps=1') ->> 'kind'$$), 'ratio',
          'INSERT is enough for a new model');
SELECT is(outcome_as_user($$SELECT sketch_train('theirs', 'ratio')$$), 'ERROR 42501', 'but not to replace one');
GRANT UPDATE, DELETE ON sketch_model TO models_test_user;
SELECT is(outcome_as_user(command || ' RETURNING 1'), 'ERROR 42501', command)
FROM unnest(ARRAY['DELETE FROM sketch_model WHERE builtin', 'UPDATE sketch_model SET builtin = false']) AS command;
SELECT is(outcome_as_user($$INSERT INTO sketch_model SELECT 'copy', kind, weights, digest, builtin
                            FROM sketch_model WHERE name = 'ratio_v1' RETURNING builtin$$),
          'false', 'a copy of a built-in model is the user''s own, and so is dumped');
DROP OWNED BY models_test_user;
DROP ROLE models_test_user;

SELECT force_parallel_plans() \gset
\set probes 'SELECT sum(sketch_frequency((SELECT s FROM built), key, ''ratio'', ''first'')) FROM counts'
SELECT alike(plan_of(:'probes'), '%Partial Aggregate%', 'workers probe the sketch');
SELECT is(outcome(:'probes'), :'first', 'and load the model themselves');

BEGIN READ ONLY;
SELECT outcome($$SELECT sketch_train('x', 'ratio')$$) AS refused \gset
COMMIT;
SELECT is(:'refused'::text, 'ERROR 25006', 'a read-only transaction is refused before training');

SELECT * FROM finish();
