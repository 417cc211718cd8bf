# Sketches of every type and users' models of every kind give the same answers wherever they go.
use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Reference;
use SketchTest;
use Test::More;

my $node = start_node('main', 'wal_level = replica', 'max_wal_senders = 4');
my $directory = PostgreSQL::Test::Utils::tempdir;
my $version = (frozen_versions())[-1];

$node->safe_psql('postgres', 'CREATE DATABASE shop');
$node->safe_psql('shop', 'CREATE EXTENSION sketchfreq');
load_reference($node, 'shop', $version);

$node->safe_psql(
	'shop', q{
	CREATE TABLE visits AS SELECT 7 AS page;
	SELECT sketch_track('pages', 'visits', 'page')});

my $answers = reference_answers($node, 'shop');

like($answers, qr/caf\xc3\xa9.*flore my_flore/s, 'the answers hold accented keys and use the models');

$node->command_ok([ 'pg_dump', '--format=custom', "--file=$directory/dump", 'shop' ], 'a dump');
for my $encoding (qw(utf8 latin1))
{
	$node->safe_psql('postgres', "CREATE DATABASE $encoding ENCODING '$encoding' TEMPLATE template0");
	$node->command_ok([ 'pg_restore', '--exit-on-error', '--jobs=2', "--dbname=$encoding", "$directory/dump" ],
		"restores into $encoding");
	is(reference_answers($node, $encoding), $answers, 'and gives the same answers');
	is( $node->safe_psql(
			$encoding, 'SELECT bool_and(r.value = built.value) FROM reference_values AS r, reference_build(r) AS built'),
		't', 'and builds equal sketches');
	$node->safe_psql('postgres', "DROP DATABASE $encoding");
}

$node->backup('base');

my $standby = PostgreSQL::Test::Cluster->new('standby');

$standby->init_from_backup($node, 'base', has_streaming => 1);
$standby->start;
is(reference_answers($standby, 'shop'), $answers, 'a hot standby gives the same answers');
$standby->stop;

my $models = 'SELECT name, digest, builtin FROM sketch_model ORDER BY name';
my $earlier_models = $node->safe_psql('shop', $models);
my $upgraded = PostgreSQL::Test::Cluster->new('upgraded');
my $bindir = $node->config_data('--bindir');

$node->stop;
$upgraded->init(extra => [ '--encoding=UTF8', '--locale=C' ]);
command_ok(
	[   'env', '-C', $directory, 'pg_upgrade',
		'--old-bindir', $bindir, '--old-datadir', $node->data_dir, '--old-port', $node->port,
		'--new-bindir', $bindir, '--new-datadir', $upgraded->data_dir, '--new-port', $upgraded->port,
		'--socketdir', $upgraded->host, ($node->pg_version >= 15 ? '--no-sync' : ())
	],
	'pg_upgrade');
$upgraded->start;
is(reference_answers($upgraded, 'shop'), $answers, 'keeps the answers');
is($upgraded->safe_psql('shop', $models), $earlier_models, 'and each model once');
is($upgraded->safe_psql('shop', 'INSERT INTO visits VALUES (7); SELECT sketch_frequency(sketch, 7) FROM pages'),
	2, 'and a tracked table is still followed');

done_testing();
