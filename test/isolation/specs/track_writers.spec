# Writers of a tracked table never wait for each other or fail each other, at any isolation level,
# and every reader sees the view agree with the table. A key this long makes each statement compact.

setup
{
	CREATE TABLE t (id int PRIMARY KEY, g text, k text DEFAULT repeat('k', 5000));
	INSERT INTO t VALUES (1, 'a'), (2, 'b');
	DO $$ BEGIN
		PERFORM sketch_track(kind || '_v', 't', 'k', kind, group_by => ARRAY['g'])
		FROM unnest(ARRAY['cms', 'tower', 'lego', 'meta', 'flore']) AS kind;
	END $$;
	CREATE VIEW both_counts AS
	SELECT g, in_table, sketch_total(c.sketch) AS cms, sketch_total(w.sketch) AS tower,
		sketch_total(l.sketch) AS lego, sketch_total(m.sketch) AS meta, sketch_total(f.sketch) AS flore
	FROM (SELECT g, count(*) AS in_table FROM t GROUP BY g) AS truth
	JOIN cms_v c USING (g) JOIN tower_v w USING (g) JOIN lego_v l USING (g)
	JOIN meta_v m USING (g) JOIN flore_v f USING (g) ORDER BY g;
}

teardown { DROP VIEW both_counts, cms_v, tower_v, lego_v, meta_v, flore_v; DROP TABLE t; }

session one
step committed1 { BEGIN ISOLATION LEVEL READ COMMITTED; }
step repeatable1 { BEGIN ISOLATION LEVEL REPEATABLE READ; }
step serializable1 { BEGIN ISOLATION LEVEL SERIALIZABLE; }
step a1 { INSERT INTO t VALUES (11, 'a'); }
step b1 { INSERT INTO t VALUES (12, 'b'); }
step compact1 { DO $$ BEGIN PERFORM sketch_compact('cms_v'); END $$; }
step read1 { TABLE both_counts; }
step commit1 { COMMIT; }
step rollback1 { ROLLBACK; }

session two
step committed2 { BEGIN ISOLATION LEVEL READ COMMITTED; }
step repeatable2 { BEGIN ISOLATION LEVEL REPEATABLE READ; }
step serializable2 { BEGIN ISOLATION LEVEL SERIALIZABLE; }
step a2 { INSERT INTO t VALUES (21, 'a'); }
step b2 { INSERT INTO t VALUES (22, 'b'); }
step compact2 { DO $$ BEGIN PERFORM sketch_compact('cms_v'); END $$; }
step read2 { TABLE both_counts; }
step commit2 { COMMIT; }

# Two groups in opposite orders, which would deadlock on a row for each group.
permutation committed1 committed2 a1 b2 b1 a2 read1 commit1 read2 commit2 read1
permutation repeatable1 repeatable2 a1 b2 b1 a2 read1 commit1 read2 commit2 read1
permutation serializable1 serializable2 a1 b2 b1 a2 commit1 commit2 read1

# The parts that a snapshot sees have since been compacted by somebody else.
permutation repeatable1 b1 a2 compact2 a1 compact1 read1 commit1 read2
permutation serializable1 b1 serializable2 a2 b2 commit2 a1 commit1 read2

# A compaction that is still open, and then rolls back.
permutation committed1 a1 b1 compact1 a2 b2 compact2 read2 rollback1 read2
