# Tracking starts under live writes at every isolation level. Compactions, rollups and partition changes go
# on among them, the server is killed twice, and every count stays that of GROUP BY on the rows.
# SEED chooses the statements; how they interleave is up to the machine.
use strict;
use warnings;

use IPC::Run;
use PostgreSQL::Test::Utils;
use SketchTest;
use Test::More;

my $seed = $ENV{SEED} // 1;
my $node = start_node('main', 'log_statement = none');
my $directory = PostgreSQL::Test::Utils::tempdir;

srand $seed;
sub query { return $node->safe_psql('postgres', "SET client_min_messages = warning; $_[0]"); }

# A partition is made with rows of its own, and its rows are kept in "retired" when it goes.
query(
	q{
	CREATE EXTENSION sketchfreq;
	CREATE TABLE events (site int, k int, w int, at timestamp DEFAULT '2026-01-01', batch int DEFAULT 0)
		PARTITION BY LIST (batch);
	CREATE TABLE events_0 PARTITION OF events FOR VALUES IN (0);
	CREATE TABLE retired (LIKE events);
	CREATE TABLE daily (site int, bucket timestamp, sketch cms);
	CREATE TABLE stock (client int, k int);
	CREATE INDEX ON stock (client)});

my %types = sketch_types($node, 'postgres');
my @prefixes = sort keys %types;
my $random = "\\set k random(1, 2000)\n\\set site random(1, 3)\n\\set hour random(0, 3)\n";
my $at = q{timestamp '2026-01-01' + :hour * interval '11 hours'};
my %scripts = (
	single => "INSERT INTO events VALUES (:site, :k, 1, $at);",
	repeatable => q{
		BEGIN ISOLATION LEVEL REPEATABLE READ;
		INSERT INTO events_0 VALUES (1, :k, 2);
		SAVEPOINT s;
		INSERT INTO events SELECT :site, n, 5 FROM generate_series(1, 300) AS n;
		ROLLBACK TO s;
		COMMIT;},
	serializable => qq{
		BEGIN ISOLATION LEVEL SERIALIZABLE;
		INSERT INTO events SELECT 1 + n % 6, 1 + n * :k % 2000, 3, $at FROM generate_series(1, 50) AS n;
		INSERT INTO events VALUES (:site, :k, 1);
		COMMIT;},
	changes => q{
		INSERT INTO stock SELECT :client_id, n * :k % 2000 + 1 FROM generate_series(1, 40) AS n;
		UPDATE stock SET k = :k WHERE client = :client_id AND k % 5 = :site;
		DELETE FROM stock WHERE client = :client_id AND k % 3 = :site - 1;});

append_to_file("$directory/$_", $random . $scripts{$_}) for keys %scripts;
append_to_file(
	"$directory/rollup", $random . qq{
	WITH old AS (DELETE FROM hourly WHERE site = :site AND bucket = $at RETURNING *)
	INSERT INTO daily SELECT site, date_trunc('day', bucket), sketch FROM old;});

sub start_load
{
	my ($options, @scripts) = @_;

	return IPC::Run::start(
		[
			'pgbench', '-n', '-T', '90', '--random-seed', ++$seed, @$options,
			(map { ('-f', "$directory/$_") } @scripts), $node->connstr('postgres')
		],
		'>', '/dev/null', '2>', '/dev/null');
}

sub start_writers { return start_load([ '-c', '6', '-R', '600' ], sort keys %scripts); }

sub wait_for_rows
{
	my $rows = query("SELECT count(*) + $_[0] FROM events");

	return $node->poll_query_until('postgres', "SELECT count(*) > $rows FROM events")
	  || die 'pgbench makes no progress';
}

