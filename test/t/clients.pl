# The programs of docs/applications.md print what the page shows, with the real drivers.
use strict;
use warnings;

use PostgreSQL::Test::Utils;
use SketchTest;
use Test::More;

my $python = '/usr/bin/python3';    # the one that sees the distribution's packages
my $jdbc = '/usr/share/java/postgresql.jar';
my $page = slurp_file('manual/applications.md');

# JDBC needs TCP, which any local user can reach.
my $node = start_node('main', "listen_addresses = '127.0.0.1'", "timezone = 'UTC'");
my $password = $node->safe_psql('postgres', 'SELECT gen_random_uuid()');
my $port = $node->port;
my $databases = 0;

unlink $node->data_dir . '/pg_hba.conf';
$node->append_conf('pg_hba.conf', "local all all trust\nhost all application 127.0.0.1/32 scram-sha-256");
$node->restart;
create_shop($node);
$node->safe_psql('shop', join '', $page =~ /^```sql\n(.*?)^```/msg);
$node->safe_psql(
	'shop', qq{
	CREATE ROLE application LOGIN PASSWORD '$password';
	GRANT SELECT, UPDATE ON sales, daily TO application});

sub new_database
{
	my $name = 'shop' . ++$databases;

	$node->safe_psql('postgres', "CREATE DATABASE $name TEMPLATE shop");
	return $name;
}

sub python_url { return "postgresql://application:$password\@127.0.0.1:$port/" . new_database(); }

sub example
{
	my ($language, $file) = @_;
	my ($code, $output) = $page =~ /^```$language\n(.*?)^```\n\n```output\n(.*?)\n^```/ms
	  or die "the page has no example in $language";

	append_to_file($file, $code);
	return $output;
}

sub prints
{
	my ($command, $expected, $name) = @_;
	my ($output, $errors) = run_command($command);

	return is($output =~ s/ +$//mgr, $expected, $name) || diag($errors);
}

my $folder = PostgreSQL::Test::Utils::tempdir();

SKIP:
{
	skip 'psycopg is not installed', 2 unless run_log([ $python, '-c', 'import psycopg' ]);
	local $ENV{DATABASE_URL} = python_url();

	prints([ $python, "$folder/example.py" ], example('python', "$folder/example.py"), 'psycopg');

	# What the page says goes wrong without a cast, and what it says of errors and notices.
	append_to_file("$folder/uncast.py", <<'PYTHON');
import os, psycopg
db = psycopg.connect(os.environ["DATABASE_URL"], autocommit=True)
for query, value in [("SELECT sketch_recover(sold, %s) FROM daily", ["1", "2"]),
                     ("SELECT cms_agg(product_id, %s) FROM sales", "2")]:
    try:
        db.execute(query, [value])
    except psycopg.Error as error:
        print(error.sqlstate)
print(db.execute("SELECT sketch_info(sketch_add(cms_empty(), %s)) ->> 'key_type'", ["42"]).fetchone()[0])
(blob,) = db.execute("SELECT sum(sold)::bytea FROM daily").fetchone()
print(db.execute("SELECT sketch_frequency(%s::bytea::cms, %s)", [blob, "42"]).fetchone()[0])
print(db.execute("SELECT frequency FROM sketch_recover(%s::bytea::cms, %s::int[])", [blob, [1]]).fetchone()[0])
try:
    db.execute("SELECT %s::bytea::cms", [blob[:-1]])
except psycopg.Error as error:
    print(error.sqlstate)
db.add_notice_handler(lambda notice: print(notice.severity))
db.execute("SELECT * FROM sketch_topk((SELECT cms_agg(product_id, %s) FROM sales), %s)", ["topk=5, exact=off", 50])
PYTHON
	prints([ $python, "$folder/uncast.py" ], "22023\n22023\ntext\n1113\n2026\n22P03\nNOTICE",
		'untyped parameters are taken as text, damaged bytes are refused, and notices arrive');
}

SKIP:
{
	skip 'JDBC is not installed', 4 unless -f $jdbc;

	my $expected = example('java', "$folder/Example.java");

	append_to_file("$folder/Bound.java", <<'JAVA');
import java.sql.*;

public class Bound {
    static void print(Connection db, String sql, Object... parameters) throws SQLException {
        PreparedStatement query = db.prepareStatement(sql);
        for (int i = 0; i < parameters.length; i++)
            query.setObject(i + 1, parameters[i]);
        for (ResultSet rows = query.executeQuery(); rows.next();)
            System.out.println(rows.getObject(1) + (query.getWarnings() != null ? " NOTICE" : ""));
    }

    public static void main(String[] arguments) throws SQLException {
        Connection db = DriverManager.getConnection(System.getenv("JDBC_URL"));
        print(db, "SELECT sketch_frequency(sum(sold), ?) FROM daily", 42);
        print(db, "SELECT frequency FROM sketch_recover((SELECT sum(sold) FROM daily), ?::int[])", new int[] {1});
        print(db, "UPDATE daily SET sold = sold + (SELECT cms_agg(k, n) FROM unnest(?::int[], ?::bigint[]) AS t (k, n))"
                + " WHERE day = ?::date RETURNING day", new int[] {42, 43}, new long[] {1000, 5}, "2025-03-01");
        print(db, "SELECT sketch_frequency(sum(sold), ?) FROM daily", "42");
        print(db, "SELECT count(*) > 0 FROM sketch_topk((SELECT cms_agg(product_id, ?) FROM sales), ?)",
              "topk=5, exact=off", 50);
    }
}
JAVA
	system_or_bail('javac', "$folder/Example.java", "$folder/Bound.java");
	for my $transfer ([ 'text', 5 ], [ 'binary', -1 ])
	{
		local $ENV{JDBC_URL} = "jdbc:postgresql://127.0.0.1:$port/" . new_database()
		  . "?user=application&password=$password&prepareThreshold=$transfer->[1]";

		prints([ 'java', '-cp', "$jdbc:$folder", 'Example' ], $expected, "JDBC, with $transfer->[0] results");
		prints([ 'java', '-cp', "$jdbc:$folder", 'Bound' ], "113\n2026\n2025-03-01\n1113\ntrue NOTICE",
			'and each kind of parameter');
	}
}

done_testing();
