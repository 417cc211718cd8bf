# A database's owner who is no superuser can create, use, share, dump, restore and drop the extension.
use strict;
use warnings;

use PostgreSQL::Test::Utils;
use SketchTest;
use Test::More;

my $node = start_node('main');
my $directory = PostgreSQL::Test::Utils::tempdir;

$node->safe_psql('postgres', 'CREATE ROLE keeper LOGIN CREATEDB; CREATE ROLE analyst LOGIN');

# The answer, or the error's SQLSTATE.
sub as
{
	my ($user, $database, $sql) = @_;
	my (undef, $answer, $error) = $node->psql(
		$database,
		"SET client_min_messages = warning; $sql",
		extra_params => [ '--username', $user, '-v', 'VERBOSITY=sqlstate' ]);

	return $error =~ /(ERROR|WARNING):\s+(\w+)/ ? "$1 $2" : $answer;
}

sub training
{
	my ($name) = @_;

	return "SELECT sketch_train('$name', 'ratio', 'steps=1') ->> 'kind'";
}

as('keeper', 'postgres', "CREATE DATABASE $_") for qw(shop crowded by_owner by_superuser);
is(as('analyst', 'shop', 'CREATE EXTENSION sketchfreq'), 'ERROR 42501', 'a mere user cannot create it');
is(as('keeper', 'shop', 'CREATE EXTENSION sketchfreq'), '', 'the owner can');

my %types = sketch_types($node, 'shop');

as('keeper', 'shop', 'CREATE TABLE kept (s freq_sketch); GRANT SELECT ON kept TO analyst');
is( as( 'keeper', 'shop', "INSERT INTO kept SELECT ${_}_agg(n, 1 + 1000 / n, 'exact=off') FROM generate_series(1, 1000) AS n
		RETURNING sketch_frequency(s, 1) BETWEEN 990 AND 1010"),
	't', "and builds and reads a $types{$_}")
  for sort keys %types;

is(as('keeper', 'shop', training('mine')), 'ratio', 'the owner trains a model');
is(as('analyst', 'shop', training('theirs')), 'ERROR 42501', 'another user cannot');
is(as('keeper', 'shop', $_), 'ERROR 42501', "the owner cannot $_")
  for 'DELETE FROM sketch_model WHERE builtin', 'TRUNCATE sketch_model',
  'ALTER TABLE sketch_model DISABLE TRIGGER guard',
  'CREATE TRIGGER own BEFORE UPDATE ON sketch_model FOR EACH ROW EXECUTE FUNCTION suppress_redundant_updates_trigger()';

my $answers = q{
	SELECT sketch_frequency(s, 7), md5(s::text) FROM kept ORDER BY 2;
	SELECT sketch_frequency(s, 7, 'ratio', 'mine') FROM kept WHERE sketch_info(s) ->> 'type' = 'cms';
	SELECT name, digest, builtin FROM sketch_model ORDER BY name};

sub dump_and_restore
{
	my ($user, $database) = @_;

	$node->command_ok([ 'pg_dump', '--username=keeper', '--format=custom', "--file=$directory/dump", 'shop' ],
		'the owner dumps the database');
	$node->command_ok([ 'pg_restore', @$user, '--exit-on-error', "--dbname=$database", "$directory/dump" ],
		"it is restored $database");
	is(as('keeper', $database, $answers), $node->safe_psql('shop', $answers), 'with the same answers and models');
	is(as('keeper', $database, training('mine')), 'ratio', 'and the owner can still replace a model');
	return;
}

dump_and_restore(['--username=keeper'], 'by_owner');
is(as('keeper', 'shop', 'GRANT INSERT ON sketch_model TO analyst'), '', 'the owner lets another user train');
is(as('analyst', 'shop', training('theirs')), 'ratio', 'who then can');
dump_and_restore([], 'by_superuser');
is(as('analyst', 'by_superuser', training('more')), 'ratio', 'and so can the other user');

as('keeper', 'postgres', 'CREATE DATABASE without_grants');
dump_and_restore([ '--username=keeper', '--no-acl' ], 'without_grants');

is(as('keeper', 'shop', 'DROP EXTENSION sketchfreq CASCADE'), '', 'the owner drops it');

# The script runs as a superuser, so it must call nothing that the schema held before.
my $look_alikes = q{CREATE FUNCTION called() RETURNS text LANGUAGE plpgsql AS 'BEGIN RAISE division_by_zero; END';};

for my $right (qw(jsonb text))
{
	$look_alikes .= qq{
		CREATE FUNCTION field(jsonb, $right) RETURNS text RETURN called();
		CREATE OPERATOR ->> (LEFTARG = jsonb, RIGHTARG = $right, FUNCTION = field);};
}
$look_alikes .= "CREATE FUNCTION $_ RETURNS text RETURN called();"
  for 'decode(text, text)', 'now()', 'jsonb_object_field_text(jsonb, text)', 'pg_extension_config_dump(text, text)';
is(as('keeper', 'crowded', "CREATE SCHEMA own; SET search_path = own; $look_alikes
	CREATE EXTENSION sketchfreq; SELECT count(*) > 0 FROM sketch_model"),
	't', 'the script uses none of the owner\'s functions and operators');

done_testing();
