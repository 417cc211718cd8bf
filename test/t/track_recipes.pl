# The manual's recipes run at once, beside busy writers, with no deadlock and no count lost.
use strict;
use warnings;

use PostgreSQL::Test::Utils;
use SketchTest;
use Test::More;

my $node = start_node('main', 'log_statement = none', 'deadlock_timeout = 50ms');
my $directory = PostgreSQL::Test::Utils::tempdir;

sub query { return $node->safe_psql('postgres', $_[0]); }

query(q{
	CREATE EXTENSION sketchfreq;
	CREATE TABLE sales (shop int, sold_at timestamptz, product int);
	SELECT sketch_track('hourly', 'sales', 'product', group_by => '{shop}', time_column => 'sold_at', bucket => '1 hour')});

my $hour = q{timestamptz '2025-03-01 00:00+00' + floor(random() * 30) * interval '1 hour'};
my %scripts = (
	single => "INSERT INTO sales VALUES (random() * 2, $hour, random() * 50);",
	spread => "INSERT INTO sales SELECT random() * 2, $hour, random() * 50 FROM generate_series(1, 20);",
	rollup => q{
		WITH old AS (DELETE FROM hourly WHERE bucket <> date_trunc('day', bucket, 'UTC') RETURNING *)
		INSERT INTO hourly SELECT shop, date_trunc('day', bucket, 'UTC'), sum(sketch) FROM old GROUP BY 1, 2;},
	recount => q{SELECT sketch_recount('hourly');},
	compact => q{SELECT sketch_compact('hourly');},
	update => q{UPDATE hourly SET sketch = sketch;});

append_to_file("$directory/$_", $scripts{$_}) for keys %scripts;

for my $mix ('single@10 spread@10 rollup@5 compact@1', 'spread@10 rollup@5 recount@2', 'single@10 spread@10 compact@2 update@2')
{
	my ($report) = run_command(
		[
			'pgbench', '-n', '-c', '6', '-t', '120', '--random-seed', test_seed(),
			(map { ('-f', "$directory/$_") } split ' ', $mix), $node->connstr('postgres')
		]);

	is(join('', grep { /ERROR/ } split /^/, slurp_file($node->logfile)), '', "no statement fails: $mix");
	like($report, qr{processed: 720/720}, 'and all have run');
	is( query(q{
			SELECT count(*) > 0, bool_and(cms_agg IS NOT DISTINCT FROM sum)
			FROM (SELECT shop, date_trunc('day', sold_at, 'UTC') AS day, cms_agg(product) FROM sales GROUP BY 1, 2) AS rows
			FULL JOIN (SELECT shop, date_trunc('day', bucket, 'UTC') AS day, sum(sketch) FROM hourly GROUP BY 1, 2) AS counts
			USING (shop, day)}),
		't|t', 'and every row is counted once');
}

done_testing();
