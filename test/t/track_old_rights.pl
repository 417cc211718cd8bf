# In databases of earlier releases, tenants see their own groups alone and no view calls another role's
# function: before an update, after it, and after a restore.
use strict;
use warnings;

use PostgreSQL::Test::Utils;
use Reference;
use SketchTest;
use Test::More;

my $node = start_node('main');
my $has_invoker = $node->safe_psql('postgres', 'SHOW server_version_num') >= 150000;
my $dump = PostgreSQL::Test::Utils::tempdir() . '/dump';

sub query { return $node->safe_psql($_[0], "SET search_path = public, shop; $_[1]"); }

sub overload
{
	my ($store, $result) = @_;

	return qq{
		SET ROLE other;
		CREATE FUNCTION public.sketch_track_strays(oid, freq_sketch, boolean, shop.${store}[]) RETURNS shop.${result}[]
		LANGUAGE plpgsql AS 'BEGIN RAISE ''ran as %'', current_user; END';
		RESET ROLE;};
}

sub restore
{
	my ($from, $to, @options) = @_;

	query('postgres', "CREATE DATABASE $to");
	$node->command_ok([ 'pg_dump', '--format=custom', '--file', $dump, $from ], "$from is dumped");
	return (run_command([ 'pg_restore', '--dbname', $node->connstr($to), @options, $dump ]))[1];
}

# The release's dump, loaded as it is. Event triggers would bring it up to date on the way in.
sub create_old
{
	my ($version, $database) = @_;

	query('postgres', "CREATE DATABASE $database");
	query($database, install_command_of($version) . 'ALTER EVENT TRIGGER sketch_track_after_ddl DISABLE');
	load_reference($node, $database, $version);
	query($database, scalar qx{gzip -dc upgrade/made_by_$version.sql.gz});
	query($database, 'GRANT ALL ON SCHEMA public, shop TO other, tenant');
	return;
}

sub enable_events { return query($_[0], 'ALTER EVENT TRIGGER sketch_track_after_ddl ENABLE ALWAYS'); }

sub check_own_function
{
	my ($database, $name) = @_;

	return is(
		query(
			$database, q{
			SELECT count(sketch) > 0 FROM monthly;
			SELECT count(*) FROM pg_depend JOIN pg_proc ON refobjid = pg_proc.oid
			WHERE classid = 'pg_rewrite'::regclass AND proowner = 'other'::regrole;
			UPDATE monthly SET sketch = sketch;
			SELECT active, note FROM sketch_tracked WHERE name = 'monthly'::regclass}),
		"t\n0\nt|", $name);
}

query('postgres', 'CREATE ROLE other; CREATE ROLE tenant');

for my $version (earlier_releases())
{
	my $old = "v$version" =~ tr/./_/r;

	create_old($version, $old);
	query($old, overload('monthly_parts', 'monthly_parts'));
	enable_events($old);
	is(restore($old, "${old}_restored"), '', "a dump of $version with an overload is restored");
	check_own_function("${old}_restored", 'and the view calls our function');
	is(restore("${old}_restored", "${old}_again", '--jobs=2'), '', 'so is a dump of that');
	check_own_function("${old}_again", 'with the same result');
}

# Release 1.1.0 bound the view to the overload.
query(
	'v1_1_0', q{
	ALTER EVENT TRIGGER sketch_track_after_ddl DISABLE;
	SELECT 'CREATE OR REPLACE VIEW shop.monthly AS ' || pg_get_viewdef('monthly') \gexec});
enable_events('v1_1_0');
like(query('v1_1_0', q{SELECT note FROM sketch_tracked WHERE name = 'monthly'::regclass}), qr/sketch_track_upgrade/,
	'a view that calls an overload has a note');
query('v1_1_0', 'ALTER EXTENSION sketchfreq UPDATE');
check_own_function('v1_1_0', 'and the update mends it');

query('v1_1_0', 'CREATE TABLE shop.lookalike (LIKE offers_parts);' . overload('offers_parts', 'lookalike'));
like(restore('v1_1_0', 'other_type'), qr/would call public.sketch_track_strays.*Drop that function/s,
	'a view that cannot be mended is not restored');

# A function that the installed release lacks.
query('v1_0_0', q{
	SET ROLE other;
	CREATE FUNCTION public.sketch_track_edit() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE ''ran''; END'});
is( query('v1_0_0', q{
		SELECT sketch_track('afresh', 'stock', 'product');
		DELETE FROM afresh RETURNING sketch_total(sketch)}),
	"\n2990", "another role's trigger function is not taken for ours");

SKIP:
{
	skip 'security_invoker came with PostgreSQL 15', 1 unless $has_invoker;

	# Till 1 has a part and a group in the bundle, and till 5 is only in the bundle.
	create_old('1.1.0', 'tenants');
	query(
		'tenants', q{
		ALTER VIEW offers SET (security_invoker);
		ALTER TABLE offers_parts ENABLE ROW LEVEL SECURITY;
		CREATE POLICY own ON offers_parts USING (group_1 IN (1, 5));
		GRANT ALL ON offers, offers_parts TO tenant});
	enable_events('tenants');

	my $totals = q{SELECT string_agg(till || '=' || sketch_total(sketch), ' ' ORDER BY till) FROM offers};
	my ($own, $others) = map { query('tenants', "$totals WHERE $_") } 'till IN (1, 5)', 'till NOT IN (1, 5)';
	my $check = sub {
		my ($database, $when, $bundles) = @_;

		is( query(
				$database, qq{
				BEGIN;
				SELECT count(*) FROM offers_parts WHERE tier < 0;
				SET ROLE tenant; $totals; DELETE FROM offers; RESET ROLE; $totals;
				ROLLBACK}),
			"$bundles\n$own\n$others", "a tenant reads and deletes its own groups alone $when");
	};

	$check->('tenants', 'before the update', 1);
	my $only_bundled = q{BEGIN; ALTER POLICY own ON offers_parts USING (group_1 = 5);};

	like(($node->psql('tenants', "SET search_path = public, shop; $only_bundled SET ROLE tenant; $totals"))[2],
		qr/cannot show yet.*sketch_compact/s, 'one whose groups are all in a bundle is refused');
	is(query('tenants', "$only_bundled SELECT sketch_compact('offers'); SET ROLE tenant; $totals; ROLLBACK"),
		"\n5=1", 'until the view is compacted');
	is(restore('tenants', 'tenants_restored'), '', 'the database is restored');
	$check->('tenants_restored', 'after a restore', 0);
	query('tenants', 'ALTER EXTENSION sketchfreq UPDATE');
	$check->('tenants', 'after the update', 0);
}

drop_added_scripts();
done_testing();
