# Users' models, and the sketches that need them, survive updates, encodings and subscriptions.
use strict;
use warnings;

use PostgreSQL::Test::Utils;
use Reference;
use SketchTest;
use Test::More;

my $node = start_node('main', 'wal_level = logical', 'max_wal_senders = 8', 'wal_retrieve_retry_interval = 100ms');
my $directory = PostgreSQL::Test::Utils::tempdir;
my $install_first = install_command_of('1.0.0');

sub query
{
	my ($database, $sql, $server) = @_;

	return ($server // $node)->safe_psql($database, "SET client_encoding = 'UTF8'; SET client_min_messages = error; $sql");
}

sub copy_database
{
	my ($from, $to, $user, @options) = @_;

	$node->command_ok([ 'pg_dump', '--format=custom', "--file=$directory/$to", @options, $from ], "$to: dumped");
	$node->command_ok([ 'pg_restore', '--exit-on-error', '--no-owner', @$user, "--dbname=$to", "$directory/$to" ],
		"$to: restored");
	return;
}

# A sketch with counters for each user's model, and what they answer.
my $build = q{
	CREATE TABLE kept AS
	SELECT name, lego_agg(k, 1 + 900 / k, format('size=100kB, topk=0, sample=0, model="%s"', name)) AS s
	FROM sketch_model, generate_series(1, 900) AS k WHERE NOT builtin GROUP BY name;};
my $answers = q{
	SELECT name, sum(sketch_frequency(s, k, 'neural', name) * k), sketch_info(s) ->> 'model',
		sketch_info(s + lego_empty(sketch_info(s) ->> 'options')) ->> 'model_digest'
	FROM kept, generate_series(1, 50) AS k GROUP BY name, s ORDER BY name};

query('postgres', q{CREATE EXTENSION sketchfreq; CREATE ROLE keeper LOGIN;
	SELECT sketch_train('mine', 'lego', 'steps=2')});

my $weights = query('postgres', q{SELECT weights FROM sketch_model WHERE name = 'mine'});

sub model_named { return "INSERT INTO sketch_model (name, kind, weights) VALUES ('$_[0]', 'lego', '$weights');"; }

# A user of 1.0.0 owns models with the names of the later built-in ones.

query('postgres', "CREATE DATABASE $_ OWNER keeper") for qw(first restored again);
query('first', $install_first);

my %earlier = map { $_ => 1 } split /\n/, query('first', 'SELECT name FROM sketch_model');
my @later = grep { !$earlier{$_} } split /\n/, query('postgres', 'SELECT name FROM sketch_model WHERE builtin');
my $builtins = 'SELECT kind, digest FROM sketch_model WHERE builtin ORDER BY 1, 2';
my $ratio = q{SELECT sum(sketch_frequency(s, k, 'ratio')) FROM generate_series(1, 900) AS k,
	(SELECT cms_agg(k, 1 + 900 / k, 'size=1kB, topk=0') AS s FROM generate_series(1, 900) AS k) AS t};

ok(@later, 'there are later built-in models');
like(($node->psql('first', "SELECT lego_empty('model=$later[0]')"))[2],
	qr/HINT:  ALTER EXTENSION sketchfreq UPDATE/, 'which a database lacks until it is updated');
query('first', join('', map { model_named($_) } @later) . $build);
is(query('first', "BEGIN; SELECT sketch_train('$later[0]', 'ratio', 'steps=1') ->> 'kind'; ROLLBACK"),
	'ratio', 'there a user can still train under such a name');
cmp_ok(query('first', $ratio), '>', 0, 'and a method takes the built-in model that there is');

my $expected = query('first', $answers);

copy_database('first', 'restored', ['--username=keeper']);
like(($node->psql('first', 'ALTER EXTENSION sketchfreq UPDATE'))[2],
	qr/WARNING:  built-in model "$later[0]" is named "$later[0]\@\w+"/, 'the update says where the built-in one went');
copy_database('first', 'again', [], '--inserts');
for my $database (qw(first restored again))
{
	is(query($database, $answers), $expected, "$database: the user's models keep their names and answers");
	is(query($database, $builtins), query('postgres', $builtins), "$database: every built-in model is there");
	is(query($database, $ratio), query('postgres', $ratio), "$database: and serves as the default");
}
query('restored', "SET ROLE keeper; SELECT sketch_train('$later[0]', 'lego', 'steps=1')");
is(query('restored', $answers), $expected, 'its owner can train it again');
like(($node->psql('postgres', "SELECT sketch_train('$later[0]', 'lego')"))[2],
	qr/cannot be replaced/, 'but no one can train over a built-in model');

# A name that is not ASCII. Version 1.0.0 stored it in the database's encoding, which SQL_ASCII imitates.

my ($utf8_name, $latin1_name) = ("caf\xc3\xa9", "caf\xe9");
my %encodings = (utf8 => 'UTF8', latin1 => 'LATIN1', back => 'UTF8', ascii => 'SQL_ASCII');

query('postgres', "CREATE DATABASE $_ ENCODING '$encodings{$_}' TEMPLATE template0") for keys %encodings;
query('utf8', 'CREATE EXTENSION sketchfreq;' . model_named($utf8_name) . $build);
$expected = query('utf8', $answers);
copy_database('utf8', 'latin1', []);
is(query('latin1', $answers), $expected, 'a sketch finds its model in another encoding');
is(query('latin1', "DROP TABLE kept; $build TABLE kept"), query('utf8', 'TABLE kept'), 'which builds the same bytes');

my $old_value = $node->safe_psql('ascii',
	"SET client_encoding = 'SQL_ASCII'; CREATE EXTENSION sketchfreq;" . model_named($latin1_name) . "$build SELECT s FROM kept");

query('latin1', "UPDATE kept SET s = '$old_value'");
is(query('latin1', $answers), $expected, 'a name in the database\'s own encoding is read');
copy_database('latin1', 'back', []);
is(query('back', $answers), $expected, 'and that value answers in UTF-8 too');
is(query('back', q{DELETE FROM sketch_model WHERE NOT builtin; SELECT sketch_info(s) ->> 'model' FROM kept}),
	'caf?', 'without the model its name is still valid text');

# Subscriptions, to all tables and with a filter. The publisher has set built-in models aside.

my $subscriber = start_node('subscriber', 'wal_retrieve_retry_interval = 100ms');
my $listing = q{SELECT name, digest FROM sketch_model WHERE NOT builtin ORDER BY name};
my %publications = (everything => 'ALL TABLES');

$publications{filtered} = 'TABLE kept, sketch_model WHERE (NOT builtin)'
  if query('postgres', 'SHOW server_version_num') >= 150000;
for my $name (sort keys %publications)
{
	query('first', "CREATE PUBLICATION $name FOR $publications{$name}");
	query('postgres', "CREATE DATABASE $name", $subscriber);
	query(
		$name, "CREATE EXTENSION sketchfreq; CREATE TABLE kept (name text COLLATE \"C\", s lego_sketch);
		CREATE SUBSCRIPTION $name CONNECTION \$\$" . $node->connstr('first') . "\$\$ PUBLICATION $name", $subscriber);
	ok($subscriber->poll_query_until($name, q{SELECT bool_and(srsubstate IN ('r', 's')) FROM pg_subscription_rel}),
		"$name: the first copy ends");
}
query('first', qq{SELECT sketch_train('$later[0]', 'lego', 'steps=1');
	SELECT sketch_train(name, 'ratio', 'steps=1') FROM unnest('{new,gone}'::text[]) AS name;
	DELETE FROM sketch_model WHERE name = 'gone'});
for my $name (sort keys %publications)
{
	$node->wait_for_catchup($name);
	is(query($name, $_, $subscriber), query('first', $_), "$name: the subscriber follows")
	  for $listing, $builtins, $answers;
}

# Since 16, a subscription acts as each table's owner, which for sketch_model is a superuser.
SKIP:
{
	skip 'subscriptions needed a superuser before PostgreSQL 16', 2 if query('postgres', 'SHOW server_version_num') < 160000;

	query('first', q{CREATE ROLE sender LOGIN REPLICATION PASSWORD 'sender'; CREATE PUBLICATION models FOR TABLE sketch_model});
	unlink $node->data_dir . '/pg_hba.conf';
	$node->append_conf('pg_hba.conf', "local all sender scram-sha-256\nlocal all all trust");
	$node->reload;
	query('postgres', 'CREATE ROLE keeper LOGIN IN ROLE pg_create_subscription; CREATE DATABASE owned OWNER keeper', $subscriber);
	query(
		'owned', 'SET ROLE keeper; CREATE EXTENSION sketchfreq;
		CREATE SUBSCRIPTION models CONNECTION $$' . $node->connstr('first') . ' user=sender password=sender$$
		PUBLICATION models WITH (run_as_owner = true)', $subscriber);
	$subscriber->wait_for_subscription_sync($node, 'models', 'owned');
	is(query('owned', $listing, $subscriber), query('first', $listing), "run_as_owner lets a database's owner subscribe");
	query('first', q{DELETE FROM sketch_model WHERE name = 'new'; SELECT sketch_train('newer', 'ratio', 'steps=1')});
	$node->wait_for_catchup('models');
	is(query('owned', $listing, $subscriber), query('first', $listing), 'and follow');
}
$subscriber->stop;

drop_added_scripts();
done_testing();
