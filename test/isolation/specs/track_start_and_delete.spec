# Starting to track, and deleting a group, while others write.

setup
{
	CREATE TABLE t (g text, k text DEFAULT repeat('k', 5000)) PARTITION BY LIST (g);
	CREATE TABLE t_all PARTITION OF t DEFAULT;
	INSERT INTO t VALUES ('a');
}

teardown { DROP VIEW IF EXISTS v; DROP TABLE t; }

session owner
step repeatable { BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT count(*) FROM t; }
step track { DO $$ BEGIN PERFORM sketch_track('v', 't', 'k', group_by => ARRAY['g']); END $$; }
step untrack { DO $$ BEGIN PERFORM sketch_untrack('v'); END $$; }
step delete { DELETE FROM v WHERE g = 'a'; }
step commit { COMMIT; }
step read { SELECT g, sketch_total(sketch) FROM v; }

session writer
step begin_writer { BEGIN; }
step repeatable_writer { BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1 AS snapshot; }
step insert { INSERT INTO t_all VALUES ('a'); }
step insert_at_top { INSERT INTO t VALUES ('a'); }
step commit_writer { COMMIT; }

# An open insert is waited for and counted, even if the snapshot is older.
permutation begin_writer insert track commit_writer insert read
permutation repeatable begin_writer insert track commit_writer commit read

# A writer that holds a partition and then wants its parent is let through.
permutation begin_writer insert track insert_at_top(*) commit_writer read

# An insert waits for the triggers, and uses them even if its snapshot is older.
permutation repeatable_writer repeatable track insert commit commit_writer read

# Deleting a group also deletes what a writer was compacting it into.
permutation track begin_writer insert delete commit_writer read
permutation track repeatable begin_writer insert delete commit_writer commit read

# A writer does not wait for the deletion, and does not bring the deleted rows back.
permutation track repeatable delete insert commit read

permutation track begin_writer insert untrack insert commit_writer insert
