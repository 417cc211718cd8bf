# Tracking through commands that replace a table or are interrupted, and under pg_repack.
use strict;
use warnings;

use IPC::Run;
use PostgreSQL::Test::Utils;
use SketchTest;
use Test::More;

my $node = start_node('main', 'log_statement = none', 'max_prepared_transactions = 1');

sub query { return $node->safe_psql('postgres', $_[0]); }
sub messages { return ($node->psql('postgres', $_[0]))[2]; }

query('CREATE EXTENSION sketchfreq');

# A rebuilt table takes the tracked one's place.
query(q{CREATE TABLE t (k int); CREATE TABLE rebuilt (k int); SELECT sketch_track('v', 't', 'k')});
like(messages('ALTER TABLE t RENAME TO old; ALTER TABLE rebuilt RENAME TO t'),
	qr/WARNING:  tracking view "v" follows public.old, and no longer the name "t"/, 'a swap of names is reported');
unlike(messages('ALTER TABLE old RENAME TO older; CREATE TABLE other ()'), qr/WARNING/, 'a rename alone is no fault');
like(messages('CREATE SCHEMA attic; ALTER TABLE older SET SCHEMA attic; CREATE TABLE older AS SELECT 1 AS k'),
	qr/WARNING:  tracking view "v" follows attic.older/, 'so is a swap by schema');
like(messages('ALTER TABLE attic.older DISABLE TRIGGER ALL'), qr/WARNING:  tracking view "v" no longer follows/,
	'and turning the triggers off');
like(messages('DROP TABLE attic.older'), qr/WARNING:  tracking view "v" no longer follows/, 'and dropping the table');
is(messages(q{SELECT sketch_untrack('v'), sketch_track('w', 't', 'k'); DROP VIEW w}), '', 'but not ending it on purpose');

# A prepared transaction holds the table, so that DETACH CONCURRENTLY stops halfway.
query(
	q{
	CREATE TABLE p (p int, k int) PARTITION BY LIST (p);
	CREATE TABLE p1 PARTITION OF p FOR VALUES IN (1, 4) PARTITION BY LIST (p);
	CREATE TABLE p11 PARTITION OF p1 DEFAULT;
	CREATE TABLE p2 PARTITION OF p FOR VALUES IN (2);
	CREATE TABLE p3 PARTITION OF p FOR VALUES IN (3);
	SELECT sketch_track('whole', 'p', 'k', mirror => true), sketch_track('by_key', 'p', 'p', group_by => '{k}', mirror => true);
	INSERT INTO p SELECT p, k FROM generate_series(1, 4) AS p, generate_series(p, 5) AS k;
	BEGIN; INSERT INTO p VALUES (1, 9); PREPARE TRANSACTION 'holder'});
like(messages(q{SET lock_timeout = '100ms'; ALTER TABLE p DETACH PARTITION p1 CONCURRENTLY}), qr/timeout/,
	'the detach is interrupted');
query(q{COMMIT PREPARED 'holder'});
is(query(q{SELECT inhdetachpending FROM pg_inherits WHERE inhrelid = 'p1'::regclass}), 't', 'and stays pending');

for my $step (
	'SELECT',
	q{SELECT sketch_track('late', 'p', 'k', mirror => true)},
	'INSERT INTO p1 VALUES (4, 8); DELETE FROM p11 WHERE k = 1',
	'DROP TABLE p2',
	q{SELECT sketch_compact('by_key'), sketch_recount('whole')},
	'TRUNCATE p; INSERT INTO p VALUES (3, 3)',
	'ALTER TABLE p DETACH PARTITION p1 FINALIZE')
{
	is( query(
			qq{\\o /dev/null\n$step;\n\\o\n
			SELECT (TABLE whole) = cms_agg(k), ARRAY(SELECT by_key FROM by_key ORDER BY k)::text
				= ARRAY(SELECT (k, cms_agg(p)) FROM p GROUP BY k ORDER BY k)::text FROM p}),
		't|t', "mirrors equal the table after: $step");
}
is(query('SELECT (TABLE late) = cms_agg(k) FROM p'), 't', 'and so does one that began meanwhile');

SKIP:
{
	skip 'pg_repack is not installed', 4
	  unless query(q{SELECT count(*) FROM pg_available_extensions WHERE name = 'pg_repack'});

	my $script = PostgreSQL::Test::Utils::tempdir() . '/insert';

	query(
		q{
		CREATE EXTENSION pg_repack;
		CREATE TABLE events (id bigserial PRIMARY KEY, g int, k int);
		SELECT sketch_track('counts', 'events', 'k', group_by => '{g}');
		INSERT INTO events (g, k) SELECT n, 1 FROM generate_series(1, 5000) AS n});
	append_to_file($script,
		"\\set n random(1, 6)\nINSERT INTO events (g, k) SELECT n, :n FROM generate_series(1, :n) AS n;");

	my $load = IPC::Run::start([ 'pgbench', '-n', '-c', '2', '-R', '1000', '-T', '60', '-f', $script, $node->connstr('postgres') ],
		'>', '/dev/null', '2>', '/dev/null');

	$node->poll_query_until('postgres', 'SELECT count(*) > 5100 FROM events') or die 'pgbench makes no progress';
	for my $table (qw(counts_parts events))
	{
		my $file = query("SELECT pg_relation_filenode('$table')");

		run_log([ 'pg_repack', '--no-order', '--no-kill-backend', '--table', $table, '--dbname', 'postgres',
				  '--host', $node->host, '--port', $node->port ]);
		isnt(query("SELECT pg_relation_filenode('$table')"), $file, "pg_repack rewrites $table under writes");
		is( query(
				q{SELECT count(*) FROM counts FULL JOIN (SELECT g, cms_agg(k) FROM events GROUP BY g) AS truth USING (g)
				  WHERE sketch IS DISTINCT FROM cms_agg}),
			0, 'and no count is lost');
	}
	$load->kill_kill;
}

done_testing();
