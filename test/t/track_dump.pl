# Tracking comes back from a dump with each row counted once, and goes on counting.
use strict;
use warnings;

use PostgreSQL::Test::Utils;
use SketchTest;
use Test::More;

my $node = start_node('main');
my $directory = PostgreSQL::Test::Utils::tempdir;

$node->safe_psql('postgres', 'CREATE ROLE owner LOGIN');

sub as_owner
{
	my ($database, $sql) = @_;

	return $node->safe_psql($database, $sql, extra_params => [ '-U', 'owner' ]);
}

# The owner is no superuser, and puts the extension in a schema that no search path names.
$node->safe_psql('postgres', "CREATE DATABASE $_ OWNER owner")
  for qw(original plain parallel unprivileged split);
as_owner('original', 'CREATE SCHEMA "Ext"; CREATE EXTENSION sketchfreq SCHEMA "Ext"');

my %types = sketch_types($node, 'original');

as_owner(
	'original', q{
	CREATE TYPE mood AS ENUM ('sad', 'fine');
	CREATE TABLE "The Events" (gone int, mood mood, k int, at date) PARTITION BY RANGE (at);
	ALTER TABLE "The Events" DROP gone;
	CREATE TABLE early PARTITION OF "The Events" FOR VALUES FROM (MINVALUE) TO ('2026-01-01');
	CREATE TABLE orphaned AS SELECT 1 AS k;
	SELECT "Ext".sketch_track('All "Time"', '"The Events"', 'k', group_by => '{mood}',
							  time_column => 'at', bucket => '1 year');
	SELECT "Ext".sketch_track('now', '"The Events"', 'k', mirror => true);
	SELECT "Ext".sketch_track('orphan', 'orphaned', 'k');
	DROP TABLE orphaned;
	ALTER TABLE "The Events" RENAME k TO "The Key";
	INSERT INTO early SELECT 'sad', n, '2025-06-01' FROM generate_series(1, 5000) AS n;
	INSERT INTO early VALUES ('fine', 1, '2024-06-01');
	DELETE FROM early WHERE "The Key" > 1000});

as_owner('original', qq{SELECT "Ext".sketch_track('as_$_', '"The Events"', 'The Key', '$_')})
  for keys %types;

my $each_type = join ' UNION ', map { qq{SELECT "Ext".sketch_total(sketch) FROM as_$_} } keys %types;
my $totals = q{
	SELECT string_agg(concat_ws(' ', mood, bucket, "Ext".sketch_total(sketch)), ', ' ORDER BY bucket),
		   (SELECT "Ext".sketch_total(sketch) FROM now), (SELECT "Ext".sketch_total(sketch) FROM orphan)
	FROM "All ""Time"""};

sub check_restored
{
	my ($database) = @_;

	is(as_owner($database, $totals), 'fine 2024-01-01 1, sad 2025-01-01 5000|1001|1',
		"$database: the same counts");
	as_owner(
		$database, q{
		CREATE TABLE late PARTITION OF "The Events" DEFAULT;
		INSERT INTO late VALUES ('sad', 1, '2026-06-01');
		INSERT INTO "The Events" VALUES ('fine', 1, '2024-06-01');
		DELETE FROM early WHERE "The Key" > 500;
		SELECT "Ext".sketch_compact('All "Time"')});
	is(as_owner($database, $totals), 'fine 2024-01-01 2, sad 2025-01-01 5000, sad 2026-01-01 1|503|1',
		"$database: tracking goes on");
	is(as_owner($database, $each_type), 1003, "$database: in every type");
	as_owner($database, "DROP VIEW as_$_") for keys %types;
	as_owner(
		$database, q{
		DROP TABLE late;
		SELECT "Ext".sketch_untrack(name) FROM unnest(ARRAY['All "Time"', 'orphan']) AS name;
		DROP VIEW now});
	is(as_owner($database, q{SELECT count(*) FROM pg_trigger WHERE tgname ~ '^sketch_track'}),
		0, "$database: and can be ended");
	return;
}

sub run_ok
{
	my ($program, @arguments) = @_;

	return $node->command_ok([ $program, @arguments ], "$program $arguments[0]");
}

run_ok('pg_dump', '-Fp', '-f', "$directory/plain", 'original');
run_ok('psql', '-Xq', '-v', 'ON_ERROR_STOP=1', '-f', "$directory/plain", 'plain');
check_restored('plain');

run_ok('pg_dump', '-Fc', '-f', "$directory/archive", 'original');
run_ok('pg_restore', '-j2', '--exit-on-error', '-d', 'parallel', "$directory/archive");
run_ok('pg_restore', '--clean', '--exit-on-error', '-d', 'parallel', "$directory/archive");
check_restored('parallel');

run_ok('pg_dump', '-Fc', '-U', 'owner', '-f', "$directory/own", 'original');
run_ok('pg_restore', '-j2', '-U', 'owner', '--exit-on-error', '-d', 'unprivileged', "$directory/own");
check_restored('unprivileged');

# Data that is restored after the schema meets live triggers.
my @data_only = ('--data-only', '--single-transaction', '-d', 'split', "$directory/archive");

run_ok('pg_restore', '--schema-only', '--exit-on-error', '-d', 'split', "$directory/archive");
$node->command_fails_like([ 'pg_restore', @data_only ], qr/counted twice/, 'that is refused');
run_ok('pg_restore', '--disable-triggers', @data_only);
check_restored('split');

done_testing();
