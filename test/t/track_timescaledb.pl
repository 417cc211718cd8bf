# Tracking a hypertable, and sketches in a continuous aggregate. Skipped without TimescaleDB.
use strict;
use warnings;

use PostgreSQL::Test::Utils;
use SketchTest;
use Test::More;

plan skip_all => 'TimescaleDB is not installed' unless -f "$ENV{PRIVATE_EXTENSION_FOLDER}/timescaledb.control";

my $node = start_node('main', "shared_preload_libraries = 'timescaledb'", 'timescaledb.telemetry_level = off',
	'timescaledb.max_background_workers = 0');

sub query { return $node->safe_psql('postgres', "SET client_min_messages = error;\n\\o /dev/null\n$_[0]"); }
sub messages { return ($node->psql('postgres', $_[0]))[2]; }

# The Apache edition, which Debian ships, has no compression and no continuous aggregates.
my $is_whole = $node->safe_psql('postgres', 'CREATE EXTENSION timescaledb; SHOW timescaledb.license') ne 'apache';

sub is_right
{
	local $Test::Builder::Level = $Test::Builder::Level + 1;

	return is(
		$node->safe_psql('postgres', 'SELECT (SELECT sum(sketch) FROM v) = cms_agg(k), (TABLE odd) = cms_agg(twice) FILTER (WHERE k % 2 = 1) FROM h'),
		't|t', $_[0]);
}

query(
	q{
	CREATE EXTENSION sketchfreq;
	CREATE TABLE h (gone int, at timestamptz NOT NULL, k int, twice int GENERATED ALWAYS AS (2 * k) STORED);
	SELECT create_hypertable('h', 'at');
	INSERT INTO h (at, k) SELECT timestamptz '2020-01-01' + n * interval '10 minutes', n % 9 FROM generate_series(1, 2500) AS n;
	ALTER TABLE h DROP gone});
query(q{ALTER TABLE h SET (timescaledb.compress); SELECT compress_chunk(show_chunks('h', older_than => timestamptz '2020-01-12'))})
  if $is_whole;
query(
	q{
	CREATE VIEW odd_rows AS SELECT 2 * k AS twice FROM h WHERE k % 2 = 1;
	SELECT sketch_track('v', 'h', 'k', time_column => 'at', bucket => '1 day'), sketch_track('odd', 'odd_rows', 'twice')});
is_right('the rows of compressed and plain chunks are counted');
query(q{INSERT INTO h VALUES ('2020-01-01', 7), ('2020-01-17', 7), ('2021-01-01', 7)});
is_right('and so are inserts into them and into a new chunk');
query("SET timescaledb.enable_event_triggers = on; COPY h (at, k) FROM stdin;\n2020-01-01\t3\n2022-01-01\t3\n\\.\n");
is_right('and COPY');
SKIP:
{
	skip 'no compression', 1 unless $is_whole;
	query(q{SELECT decompress_chunk(show_chunks('h'), true); SELECT compress_chunk(show_chunks('h'))});
	is_right('compressing counts nothing again');
}
query(q{SELECT sketch_recount('v')});
is_right('a recount reads compressed chunks');
query(q{SELECT drop_chunks('h', older_than => timestamptz '2020-06-01')});
is($node->safe_psql('postgres', 'SELECT sketch_total(sum(sketch)), (SELECT bool_and(active) FROM sketch_tracked) FROM v'),
	'2505|t', 'the counts outlive dropped chunks');

like(messages($_), qr/ERROR: .*cannot have both a dropped column/, "refused, as rows would be shown wrongly: " . substr $_, 0, 30)
  for q{SELECT sketch_track('n', 'h', 'twice')},
  q{BEGIN; CREATE FUNCTION early() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN NEW.k := 1; RETURN NEW; END';
	CREATE TRIGGER early BEFORE INSERT ON h FOR EACH ROW EXECUTE FUNCTION early(); INSERT INTO h VALUES (now(), 2)};
like(messages(q{SELECT sketch_track('m', 'h', 'k', mirror => true)}), qr/ERROR: .*HINT: .*continuous aggregate/s,
	'a mirror is refused');
query(
	q{
	CREATE TABLE later (at timestamptz NOT NULL, k int);
	INSERT INTO later VALUES (now(), 1);
	SELECT sketch_track('m', 'later', 'k', mirror => true), sketch_track('kept', 'later', 'k')});
like(messages(q{SELECT create_hypertable('later', 'at', migrate_data => true); INSERT INTO later VALUES (now(), 1)}),
	qr/cannot have a mirror/, 'also when its table becomes a hypertable');
query(
	q{SELECT sketch_untrack('m'); SELECT create_hypertable('later', 'at', migrate_data => true, if_not_exists => true);
	  INSERT INTO later VALUES (now(), 1)});
is($node->safe_psql('postgres', 'SELECT sketch_total(sketch) FROM kept'), 2, 'other views go on');

if (!$is_whole)
{
	done_testing();
	exit;
}

query(
	q{
	CREATE MATERIALIZED VIEW c WITH (timescaledb.continuous) AS SELECT time_bucket('1 day', at), cms_agg(k) FROM h GROUP BY 1;
	INSERT INTO h VALUES ('2021-01-01', 8);
	SET timescaledb.enable_merge_on_cagg_refresh = off;
	CALL refresh_continuous_aggregate('c', NULL, NULL)});
is($node->safe_psql('postgres', 'SELECT sum(cms_agg) = (SELECT cms_agg(k) FROM h) FROM c'), 't',
	'a continuous aggregate holds sketches');

my ($visits, $sketches) = (dashboard_rows(), dashboard_sketches());

query(
	qq{
	CREATE TABLE visits (at timestamptz NOT NULL, day int, k int);
	SELECT create_hypertable('visits', 'at', chunk_time_interval => interval '6 hours');
	INSERT INTO visits
	SELECT timestamptz '2020-01-01 UTC' + n / 125 * interval '1 hour', day, k FROM ($visits) AS t;
	CREATE MATERIALIZED VIEW continuous WITH (timescaledb.continuous) AS
	SELECT time_bucket('1 hour', at) AS hour, day, $sketches FROM visits GROUP BY 1, 2;
	CREATE TABLE compressed AS TABLE continuous;
	SELECT create_hypertable('compressed', 'hour', chunk_time_interval => interval '6 hours', migrate_data => true);
	ALTER TABLE compressed SET (timescaledb.compress);
	SELECT compress_chunk(show_chunks('compressed'))});
check_dashboard($node, $_, 'visits') for qw(continuous compressed);

done_testing();