# The counts that differ between the views and their tables, in one snapshot. The views with counters
# must recover and prove each count.
my $differences = q{
	WITH keys AS (SELECT ARRAY(SELECT generate_series(1, 2000)) AS keys),
	ever AS (TABLE events UNION ALL TABLE retired),
	views (name, sketch) AS (
		SELECT 'site ' || site, sketch FROM counts
		UNION ALL SELECT 'held ' || site, sketch FROM held
		UNION ALL SELECT 'stock ' || digit, sketch FROM in_stock
		UNION ALL SELECT 'day ' || site || ' ' || bucket::date, sum(sketch)
			FROM (TABLE hourly UNION ALL TABLE daily) AS either GROUP BY 1),
	recovered AS (
		SELECT name, item, frequency FROM views, keys, sketch_recover(sketch, keys) WHERE exact AND frequency > 0),
	grouped AS (
		SELECT 'site ' || site, k, sum(w) FROM ever GROUP BY 1, 2
		UNION ALL SELECT 'held ' || site, k, count(*) FROM events GROUP BY 1, 2
		UNION ALL SELECT 'stock ' || k % 10, k, count(*) FROM stock GROUP BY 1, 2
		UNION ALL SELECT 'day ' || site || ' ' || at::date, k, count(*) FROM ever GROUP BY 1, 2)
	SELECT count(*) FROM ((TABLE recovered EXCEPT ALL TABLE grouped)
						  UNION ALL (TABLE grouped EXCEPT ALL TABLE recovered)) AS either};

my $batches = 0;
my @attached;

sub attach_partition
{
	push @attached, my $batch = ++$batches;
	return qq{
		CREATE TABLE events_$batch AS
		SELECT $batch AS batch, n AS k, 1 + n % 4 AS site, 2 AS w, timestamp '2026-01-02' AS at FROM generate_series(1, 200) AS n;
		ALTER TABLE events ATTACH PARTITION events_$batch FOR VALUES IN ($batch);
		INSERT INTO events VALUES (1, 1, 1, '2026-01-01', $batch)};
}

sub retire_partition
{
	my ($removal) = @_;
	my $name = 'events_' . splice @attached, int rand @attached, 1;

	return "INSERT INTO retired SELECT site, k, w, at, batch FROM $name; " . $removal =~ s/NAME/$name/r;
}

my @changes = (
	\&attach_partition,
	sub { retire_partition('ALTER TABLE events DETACH PARTITION NAME CONCURRENTLY') },
	sub { retire_partition('ALTER TABLE events DETACH PARTITION NAME') },
	sub { retire_partition('DROP TABLE NAME') },
	sub { retire_partition('TRUNCATE NAME') },
	sub { q{SELECT sketch_compact(name::text) FROM sketch_tracked} },
	sub { q{SELECT sketch_recount('held'), sketch_recount('in_stock')} });

my @loads = start_writers();

wait_for_rows(1000);
query(
	q{
	CREATE VIEW stock_by_digit AS SELECT k % 10 AS digit, k FROM stock;
	SELECT sketch_track('counts', 'events', 'k', 'cms', 'exact=off', 'w', '{site}');
	SELECT sketch_track('held', 'events', 'k', group_by => '{site}', mirror => true);
	SELECT sketch_track('in_stock', 'stock_by_digit', 'k', 'cms', 'exact=off, topk=16', group_by => '{digit}', mirror => true);
	SELECT sketch_track('hourly', 'events', 'k', group_by => '{site}', time_column => 'at', bucket => '1 hour', backfill => false);
	SELECT sketch_recount('hourly')});
query("SELECT sketch_track('as_$_', 'events', 'k', '$_', weight => 'w')") for @prefixes;

for my $round (1 .. 2)
{
	push @loads, start_load([ '-c', '2', '-R', '40' ], 'rollup');
	query(attach_partition()) for 1 .. 4;
	for my $change (map { $_->[1] } sort { $a->[0] <=> $b->[0] } map { [ rand, $_ ] } @changes)
	{
		wait_for_rows(300);
		query($change->());
	}
	is(query($differences), 0, "the views are exact under load, round $round");
	is_deeply([ slurp_file($node->logfile) =~ /ERROR.*/g ], [], 'no writer failed');

	wait_for_rows(300);
	$node->stop('immediate');
	$_->finish for splice @loads;
	$node->start;
	is(scalar(() = slurp_file($node->logfile) =~ /redo done/g), $round, 'the server recovered from a crash');
	is(query($differences), 0, 'the recovered counts are those of GROUP BY');
	@loads = start_writers() if $round == 1;
}

cmp_ok(query('SELECT count(*) FROM daily'), '>', 0, 'hours were rolled up');
is(query("SELECT sketch = (SELECT ${_}_agg(k, w) FROM (TABLE events UNION ALL TABLE retired) AS ever) FROM as_$_"),
	't', "the $_ view holds the aggregate's sketch")
  for @prefixes;

done_testing();
