-- The sketch types, and the few facts by which the tests of every type tell them apart.

CREATE VIEW sketch_types AS
SELECT typname::text AS type, regexp_replace(typname, '_sketch$', '') AS prefix
FROM pg_cast JOIN pg_type ON pg_type.oid = castsource
WHERE casttarget = 'freq_sketch'::regtype AND castcontext = 'i';

CREATE TABLE type_facts (
    prefix text PRIMARY KEY,
    narrowest text,     -- options: the least size
    small text,         -- options: crowded by a few thousand keys, and merges as one pass would
    roomy text,         -- options: the same, at another size that 2,000 keys leave half empty
    methods text[],     -- for one key, the default first
    full_range boolean, -- whether the total can reach 2^63 - 1
    decodes boolean,    -- whether em, belief and deconvolution apply
    additive boolean,   -- whether it takes negative weights
    crowd int,          -- keys that crowd a small sketch
    model_bytes int     -- of its model's table, in every value
);
INSERT INTO type_facts VALUES
    ('cms',   'size=16',    'size=4kB',   'size=64kB',  '{min,bayes,ratio}', true,  true,  true,  4000,  0),
    ('tower', 'size=20',    'size=4kB',   'size=64kB',  '{min,bayes,ratio}', true,  true,  false, 4000,  0),
    ('flore', 'size=1kB',   'size=16kB',  'size=256kB', '{min,bayes,ratio}', true,  true,  false, 4000,  0),
    ('lego',  'size=100kB', 'size=100kB', 'size=200kB', '{neural,min}',      false, false, true,  40000, 160),
    ('meta',  'size=9kB',   'size=9kB',   'size=90kB',  '{neural}',          false, false, true,  4000,  0);

-- For `SELECT * FROM facts('cms') \gset`, which fails for a type that has no row above. The options
-- come with exact=off, so that more than topk keys make counters.
CREATE FUNCTION facts(prefix text)
RETURNS TABLE (narrowest text, small text, roomy text, methods text[], full_range boolean,
               decodes boolean, additive boolean, crowd int, model_bytes int, has_min boolean)
LANGUAGE sql AS $$
    SELECT narrowest || ', exact=off', small || ', exact=off', roomy || ', exact=off', methods, full_range, decodes, additive, crowd, model_bytes,
           'min' = ANY (methods)
    FROM type_facts WHERE prefix = $1
$$;
