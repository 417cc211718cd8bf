# An upgraded install holds the same objects as a fresh one, from every released version.
use strict;
use warnings;

use PostgreSQL::Test::Utils;
use Reference;
use SketchTest;
use Test::More;

my $current = current_version();
my $node = start_node('main');
my $databases = 0;

# Runs the commands in a new database. Only a dump for pg_upgrade spells out an extension's members.
sub objects_after
{
	my ($commands) = @_;
	my $database = 'trial_' . ++$databases;

	$node->safe_psql('postgres', "CREATE DATABASE $database");
	$node->safe_psql($database, $commands);

	my ($dump) = run_command(
		[ 'pg_dump', '--binary-upgrade', '--schema-only', '--dbname', $node->connstr($database) ]);
	my $models = $node->safe_psql($database,
		'SELECT name, kind, digest, builtin, info FROM sketch_model ORDER BY name');

	die "the dump of $database lacks the extension's objects" unless $dump =~ /CREATE AGGREGATE/;
	$dump =~ s/^(--|\\(un)?restrict|SET relfrozenxid|WHERE oid =|SELECT pg_catalog.binary_upgrade_set_next).*\n//mg;
	$dump =~ s/^(SELECT pg_catalog.binary_upgrade_create_empty_extension.*)'\{[\d,]+\}'/$1/m;
	return [ grep { length } split /\n/, "$dump\n$models" ];
}

my $fresh = objects_after('CREATE EXTENSION sketchfreq');

ok(-f "reference/$_/install.sql", "$_ is recorded in test/reference") for earlier_releases();

for my $version (frozen_versions())
{
	is_deeply(objects_after(install_command_of($version) . 'ALTER EXTENSION sketchfreq UPDATE'),
		$fresh, "$version, once updated, equals a fresh $current")
	  or diag "A released version changes only through sql/sketchfreq--A--B.sql. "
	  . "If $current is not released yet, run scripts/freeze objects.";
}

# The comparison itself, on a made-up next version.
my @changes = (
	q{CREATE FUNCTION sketch_sum(freq_sketch) RETURNS bigint AS 'MODULE_PATHNAME', 'sketch_total' LANGUAGE C;},
	q{ALTER FUNCTION sketch_total(freq_sketch) COST 7;},
	q{COMMENT ON TYPE cms IS 'changed';},
	q{GRANT REFERENCES ON sketch_model TO PUBLIC;},
	q{INSERT INTO sketch_model (name, kind, weights, builtin)
		SELECT 'next', kind, weights, true FROM sketch_model WHERE name = 'ratio_v1';});

add_script('next', join "\n", current_script(), @changes);

my $next = objects_after(q{CREATE EXTENSION sketchfreq VERSION 'next'});

sub upgraded_by
{
	add_script("$current--next", join "\n", @_);
	return objects_after(q{CREATE EXTENSION sketchfreq; ALTER EXTENSION sketchfreq UPDATE TO 'next'});
}

is_deeply(upgraded_by(@changes), $next, 'a complete upgrade script passes');
for my $forgotten (@changes)
{
	ok(!eq_array(upgraded_by(grep { $_ ne $forgotten } @changes), $next),
		'one that forgets ' . join(' ', (split ' ', $forgotten)[ 0, 1 ]) . ' does not');
}

drop_added_scripts();
done_testing();
