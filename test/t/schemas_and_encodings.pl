# The extension works in any schema, for any user, and gives the same sketches in any encoding.
use strict;
use warnings;

use SketchTest;
use Test::More;

my $node = start_node('main');
my $schema = '"Odd Schema; x"';

$node->safe_psql(
	'postgres', qq{
	CREATE SCHEMA $schema;
	CREATE EXTENSION sketchfreq SCHEMA $schema;
	CREATE ROLE reader;
	GRANT USAGE ON SCHEMA $schema TO reader;
	CREATE TABLE events AS SELECT n % 1000 AS key FROM generate_series(1, 5000) AS n;
	GRANT SELECT ON events TO reader});

my %types = sketch_types($node, 'postgres');

for my $prefix (sort keys %types)
{
	# Objects of the same names come first on the search path.
	my $answers = $node->safe_psql(
		'postgres', qq{
		CREATE TABLE IF NOT EXISTS public.sketch_model (name text);
		CREATE DOMAIN public.$types{$prefix} AS int;
		SET ROLE reader;
		SET search_path = public, pg_catalog;
		CREATE TEMP TABLE kept AS
		SELECT $schema.sum(s OPERATOR($schema.+) s) AS s
		FROM (SELECT $schema.${prefix}_agg(key, 'exact=off') AS s FROM events GROUP BY key % 2) AS halves;
		SELECT $schema.sketch_total(s), $schema.sketch_frequency(s, 5) > 0,
			$schema.sketch_info(s) ->> 'type', $schema.sketch_entropy(s) > 9,
			(SELECT count(*) FROM $schema.sketch_topk(s)),
			(SELECT count(*) FROM $schema.sketch_recover(s, ARRAY[1, 2])),
			(SELECT sample_size FROM $schema.sketch_error(s))
		FROM (SELECT DISTINCT s FROM kept) AS t});

	is($answers, "10000|t|$types{$prefix}|t|10|2|256",
		"$prefix works off the search path, for a plain user");
}

my %databases = (utf8 => 'UTF8', latin1 => 'LATIN1', ascii => 'SQL_ASCII');

for my $database (sort keys %databases)
{
	$node->safe_psql('postgres',
		"CREATE DATABASE $database ENCODING '$databases{$database}' TEMPLATE template0");
	$node->safe_psql($database,
		"SET client_encoding = 'UTF8'; CREATE EXTENSION sketchfreq;
		CREATE TYPE drink AS ENUM ('th\xc3\xa9')");
}

sub query
{
	my ($database, $sql) = @_;
	my (undef, $answer, $error) = $node->psql(
		$database,
		"SET client_encoding = 'UTF8'; $sql",
		extra_params => [ '-v', 'VERBOSITY=sqlstate' ]);

	return $error eq '' ? $answer : $error;
}

my $cafe = "'caf\xc3\xa9'";
my $japan = "'\xe6\x97\xa5\xe6\x9c\xac'";

for my $key ("${cafe}::text", "${cafe}::char(9)", "${cafe}::name", "ARRAY[$cafe]",
	"(1, ${cafe}::text)", "'th\xc3\xa9'::drink")
{
	my $sketch = query('utf8', "SELECT cms_agg($key, 7)");
	my $top = "SELECT item, sketch_frequency(s, $key), sketch_frequency(s, item)
		FROM CAST('$sketch' AS cms) AS s, sketch_topk(s)";

	like(query('utf8', $top), qr/\xc3\xa9.*\|7\|7$/, "$key is listed and found");
	is(query($_, "SELECT cms_agg($key, 7)"), $sketch, "$_ builds the same bytes")
	  for qw(latin1 ascii);
	is(query('latin1', $top), query('utf8', $top), 'and LATIN1 reads them');
}

my $foreign = query('utf8', "SELECT cms_agg(key) FROM unnest(ARRAY[$japan, $cafe]) AS key");

is(query('latin1', "SELECT sketch_frequency(s + s, $cafe) FROM CAST('$foreign' AS cms) AS s"),
	2, 'a sketch with keys that LATIN1 lacks still loads, merges and answers');
like(query('latin1', "SELECT item FROM sketch_topk('$foreign'::cms)"),
	qr/ERROR:  22P05/, 'but cannot name them');

my $raw = query('ascii', q{SELECT cms_agg(E'\xff'::text)});

like(
	query('utf8', "SELECT item FROM sketch_topk('$raw'::cms)"),
	qr/ERROR:  22/,
	'bytes from SQL_ASCII never become invalid text');

done_testing();
