# Models across processes: threads, cancelling, other sessions, a standby, and dumps.
use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use SketchTest;
use Test::More;

delete @ENV{qw(OPENBLAS_NUM_THREADS GOTO_NUM_THREADS OMP_NUM_THREADS)};

my $node = start_node('main', 'wal_level = replica', 'max_wal_senders = 4');
my $directory = PostgreSQL::Test::Utils::tempdir;
my $schema = '"Odd ""schema"';
my $path = "SET search_path = $schema, public; SET client_min_messages = warning;";

$node->safe_psql('postgres', 'CREATE ROLE keeper LOGIN; CREATE DATABASE shop OWNER keeper');
$node->safe_psql(
	'shop', qq{
	CREATE SCHEMA $schema AUTHORIZATION keeper;
	CREATE EXTENSION sketchfreq SCHEMA $schema;
	CREATE TABLE sketch_model (name text);
	SELECT $schema.sketch_train('mine', 'ratio', 'steps=20');
	SELECT $schema.sketch_train('other', 'ratio', 'steps=20, seed=1');
	DROP TABLE sketch_model;
	SET ROLE keeper;
	CREATE TABLE built AS SELECT $schema.cms_agg(n, 1 + 2000 / n, 'size=4kB, exact=off') AS s
	FROM generate_series(1, 4000) AS n});

sub probes
{
	my ($model) = @_;

	return "SELECT sum($schema.sketch_frequency(s, n, 'ratio', '$model'))
		FROM built, generate_series(1, 4000) AS n;";
}

my ($mine, $other) = map { $node->safe_psql('shop', probes($_)) } qw(mine other);

isnt($mine, $other, 'models are stored and found in the extension\'s schema, whatever the path');

SKIP:
{
	skip 'threads and libraries are read from /proc', 2 unless -r '/proc/self/maps';

	my $state = q{SELECT substring(pg_read_file('/proc/self/status') FROM 'Threads:\s*(\d+)'),
		pg_read_file('/proc/self/maps') ~ 'openblas';};

	is($node->safe_psql('shop', probes('mine') . $state), "$mine\n1|f", 'ratio runs without OpenBLAS');
	is($node->safe_psql('shop', "$path SELECT sketch_train('brief', 'ratio', 'steps=20') \\gset\n$state"),
		'1|t', 'training loads it, and the backend keeps one thread');
}

my (undef, $answer, $messages) = $node->psql(
	'shop', qq{
	$path
	SELECT clock_timestamp() AS started \\gset
	SET statement_timeout = '1s';
	SELECT sketch_train('mine', 'ratio', 'steps=1e8');
	RESET statement_timeout;
	SELECT clock_timestamp() - :'started' < '5s';
	RESET client_min_messages;
	SELECT sketch_train('noisy', 'ratio', 'steps=30') \\gset
	} . probes('mine'),
	on_error_stop => 0);

like($messages, qr/statement timeout/, 'training can be cancelled');
is($answer, "t\n$mine", 'promptly, and the model that it would have replaced is as it was');
is(join(' ', grep { $_ % 3 == 0 } $messages =~ /NOTICE:  training model "noisy": step (\d+) of 30, loss \d/g),
	'3 6 9 12 15 18 21 24 27 30', 'progress is reported after each tenth');

sub replacement
{
	my ($target, $source) = @_;

	return "UPDATE sketch_model SET weights = (SELECT weights FROM sketch_model
		WHERE name = '$source') WHERE name = '$target';";
}

append_to_file("$directory/replace.sql", $path . replacement('changing', 'other'));
$node->safe_psql(
	'shop', qq{
	$path
	INSERT INTO sketch_model (name, kind, weights)
	SELECT 'changing', kind, weights FROM sketch_model WHERE name = 'mine'});

# The second psql commits while the first one's session, and its cache, live on.
my $elsewhere = sprintf "\\! psql -Xq -h '%s' -p %d -f '$directory/replace.sql' shop", $node->host, $node->port;
my $probes = probes('changing');

is( $node->safe_psql(
		'shop', "BEGIN ISOLATION LEVEL REPEATABLE READ; $probes\n$elsewhere\n$probes COMMIT; $probes"),
	"$mine\n$mine\n$other",
	'another session\'s replacement shows when the snapshot does');

$node->backup('base');

my $standby = PostgreSQL::Test::Cluster->new('standby');

$standby->init_from_backup($node, 'base', has_streaming => 1);
$standby->start;
is($standby->safe_psql('shop', $probes), $other, 'a standby uses the models');
$node->safe_psql('shop', $path . replacement('changing', 'mine'));
$node->wait_for_catchup($standby);
is($standby->safe_psql('shop', $probes), $mine, 'and follows a replacement');
$standby->stop;

my $listing = "SELECT name, digest, builtin, md5(weights), info, trained_at
	FROM $schema.sketch_model ORDER BY name";

for my $case ([ 'superuser', [], [] ], [ 'owner', [ '--username', 'keeper' ], ['--jobs=2'] ])
{
	my ($name, $dump_options, $restore_options) = @$case;
	my $dump = "$directory/$name.dump";

	$node->safe_psql('postgres', "CREATE DATABASE $name");
	$node->command_ok([ 'pg_dump', '--format=custom', "--file=$dump", @$dump_options, 'shop' ],
		"the $name dumps the database");
	$node->command_ok([ 'pg_restore', '--exit-on-error', @$restore_options, "--dbname=$name", $dump ],
		'it is restored');
	is($node->safe_psql($name, $listing), $node->safe_psql('shop', $listing), 'with each model once');
	is($node->safe_psql($name, probes('mine')), $mine, 'and the same answers');
}

done_testing();
