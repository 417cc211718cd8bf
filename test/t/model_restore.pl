# A dump loads sketch_model after most tables, so what those compute cannot count on a user's model.
use strict;
use warnings;

use PostgreSQL::Test::Utils;
use SketchTest;
use Test::More;

my $node = start_node('main');
my $directory = PostgreSQL::Test::Utils::tempdir;

sub query { return $node->safe_psql($_[0], "SET client_min_messages = warning; $_[1]"); }

sub dump_database
{
	$node->command_ok([ 'pg_dump', '--format=custom', "--file=$directory/shop.dump", 'shop' ], 'dumped');
	return;
}

query('postgres', "CREATE DATABASE $_") for qw(shop serial parallel plainly checked);

# Few keys, enough to leave the exact form when added, and counters, in every pairing.
query(
	'shop', q{
	CREATE EXTENSION sketchfreq;
	SELECT sketch_train('mine', 'meta', 'steps=1');
	CREATE TABLE both_days (id text, a meta_sketch, b meta_sketch,
		total meta_sketch GENERATED ALWAYS AS (a + b) STORED,
		rest meta_sketch GENERATED ALWAYS AS (a + b - b) STORED,
		CHECK (sketch_total(a + b) >= sketch_total(a)));
	INSERT INTO both_days
	SELECT concat_ws(' ', exact, one, other),
		(SELECT meta_agg(k, 1 + 900 / k, options) FROM generate_series(1, one) AS k),
		(SELECT meta_agg(k + 150, 1 + 500 / k, options) FROM generate_series(1, other) AS k)
	FROM unnest('{auto,off}'::text[]) AS exact, concat('size=9kB, model=mine, exact=', exact) AS options,
		unnest('{3,200,2000}'::int[]) AS one, unnest('{0,200,2000}'::int[]) AS other});

my $answers = q{
	SELECT id, total = a + b, rest = a, sketch_total(total), sketch_hash(total), total::text::meta_sketch = total,
		total - a - b = a - a, sketch_add(total, 1) = sketch_add(a, 1) + b,
		(SELECT item FROM sketch_topk(total, 1)), abs(sketch_distinct(total)::float8 / sketch_distinct(a + b) - 1) < 0.05,
		(SELECT bool_and(abs(sketch_frequency(total, k) - sketch_frequency(a + b, k)) <= 2)
		 FROM generate_series(1, 20) AS k)
	FROM both_days ORDER BY id};
my $expected = query('shop', $answers);

is(scalar(() = $expected =~ /^[\w ]+\|t\|t\|\d+\|-?\d+\|t\|t\|t\|\d+\|t\|t$/mg), 18, 'the table is as meant');
dump_database();
for my $case ([ serial => '--single-transaction' ], [ parallel => '--jobs=2' ])
{
	my ($database, $option) = @$case;

	$node->command_ok([ 'pg_restore', '--exit-on-error', $option, "--dbname=$database", "$directory/shop.dump" ],
		"$database: generated columns are restored");
	is(query($database, $answers), $expected, "$database: and answer as before");
}

# A CHECK that reads a count needs the manual's commands, which are run here as they stand.
query('shop', 'ALTER TABLE both_days ADD CHECK (sketch_frequency(a, 1) > 0)');
dump_database();
$node->command_fails([ 'pg_restore', '--exit-on-error', '--dbname=plainly', "$directory/shop.dump" ],
	'a CHECK that needs a model fails a plain restore');

my ($commands) = slurp_file('manual/models.md') =~ /^## Restoring a dump\n.*?^```sh\n(.*?)^```/ms;

$node->command_ok([ 'sh', '-ec', "cd '$directory'\n" . $commands =~ s/-d shop\b/-d checked/gr ],
	"the manual's commands restore it");
is(query('checked', $answers), $expected, 'with every row');

done_testing();
