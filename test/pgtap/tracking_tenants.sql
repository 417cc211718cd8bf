-- Row security and grants on a view's storage hold through every way in.
SELECT * FROM no_plan();
SET client_min_messages = warning;

CREATE ROLE tenant;
CREATE ROLE landlord;
CREATE TABLE t (shop int, k text);
CREATE TABLE leases AS SELECT 'tenant'::name AS who, unnest('{1,6}'::int[]) AS shop;
GRANT SELECT ON leases TO PUBLIC;
SELECT sketch_track('v', 't', 'k', group_by => '{shop}') \gset
CREATE FUNCTION one(key text) RETURNS cms RETURN (SELECT cms_agg(k) FROM unnest(ARRAY[key]) AS k);
CREATE PROCEDURE fill() BEGIN ATOMIC
    INSERT INTO t VALUES (1, 'mine');
    INSERT INTO t SELECT shop, 'of ' || shop FROM generate_series(1, 6) AS shop;
END;
CREATE VIEW bundles AS SELECT count(*) FROM v_parts WHERE tier < 0;

CALL fill();
SELECT is((TABLE bundles), 1::bigint, 'a statement over many groups writes a bundle');
ALTER TABLE v_parts ENABLE ROW LEVEL SECURITY;
SELECT is((TABLE bundles), 0::bigint, 'row security unpacks it');
DELETE FROM v;
CALL fill();
SELECT is((TABLE bundles), 0::bigint, 'and no more are written');
CREATE POLICY own ON v_parts USING (group_1 IN (SELECT shop FROM leases WHERE who = current_user));

-- The view's owner is the role that the policies hold for, unless it has security_invoker.
ALTER VIEW v OWNER TO landlord;
GRANT ALL ON v_parts TO landlord;
GRANT ALL ON v TO tenant;
SET ROLE tenant;
SELECT is(tracked('v'), '1/mine=1 1/of 1=1 6/of 6=1', 'the policies for a view''s owner hold');
RESET ROLE;
ALTER VIEW v OWNER TO CURRENT_USER;
GRANT SELECT ON v_parts TO tenant;

-- A bundle, as an earlier release left it or a publisher sends it.
DELETE FROM v;
ALTER TABLE v_parts DISABLE ROW LEVEL SECURITY;
CALL fill();
INSERT INTO t VALUES (2, 'secret');
UPDATE pg_class SET relrowsecurity = true WHERE oid = 'v_parts'::regclass;
SELECT is((TABLE bundles), 1::bigint, 'a store may still hold a bundle');

SELECT substring(pg_get_viewdef('v') FROM '''\\x[0-9a-f]+''::freq_sketch') AS blank \gset
SELECT ctid AS place FROM v_parts WHERE group_1 = 2 \gset
SET ROLE tenant;
SELECT is(sketch_track_sketch(tableoid, :blank, false, :'place'), NULL, 'the view''s functions give no hidden part')
FROM v_parts, (SELECT count(*) FROM v) AS as_owner;
SELECT is(array_agg(stray.group_1), '{6}', 'and no hidden group of a bundle')
FROM unnest((SELECT sketch_track_strays(tableoid, :blank, false, NULL::v_parts[]) FROM v_parts LIMIT 1)) AS stray, v
WHERE shop = 2;
RESET ROLE;

SELECT current_setting('server_version_num')::int >= 150000 AS has_invoker \gset
\if :has_invoker
ALTER VIEW v SET (security_invoker = true);
SET ROLE tenant;
SELECT is(tracked('v'), '1/mine=1 1/of 1=1 6/of 6=1', 'a tenant reads its own groups alone');
SELECT is(sketch_total(sum(sketch)), 3::bigint, 'also in a sorted join') FROM (TABLE v ORDER BY 1 DESC) AS v JOIN leases USING (shop);
SELECT is(left(error_of(statement), 5), '42501', 'without a grant on the storage it may not ' || statement)
FROM unnest(ARRAY['DELETE FROM v', 'UPDATE v SET sketch = NULL', $$INSERT INTO v VALUES (1, one('a'))$$]) AS statement;
SET row_security = off;
SELECT is(left(error_of('TABLE v'), 5), '42501', 'nor turn row security off');
RESET row_security;
RESET ROLE;

GRANT INSERT, UPDATE, DELETE ON v_parts TO tenant;
SET ROLE tenant;
SELECT matches(error_of(statement), '^42501 new row violates row-level security', 'it may not ' || statement)
FROM unnest(ARRAY[$$INSERT INTO v VALUES (2, one('a'))$$, 'UPDATE v SET shop = 2']) AS statement;
INSERT INTO v VALUES (6, one('more'));
UPDATE v SET sketch = sketch + sketch;
WITH old AS (DELETE FROM v RETURNING *)
SELECT is(sketch_total(sum(sketch)), 8::bigint, 'it changes and deletes its own groups') FROM old;
RESET ROLE;
SELECT is(tracked('v'), '2/of 2=1 2/secret=1 3/of 3=1 4/of 4=1 5/of 5=1', 'and the others'' stay');

-- Each command has its own policies.
CREATE POLICY look ON v_parts FOR SELECT USING (group_1 < 4);
SET ROLE tenant;
DELETE FROM v;
UPDATE v SET shop = 1;
SELECT is(tracked('v'), '2/of 2=1 2/secret=1 3/of 3=1', 'a group that it may only read is neither deleted nor updated');
RESET ROLE;
INSERT INTO t SELECT 3, 'many' FROM generate_series(1, 5);
CREATE POLICY small ON v_parts AS RESTRICTIVE USING ((to_jsonb(v_parts) ->> 'total')::int < 5);
SET ROLE tenant;
SELECT is(sketch_total(sum(sketch)), (SELECT sum(total)::bigint FROM v_parts), 'a policy may hide some parts of a group')
FROM v;
RESET ROLE;

ALTER TABLE v_parts DISABLE ROW LEVEL SECURITY;
CREATE FUNCTION open_as_owner() RETURNS refcursor SECURITY DEFINER LANGUAGE plpgsql AS $$
DECLARE
    groups refcursor := 'groups';
BEGIN
    OPEN groups FOR SELECT sketch_total(sketch) AS total FROM v WHERE shop = 2;
    RETURN groups;
END
$$;
REVOKE ALL ON v_parts FROM tenant;
BEGIN;
SET LOCAL ROLE tenant;
SELECT open_as_owner() \gset
FETCH groups \gset
COMMIT;
SELECT is(:total, 2, 'a cursor keeps the rights that it was opened with');
GRANT SELECT (group_1, tier, ctid, tableoid) ON v_parts TO tenant;
SET ROLE tenant;
SELECT is(left(error_of('TABLE v'), 5), '42501', 'a grant on the other columns does not show the parts');
RESET ROLE;
\endif

REVOKE EXECUTE ON FUNCTION sketch_track(text, regclass, text, text, text, text, text[], text, interval, boolean, boolean)
FROM PUBLIC;
SET ROLE tenant;
SELECT matches(error_of($$SELECT sketch_track('w', 't', 'k', time_zone => NULL)$$), 'denied for function sketch_track',
               'a role that may not call sketch_track may not with a time zone either');
RESET ROLE;

DROP OWNED BY tenant, landlord;
DROP ROLE tenant, landlord;
SELECT * FROM finish();
