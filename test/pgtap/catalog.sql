-- Rules for every object that the extension declares.
SELECT * FROM no_plan();

CREATE VIEW members AS
SELECT classid, objid, pg_describe_object(classid, objid, 0) AS name
FROM pg_depend JOIN pg_extension ON pg_extension.oid = refobjid
WHERE deptype = 'e' AND extname = 'sketchfreq';
CREATE VIEW functions AS
SELECT pg_proc.*, name FROM members JOIN pg_proc ON pg_proc.oid = objid AND classid = 'pg_proc'::regclass;

SELECT bag_has('SELECT type FROM sketch_types', $$VALUES ('cms'), ('tower')$$, 'the tests find the types');
SELECT is_empty($$SELECT castsource::regtype FROM pg_cast
                  WHERE casttarget = 'freq_sketch'::regtype AND castmethod <> 'b' AND castsource <> 'bytea'::regtype$$,
                'each casts to freq_sketch for free');

-- Array types, row types and operator families come into being with their owners.
SELECT is_empty($$SELECT name FROM members
                  WHERE NOT EXISTS (SELECT FROM pg_description WHERE (classoid, objoid) = (classid, objid))
                    AND classid <> 'pg_opfamily'::regclass
                    AND NOT EXISTS (SELECT FROM pg_depend AS owner WHERE owner.deptype = 'i'
                                    AND (owner.classid, owner.objid) = (members.classid, members.objid))$$,
                'every object has a comment');
SELECT is_empty($$SELECT name FROM functions JOIN pg_aggregate ON aggfnoid = oid
                  WHERE proparallel <> 's' OR (aggtranstype = 'internal'::regtype AND aggtransspace = 0)
                     OR (aggcombinefn = 0 OR aggserialfn = 0) <> (proname = 'sum' AND pronargs = 4)$$,
                'every aggregate declares its memory, and is parallel unless it is a shard''s share');
SELECT is_empty($$SELECT name FROM functions
                  WHERE proname ~ '^sketch_(frequency|topk|total|union|add|entropy|distinct|recover)$'
                    AND (proparallel <> 's' OR provolatile = 'v')$$,
                'readers are parallel safe and not volatile');
SELECT is_empty($$SELECT name FROM functions
                  WHERE prosecdef AND prolang <> (SELECT oid FROM pg_language WHERE lanname = 'c')
                    AND coalesce(proconfig::text, '') !~ 'search_path'$$,
                'a security definer in SQL fixes its search_path');
SELECT is_empty($$SELECT name FROM members WHERE classid = 'pg_opclass'::regclass AND NOT amvalidate(objid)$$,
                'operator classes are valid');

SELECT lives_ok('DROP EXTENSION sketchfreq CASCADE; CREATE EXTENSION sketchfreq', 'it can be installed again');
SELECT is(sketch_frequency(cms_agg(1, 5), 1), 5::bigint, 'and then works in the same session');

SELECT * FROM finish();
