# An UPDATE on a tracking view loses no row that is inserted meanwhile, and a MERGE loses none of its
# own. Before PostgreSQL 17, which has MERGE on views, those steps run a statement with the same result.

setup
{
	CREATE TABLE t (g int, k int);
	DO $$ BEGIN
		PERFORM sketch_track('v', 't', 'k', group_by => ARRAY['g']);
		PERFORM sketch_track('towers', 't', 'k', 'tower', group_by => ARRAY['g']);
		PERFORM sketch_track('counters', 't', 'k', 'tower', 'exact=off', group_by => ARRAY['g']);
	END $$;
	INSERT INTO t VALUES (1, 1), (2, 1);
	INSERT INTO counters SELECT 1, tower_agg(n, 'exact=off') FROM generate_series(1, 20000) AS n;
	CREATE FUNCTION run(merge text, otherwise text, OUT total bigint) LANGUAGE plpgsql AS $$ BEGIN
		EXECUTE CASE WHEN current_setting('server_version_num')::int >= 170000 THEN merge ELSE otherwise END INTO total;
	END $$;
}

teardown { DROP VIEW v, towers, counters; DROP TABLE t; DROP FUNCTION run; }

session a
setup { BEGIN; }
step insert_a { INSERT INTO t VALUES (1, 2), (1, 2); }
step spread_a { INSERT INTO t SELECT generate_series(1, 4), 3; }
step compact_a { DO $$ BEGIN PERFORM sketch_compact('v'), sketch_compact('towers'), sketch_compact('counters'); END $$; }
step add_a { UPDATE v SET sketch = sketch_add(sketch, 4) WHERE g = 1; }
step replace_a { UPDATE v SET sketch = (SELECT cms_agg(5)) WHERE g = 1; }
step delete_a { DELETE FROM v WHERE g = 1; }
step delete_other_a { DELETE FROM v WHERE g = 2; }
step commit_a { COMMIT; }

session b
step replace_b { UPDATE v SET sketch = (SELECT cms_agg(9)) WHERE g = 1 RETURNING g; }
step replace_tower_b { UPDATE towers SET sketch = (SELECT tower_agg(9)) WHERE g = 1 RETURNING g; }
step replace_counters_b { UPDATE counters SET sketch = NULL WHERE g = 1 RETURNING g; }
step delete_b
{
	SELECT run('MERGE INTO v USING (SELECT 1) AS s (h) ON g = h WHEN MATCHED THEN DELETE RETURNING sketch_total(sketch)',
		'DELETE FROM v WHERE g = 1 RETURNING sketch_total(sketch)');
}
step upsert_b
{
	DO $$ BEGIN
		PERFORM run('MERGE INTO v USING (SELECT 1, cms_agg(9)) AS s (h, more) ON g = h
			WHEN MATCHED THEN UPDATE SET sketch = sketch + more WHEN NOT MATCHED THEN INSERT VALUES (h, more) RETURNING 0',
			'WITH gone AS (DELETE FROM v WHERE g = 1) INSERT INTO v SELECT 1, cms_agg(9) RETURNING 0');
	EXCEPTION WHEN serialization_failure THEN
		INSERT INTO v SELECT 1, cms_agg(9);
	END $$;
}
step read { SELECT g, item, frequency FROM v, sketch_topk(sketch) ORDER BY 1, 2; }
step read_tower { SELECT g, item, frequency FROM towers, sketch_topk(sketch) ORDER BY 1, 2; }

# Rows that are inserted meanwhile stay, also if they are summed with the old ones.
permutation insert_a replace_b commit_a read
permutation insert_a spread_a compact_a replace_b commit_a read
permutation insert_a compact_a replace_tower_b commit_a read_tower

# Counters that cannot be subtracted are a conflict only if the compaction has added rows.
permutation compact_a replace_counters_b commit_a
permutation insert_a compact_a replace_counters_b commit_a

# Another UPDATE that only adds is like an insert. One that takes counts out is a conflict.
permutation add_a replace_b commit_a read
permutation replace_a replace_b commit_a read
permutation delete_a replace_b commit_a read

# A finished statement holds up only its own groups, and its transaction can go on to others.
permutation delete_other_a replace_b commit_a read
permutation delete_a replace_b delete_other_a commit_a read

permutation insert_a compact_a delete_b commit_a read
permutation delete_a upsert_b commit_a read
