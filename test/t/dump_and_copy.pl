# Sketches come back byte for byte from COPY and from dumps, and binary input is validated.
use strict;
use warnings;

use PostgreSQL::Test::Utils;
use SketchTest;
use Test::More;

my $node = start_node('main');
my $directory = PostgreSQL::Test::Utils::tempdir;

$node->safe_psql(
	'postgres', q{
	CREATE EXTENSION sketchfreq;
	CREATE TYPE mood AS ENUM ('sad', 'fine');
	CREATE TABLE events AS
	SELECT n, CASE WHEN n % 3 = 0 THEN 'sad' ELSE 'fine' END::mood AS mood
	FROM generate_series(1, 3000) AS n});

my %types = sketch_types($node, 'postgres');

sub contents
{
	my ($database, $table) = @_;

	return $node->safe_psql($database, "SELECT name, md5(s::text) FROM $table ORDER BY name");
}

sub write_file
{
	my ($path, $bytes) = @_;

	open my $file, '>:raw', $path or die "cannot write $path: $!";
	print $file $bytes;
	close $file;
	return;
}

# Loads the bytes as the one field of a binary COPY, and returns the error if there is one.
sub receive
{
	my ($type, $bytes) = @_;

	write_file("$directory/field",
		"PGCOPY\n\xff\r\n\0" . pack('N N n N/a* n', 0, 0, 1, $bytes, 0xFFFF));

	my (undef, undef, $error) = $node->psql(
		'postgres', qq{
		CREATE TEMP TABLE received (s $type);
		COPY received FROM '$directory/field' (FORMAT binary)},
		extra_params => [ '-v', 'VERBOSITY=verbose' ]);
	return $error;
}

for my $prefix (sort keys %types)
{
	my $type = $types{$prefix};

	$node->safe_psql(
		'postgres', qq{
		CREATE TABLE ${prefix}_kept (name text, s $type DEFAULT ${prefix}_empty());
		INSERT INTO ${prefix}_kept VALUES ('empty', DEFAULT), ('null', NULL);
		INSERT INTO ${prefix}_kept SELECT 'enum', ${prefix}_agg(mood) FROM events;
		INSERT INTO ${prefix}_kept SELECT 'counters', ${prefix}_agg(n, n % 7, 'exact=off') FROM events;
		INSERT INTO ${prefix}_kept SELECT 'packed', ${prefix}_agg(n, n % 7) FROM events;
		INSERT INTO ${prefix}_kept SELECT 'rows', ${prefix}_agg((n, mood, n::text)) FROM events;
		CREATE MATERIALIZED VIEW ${prefix}_view AS
		SELECT 'view' AS name, sum(s + s) AS s FROM ${prefix}_kept WHERE name = 'enum'});

	for my $format (qw(text csv binary))
	{
		$node->safe_psql(
			'postgres', qq{
			DROP TABLE IF EXISTS copied;
			CREATE TABLE copied (LIKE ${prefix}_kept);
			COPY ${prefix}_kept TO '$directory/rows' (FORMAT $format);
			COPY copied FROM '$directory/rows' (FORMAT $format)});
		is(contents('postgres', 'copied'),
			contents('postgres', "${prefix}_kept"), "$type: $format COPY");
	}

	my $value = pack 'H*', $node->safe_psql('postgres',
		"SELECT substr(s::text, 3) FROM ${prefix}_kept WHERE name = 'counters'");
	my %damaged = (
		'nothing' => '',
		'a word' => 'hello',
		'a value cut short' => substr($value, 0, -1),
		'a longer value' => "$value\0",
		'an edited value' => $value ^ ("\0" x 18 . "\1"));

	is(receive($_, $value), '', "$type: the binary form is the text's bytes, as a $_")
	  for $type, 'freq_sketch';
	like(receive($type, $damaged{$_}), qr/ERROR:  22/, "$type: binary input refuses $_")
	  for sort keys %damaged;
	like(receive($_, $value), qr/ERROR:  (22|42804)/, "$type: it is refused as a $_")
	  for grep { $_ ne $type } sort values %types;
}

$node->command_ok([ 'pg_dump', '-f', "$directory/plain", 'postgres' ], 'a plain dump');
$node->command_ok([ 'pg_dump', '-Fc', '-f', "$directory/custom", 'postgres' ], 'a custom dump');

my %restores = (
	plain => [ 'psql', '-Xq', '-v', 'ON_ERROR_STOP=1', '-d', 'plain', '-f', "$directory/plain" ],
	custom => [ 'pg_restore', '--exit-on-error', '-j2', '-d', 'custom', "$directory/custom" ]);

for my $database (sort keys %restores)
{
	$node->safe_psql('postgres', "CREATE DATABASE $database");
	$node->command_ok($restores{$database}, "the $database dump restores");
	for my $prefix (sort keys %types)
	{
		is(contents($database, $_), contents('postgres', $_), "$database: $_ is the same")
		  for "${prefix}_kept", "${prefix}_view";
		is( $node->safe_psql(
				$database, qq{
				SELECT sketch_frequency(s + (SELECT ${prefix}_agg(mood) FROM events), 'sad'::mood)
				FROM ${prefix}_kept WHERE name = 'enum'}),
			2000,
			"$database: a $prefix of an enum merges, though the enum has a new OID");
	}
}

done_testing();
