# A mirror stays readable when rows are removed while others hold the parts that added them.
# A key this long makes each statement compact.

setup
{
	CREATE TABLE t (id int PRIMARY KEY, k text);
	INSERT INTO t SELECT id, repeat('a', 5000) FROM generate_series(1, 4) AS id;
	DO $$ BEGIN PERFORM sketch_track('v', 't', 'k', mirror => true); END $$;
	CREATE VIEW counts AS
	SELECT left(item, 1) AS key, frequency AS in_view, (SELECT count(*) FROM t WHERE k = item) AS in_table
	FROM v, sketch_topk(sketch) ORDER BY 1;
}

teardown { DROP VIEW counts, v; DROP TABLE t; }

session one
step begin1 { BEGIN ISOLATION LEVEL REPEATABLE READ; }
step insert1 { INSERT INTO t VALUES (11, repeat('b', 5000)); }
step delete1 { DELETE FROM t WHERE id = 1; }
step read1 { TABLE counts; }
step commit1 { COMMIT; }
step rollback1 { ROLLBACK; }

session two
step delete2 { DELETE FROM t WHERE id = 2; }
step update2 { UPDATE t SET k = repeat('c', 5000) WHERE id = 3; }
step compact2 { DO $$ BEGIN PERFORM sketch_compact('v'); END $$; }
step truncate2 { TRUNCATE t; }
step read2 { TABLE counts; }

permutation begin1 insert1 delete2 update2 compact2 read2 delete1 read1 commit1 compact2 read2
permutation begin1 insert1 delete1 delete2 update2 compact2 rollback1 compact2 read2
permutation begin1 insert1 truncate2 commit1 read2
