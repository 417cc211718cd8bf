# Tracking starts under live writes at every isolation level, the server is killed under them, and
# the recovered counts are those of GROUP BY.
use strict;
use warnings;

use IPC::Run;
use PostgreSQL::Test::Utils;
use SketchTest;
use Test::More;

my $node = start_node('main', 'log_statement = none');
my $directory = PostgreSQL::Test::Utils::tempdir;

$node->safe_psql(
	'postgres', q{
	CREATE EXTENSION sketchfreq;
	CREATE TABLE events (site int, k int, w int) PARTITION BY LIST (site);
	CREATE TABLE events_1 PARTITION OF events FOR VALUES IN (1);
	CREATE TABLE events_other PARTITION OF events DEFAULT;
	CREATE TABLE stock (client int, k int);
	CREATE INDEX ON stock (client)});

my %types = sketch_types($node, 'postgres');
my @prefixes = sort keys %types;
my $random = "\\set k random(1, 2000)\n\\set site random(1, 3)\n";
my %scripts = (
	single => 'INSERT INTO events VALUES (:site, :k, 1);',
	repeatable => q{
		BEGIN ISOLATION LEVEL REPEATABLE READ;
		INSERT INTO events_1 VALUES (1, :k, 2);
		SAVEPOINT s;
		INSERT INTO events SELECT :site, n, 5 FROM generate_series(1, 300) AS n;
		ROLLBACK TO s;
		COMMIT;},
	serializable => q{
		BEGIN ISOLATION LEVEL SERIALIZABLE;
		INSERT INTO events SELECT 1 + n % 3, 1 + n * :k % 2000, 3 FROM generate_series(1, 50) AS n;
		INSERT INTO events VALUES (:site, :k, 1);
		COMMIT;},
	changes => q{
		INSERT INTO stock SELECT :client_id, n * :k % 2000 + 1 FROM generate_series(1, 40) AS n;
		UPDATE stock SET k = :k WHERE client = :client_id AND k % 5 = :site;
		DELETE FROM stock WHERE client = :client_id AND k % 3 = :site - 1;});

append_to_file("$directory/$_", $random . $scripts{$_}) for keys %scripts;

my $errors = '';
my $load = IPC::Run::start(
	[
		'pgbench', '-n', '-c', '6', '-T', '60',
		(map { ('-f', "$directory/$_") } sort keys %scripts),
		$node->connstr('postgres')
	],
	'>', '/dev/null', '2>', \$errors);

sub wait_for_rows
{
	my ($more) = @_;
	my $rows = $node->safe_psql('postgres', "SELECT count(*) + $more FROM events");

	return $node->poll_query_until('postgres', "SELECT count(*) > $rows FROM events")
	  || die "pgbench makes no progress: $errors";
}

# The rows that differ between the views and their tables, in one snapshot.
my $differences = q{
	WITH keys AS (SELECT ARRAY(SELECT generate_series(1, 2000)) AS keys),
	recovered AS (
		SELECT site, item, frequency
		FROM (TABLE counts UNION ALL SELECT 0, sketch FROM in_stock) AS views,
			 keys, sketch_recover(sketch, keys)
		WHERE exact AND frequency > 0),
	grouped AS (
		SELECT site, k, sum(w) FROM events GROUP BY 1, 2
		UNION ALL SELECT 0, k, count(*) FROM stock GROUP BY 2)
	SELECT count(*) FROM ((TABLE recovered EXCEPT TABLE grouped)
						  UNION ALL (TABLE grouped EXCEPT TABLE recovered)) AS either};

wait_for_rows(2000);
$node->safe_psql(
	'postgres', q{
	SELECT sketch_track('counts', 'events', 'k', weight => 'w', group_by => '{site}');
	SELECT sketch_track('in_stock', 'stock', 'k', mirror => true)});
$node->safe_psql('postgres', "SELECT sketch_track('as_$_', 'events', 'k', '$_', weight => 'w')")
  for @prefixes;

for my $round (1 .. 2)
{
	wait_for_rows(10000);
	is($node->safe_psql('postgres', $differences), 0, "the views are exact under load, round $round");
	$node->safe_psql('postgres', q{SELECT sketch_compact('counts'), sketch_compact('in_stock')})
	  if $round == 1;
}

is_deeply([ slurp_file($node->logfile) =~ /ERROR.*/g ], [], 'no writer failed');
$node->stop('immediate');
$load->finish;
$node->start;

like(slurp_file($node->logfile), qr/redo done/, 'the server recovered from a crash');
is($node->safe_psql('postgres', $differences), 0, 'the recovered counts are those of GROUP BY');
is($node->safe_psql('postgres', "SELECT sketch = (SELECT ${_}_agg(k, w) FROM events) FROM as_$_"),
	't', "and the $_ view holds the aggregate's sketch")
  for @prefixes;

done_testing();
