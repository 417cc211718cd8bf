# What DELETE returns from a tracking view, plus what remains, is what was there. A key this long
# makes each statement compact, and a statement over four groups writes a bundle.

setup
{
	CREATE TABLE t (g int, k text DEFAULT repeat('k', 5000));
	CREATE TABLE rollup (g int, sketch cms);
	DO $$ BEGIN PERFORM sketch_track('v', 't', 'k', group_by => ARRAY['g']); END $$;
	INSERT INTO t VALUES (1);
	CREATE VIEW totals AS
	SELECT (SELECT count(*) FROM t) AS in_table, (SELECT sketch_total(sum(sketch)) FROM v) AS in_view,
		(SELECT sketch_total(sum(sketch)) FROM rollup) AS rolled_up, (SELECT count(*) FROM rollup) AS returned;
}

teardown { DROP VIEW totals, v; DROP TABLE t, rollup; }

session a
step begin_a { BEGIN; }
step roll_a { WITH old AS (DELETE FROM v WHERE g = 1 RETURNING *) INSERT INTO rollup TABLE old; }
step insert_a { INSERT INTO t VALUES (1); }
step compact_a { DO $$ BEGIN PERFORM sketch_compact('v'); END $$; }
step recount_a { DO $$ BEGIN PERFORM sketch_recount('v'); END $$; }
step commit_a { COMMIT; }
step rollback_a { ROLLBACK; }

session b
step repeatable_b { BEGIN ISOLATION LEVEL REPEATABLE READ; }
step roll_b { WITH old AS (DELETE FROM v WHERE g = 1 RETURNING *) INSERT INTO rollup TABLE old; }
step insert_b { INSERT INTO t VALUES (1); }
step spread_b { INSERT INTO t SELECT generate_series(1, 4), 'short'; }
step recount_b { DO $$ BEGIN PERFORM sketch_recount('v'); END $$; }
step commit_b { COMMIT; }
step read { TABLE totals; }

# Two deleters of one group.
permutation begin_a roll_a roll_b commit_a read
permutation begin_a roll_a roll_b rollback_a read
permutation begin_a roll_a repeatable_b roll_b commit_a commit_b read
permutation spread_b begin_a roll_a roll_b commit_a read

# The group grows, or its bundle is unpacked, while the deleter waits.
permutation begin_a insert_a roll_b commit_a read
permutation begin_a roll_a insert_a roll_b commit_a read
permutation spread_b begin_a compact_a insert_a roll_b commit_a read

# A recount waits for a compaction, and no writer waits for a recount.
permutation begin_a insert_a recount_b commit_a read
permutation begin_a recount_a insert_b spread_b commit_a read
