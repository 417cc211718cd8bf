# Dropping a partition makes a mirror count afresh. That waits for no writer, who may next need the
# parent's lock. A key this long makes each statement compact.

setup
{
	CREATE TABLE t (p int, k text DEFAULT repeat('k', 5000)) PARTITION BY LIST (p);
	CREATE TABLE t1 PARTITION OF t FOR VALUES IN (1);
	CREATE TABLE t2 PARTITION OF t FOR VALUES IN (2);
	INSERT INTO t VALUES (1), (2), (2);
	DO $$ BEGIN PERFORM sketch_track('v', 't', 'k', mirror => true); END $$;
}

teardown { DROP VIEW v; DROP TABLE t; }

# The first insert into a partition also locks its parent.
session writer
setup { INSERT INTO t1 VALUES (1); }
step begin { BEGIN; }
step insert { INSERT INTO t1 VALUES (1); }
step commit { COMMIT; }
step rollback { ROLLBACK; }

session owner
step drop { DROP TABLE t2; }
step read { SELECT sketch_total(sketch) AS in_view, (SELECT count(*) FROM t) AS in_table FROM v; }

permutation begin insert drop read commit read
permutation begin insert drop rollback read
