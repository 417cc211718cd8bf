# A logical subscriber that takes a view's storage shows what the publisher shows.
use strict;
use warnings;

use PostgreSQL::Test::Utils;
use Reference;
use SketchTest;
use Test::More;

my $publisher = start_node('publisher', 'wal_level = logical', 'max_wal_senders = 8', 'log_statement = none');
my $subscriber = start_node('subscriber', 'wal_retrieve_retry_interval = 20ms');
my $database = 'postgres';

sub on { return $_[0]->safe_psql($database, $_[1]); }
sub on_both { on($_, $_[0]) for $publisher, $subscriber; return; }
sub messages { return ($_[0]->psql($database, $_[1]))[2]; }

sub catch_up
{
	$subscriber->poll_query_until($database, q{SELECT bool_and(srsubstate IN ('r', 's')) FROM pg_subscription_rel})
	  or die 'the tables were not copied';
	$publisher->wait_for_catchup($database);
	return;
}

sub subscribe
{
	my $connection = $publisher->connstr($database) =~ s/'/''/gr;

	on($publisher, "CREATE PUBLICATION everything FOR TABLE $_[0]");
	on($subscriber, "CREATE SUBSCRIPTION $database CONNECTION '$connection' PUBLICATION everything");
	return;
}

sub refresh { return messages($subscriber, "ALTER SUBSCRIPTION $database REFRESH PUBLICATION $_[0]"); }

sub both_show
{
	local $Test::Builder::Level = $Test::Builder::Level + 1;
	my ($view, $total, $name) = @_;

	catch_up();
	return is(join(' ', map { on($_, "SELECT sketch_total(sum(sketch)) FROM $view") } $publisher, $subscriber),
		"$total $total", $name);
}

# Enough statements for compactions, and for bundles to be unpacked.
my $writes = q{DO $$ BEGIN FOR i IN 1..500 LOOP INSERT INTO s SELECT n, i FROM generate_series(1, 1 + 4 * (i % 2)) AS n; END LOOP; END $$};

on_both(
	q{
	CREATE EXTENSION sketchfreq;
	CREATE TABLE t (p int, k int) PARTITION BY LIST (p);
	CREATE TABLE t1 PARTITION OF t FOR VALUES IN (1);
	CREATE TABLE t2 PARTITION OF t FOR VALUES IN (2);
	CREATE TABLE t4 PARTITION OF t FOR VALUES IN (4);
	CREATE TABLE t3 AS SELECT 3 AS p, 9 AS k;
	CREATE TABLE s (g int, k int);
	SELECT sketch_track('m', 't', 'k', mirror => true), sketch_track('grouped', 's', 'k', group_by => '{g}')});
subscribe('t, m_parts, s, grouped_parts');
on($publisher, 'INSERT INTO t VALUES (1, 7), (2, 8), (4, 8)');
both_show('m', 3, 'inserts');
on_both('ALTER TABLE t ATTACH PARTITION t3 FOR VALUES IN (3)');
both_show('m', 4, 'a partition that both attach');
on_both('ALTER TABLE t DETACH PARTITION t2');
both_show('m', 3, 'one that both detach');
on($_, 'DROP TABLE t4') for $subscriber, $publisher;
both_show('m', 2, 'one that the subscriber drops first');

on($publisher, q{SELECT sketch_track('v', 't', 'k'), sketch_track('uncopied', 't', 'k')});
like(messages($subscriber, q{SELECT sketch_track('v', 't', 'k'), sketch_track('uncopied', 't', 'k')}),
	qr/WARNING: .*does not count the rows that a subscription brings/, 'a view without its storage is reported');
is(on($subscriber, q{SELECT active FROM sketch_tracked WHERE name = 'v'::regclass}), 'f', 'and is not active');
on($publisher, 'ALTER PUBLICATION everything ADD TABLE v_parts');
refresh('');
both_show('v', 2, 'a view that both start later');
on($publisher, 'ALTER PUBLICATION everything ADD TABLE uncopied_parts');
like(refresh('WITH (copy_data = false)'), qr/WARNING: .*will not be copied/, 'counts of its own with no copy are reported');
on($publisher, 'TRUNCATE t; INSERT INTO t VALUES (1, 1)');
both_show('m', 1, 'a truncated table');

on($publisher, $writes);
both_show('grouped', 1500, 'compactions and bundles');
on($publisher, slurp_file('pgtap/support/70_tracking.sql') . q{CALL insert_at_taken_times('grouped_parts', 's')});
catch_up();
is(on($subscriber, 'SELECT sum(sketch) = (SELECT cms_agg(k) FROM s) FROM grouped'), 't', 'parts whose first time was taken');
on($subscriber, "$writes; SELECT sketch_compact('grouped')");
on($publisher, "$writes; SELECT sketch_compact('grouped')");
catch_up();
is(on($subscriber, 'SELECT sum(sketch) = (SELECT cms_agg(k) FROM s), sketch_total(sum(sketch) FILTER (WHERE g > 0)) FROM grouped'),
	't|4500', "the subscriber's own writes add to the publisher's");
like(messages($subscriber, $_), qr/Do it on the publisher/, "it refuses $_")
  for 'DELETE FROM grouped', 'INSERT INTO grouped TABLE grouped', q{SELECT sketch_recount('grouped')};
like(messages($subscriber, 'BEGIN; ALTER TABLE grouped_parts ENABLE ROW LEVEL SECURITY; ROLLBACK'),
	qr/WARNING: .*on the publisher's table too/s, 'row security on its side alone is reported');
like(messages($publisher, q{CREATE PUBLICATION archive FOR TABLE v_parts WITH (publish = 'insert')}),
	qr/ERROR: .*cannot have "v_parts"/, 'a publication without deletes is refused');
like(messages($publisher, 'CREATE PUBLICATION some_groups FOR TABLE grouped_parts WHERE (group_1 = 1)'),
	qr/ERROR: /, 'and so is a row filter that deletes would slip through');

# Replication that was set up with the first release goes on through the update of both sides.
on($subscriber, 'DROP SUBSCRIPTION postgres');
on_both('CREATE DATABASE earlier');
$database = 'earlier';
on_both(install_command_of('1.0.0') . q{; CREATE TABLE s (g int, k int); SELECT sketch_track('grouped', 's', 'k', group_by => '{g}')});
subscribe('s, grouped_parts');

my $total = 0;

for my $step ([ $publisher, 'SELECT' ], map { [ $_, 'ALTER EXTENSION sketchfreq UPDATE' ] } $publisher, $subscriber)
{
	on(@$step);
	on($publisher, $writes);
	both_show('grouped', $total += 1500, "1.0.0, after $step->[1] on the " . $step->[0]->name);
}
is(on($subscriber, q{SELECT count(*) FROM pg_constraint WHERE conname = 'grouped_parts_pkey'}),
	1, 'the subscriber has gained the key');
on($publisher, "ALTER TABLE grouped_parts REPLICA IDENTITY DEFAULT; $writes");
both_show('grouped', $total + 1500, 'which alone then finds its rows');

drop_added_scripts();
done_testing();
