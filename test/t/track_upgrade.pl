# Trackers of release 1.0.0 keep their counts and gain the fixes, by an update or by any restore.
use strict;
use warnings;

use PostgreSQL::Test::Utils;
use Reference;
use SketchTest;
use Test::More;

my $node = start_node('main');
my $dump = PostgreSQL::Test::Utils::tempdir() . '/dump';

$node->safe_psql('postgres', 'CREATE ROLE owner; CREATE ROLE reader; ' . join '',
	map { "CREATE DATABASE $_;" } qw(updated serial parallel split));

# Before the update this library makes what that release made.
$node->safe_psql(
	'updated', install_command_of('1.0.0') . q{;
	GRANT CREATE ON SCHEMA public TO owner;
	SET ROLE owner;
	CREATE TABLE t (g text, a int, k int GENERATED ALWAYS AS (a + 1) STORED) PARTITION BY LIST (g);
	CREATE TABLE other (a int, g text, k int GENERATED ALWAYS AS (a + 1) STORED);
	ALTER TABLE t ATTACH PARTITION other DEFAULT;
	SELECT sketch_track('v', 't', 'k', group_by => '{g}'), sketch_track('m', 't', 'k', mirror => true);
	INSERT INTO other (g, a) SELECT n % 50, n FROM generate_series(1, 500) AS n;
	ALTER VIEW v RENAME g TO label;
	ALTER VIEW v SET (security_barrier);
	GRANT SELECT ON v TO reader;
	CREATE VIEW report AS SELECT sketch_total(sum(sketch)) FROM v;
	CREATE FUNCTION is_owner() RETURNS boolean LANGUAGE sql AS $$SELECT current_user = 'owner'$$;
	ALTER TABLE m_parts ADD CONSTRAINT only_as_owner CHECK (is_owner());
	RESET ROLE;
	REVOKE CREATE ON SCHEMA public FROM owner});
is($node->safe_psql('updated', 'SELECT count(DISTINCT written) < count(*) FROM v_parts'),
	't', 'the parts of 1.0.0 have no key');

sub check
{
	my ($database) = @_;

	is( $node->safe_psql(
			$database, q{
			SELECT string_agg(concat_ws(' ', name, active, note), ', ' ORDER BY name::text) FROM sketch_tracked;
			SELECT string_agg(relreplident::text, '') FROM pg_class JOIN pg_constraint ON conrelid = pg_class.oid
			WHERE relname ~ '_parts$' AND contype = 'p';
			SELECT reloptions FROM pg_class WHERE relname = 'v';
			TABLE report}),
		"m t, v t\ndd\n{security_barrier=true}\n500", "$database: up to date, with a key, its options and its counts");
	is( $node->safe_psql(
			$database, q{
			SET ROLE owner;
			INSERT INTO t (g, a) SELECT n % 60, n FROM generate_series(1, 60) AS n;
			WITH old AS (DELETE FROM v WHERE label = '7' RETURNING *) INSERT INTO v TABLE old;
			SELECT (TABLE m) = cms_agg(k), (SELECT sum(sketch) FROM v) = cms_agg(k) FROM t;
			SET ROLE reader;
			SELECT count(sketch) FROM v}),
		"t|t\n60", "$database: a generated key is counted, the view takes INSERT, and its grant holds");
	return;
}

sub restore
{
	my ($database, @options) = @_;

	return $node->command_ok([ 'pg_restore', '--exit-on-error', '--dbname', $database, @options, $dump ],
		"$database: pg_restore @options");
}

is(($node->psql('updated', 'BEGIN; ALTER EXTENSION sketchfreq UPDATE; ROLLBACK'))[2],
	'', "the update runs a storage's constraint as its owner");
$node->safe_psql('updated', 'ALTER TABLE m_parts DROP CONSTRAINT only_as_owner');
$node->command_ok([ 'pg_dump', '--format=custom', '--file', $dump, 'updated' ], 'the old database is dumped');
$node->safe_psql('updated', 'ALTER EXTENSION sketchfreq UPDATE');
is($node->safe_psql('updated', q{SELECT count(*) FROM pg_depend WHERE deptype = 'e' AND objid IN ('v'::regclass, 'v_parts_pkey'::regclass)}),
	0, "no user's object joins the extension");
restore('serial');
restore('parallel', '--jobs=3');
restore('split', '--schema-only');
restore('split', '--data-only', '--disable-triggers');
check($_) for qw(updated serial parallel split);

$node->command_ok([ 'pg_dump', '--format=custom', '--file', $dump, 'updated' ], 'the updated database is dumped');
restore('serial', '--clean');
is($node->safe_psql('serial', 'TABLE report'), 560, 'and comes back over an older one');

drop_added_scripts();
done_testing();
