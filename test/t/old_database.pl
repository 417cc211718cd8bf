# A database that any recorded release made is served by this library, before its update and after.
use strict;
use warnings;

use PostgreSQL::Test::Utils;
use Reference;
use SketchTest;
use Test::More;

my $node = start_node('main');
my ($version, $database, $stage, $fresh_answers);
my $next_key = 100_000;

sub query { return $node->safe_psql($database, "SET search_path = public, app, shop;\n$_[0]"); }

sub gives
{
	local $Test::Builder::Level = $Test::Builder::Level + 1;
	my ($sql, $expected, $name) = @_;
	my (undef, $output, $errors) =
	  $node->psql($database, "SET search_path = public, app, shop; SET client_min_messages = warning;\n$sql");

	return is($output . $errors, $expected, "$stage: $name");
}

sub check_values
{
	my @answers = (reference_answers($node, $database), $fresh_answers);

	# Only the update brings the model that `ratio` takes when none is named.
	s/^[^|]*\|ratio\|\K.*//mg for $stage =~ /before/ ? @answers : ();
	is($answers[0], $answers[1], "$stage: stored values and users' models answer");
	gives(q{\o /dev/null
			SELECT 'EXPLAIN SELECT ' || call FROM calls \gexec}, '', 'every call still finds one function');
	gives(q{\o /dev/null
			SELECT 'TABLE ' || viewname FROM pg_views WHERE viewname LIKE 'call\_%' \gexec}, '', 'and runs in a view');
	gives(q{REFRESH MATERIALIZED VIEW rollup;
			SELECT item, count_of(1), sold = (SELECT sum(sketch) FROM monthly), sketch_total(sold) = tracked_total()
			FROM best_sellers, rollup},
		'1|4|t|t', 'views and functions answer');
	gives(q{
		SELECT count(*), bool_and(sketch_distinct(value) BETWEEN 1 AND total AND sketch_entropy(value) >= 0
			AND (SELECT count(*) > 0 FROM sketch_distribution(value))
			AND (SELECT count(*) <= 1 FROM sketch_error(value))
			AND (SELECT count(*) > 0 FROM sketch_recover(value))
			AND (SELECT coalesce(max(abs(change)), 0) = 0 FROM sketch_heavy_changers(value, value)))
		FROM stored WHERE name ~ '^[a-z]+ counters$'}, '5|t', 'the other readers take every type');
	return;
}

# The pages of an index cannot be kept for every PostgreSQL, but the keys that were in them can.
sub check_indexes
{
	gives(q{
		SELECT name, dense_rank() OVER (ORDER BY value), sketch_hash(value), sketch_total(value),
			md5(value::text), dense_rank() OVER (ORDER BY doubled), sketch_hash(doubled)
		FROM reference_values,
			LATERAL (SELECT CASE prefix WHEN 'cms' THEN (value::cms + value::cms)::freq_sketch
				WHEN 'tower' THEN value::tower + value::tower
				WHEN 'lego' THEN value::lego_sketch + value::lego_sketch
				WHEN 'meta' THEN value::meta_sketch + value::meta_sketch
				WHEN 'flore' THEN value::flore_sketch + value::flore_sketch END) AS t (doubled)
		EXCEPT TABLE index_keys}, '', 'values order and hash as they did in the release');
	gives(qq{
		INSERT INTO stored SELECT 'new $stage ' || name, built.value
		FROM reference_values AS r, reference_build(r) AS built WHERE key_count <= 400;
		INSERT INTO pairs (a, b, c) SELECT a, sketch_add(b, $next_key), c FROM pairs LIMIT 1;
		SELECT bool_and(added = a + b AND rest = sketch_total(b) AND doubled = c + c) FROM pairs},
		't', 'generated columns take new rows');
	gives(q{
		SELECT count(bt_index_parent_check(name, true)::text)
		FROM unnest('{stored_btree,stored_expressions,pairs_sum}'::regclass[]) AS name}, 3, 'amcheck passes the B-trees');
	for my $index ([ stored_hash => 'true' ], [ stored_btree => 'length(freq_sketch_send(value)) < 2000' ])
	{
		my ($name, $condition) = @$index;
		my $other = $name eq 'stored_hash' ? 'stored_btree' : 'stored_hash';
		my $probe = qq{
			SELECT (SELECT bool_or(name = old.name) FROM stored WHERE value = new.value AND $condition) AS found
			FROM (SELECT name FROM reference_values WHERE $condition) AS old
			JOIN stored AS new ON new.name = 'new $stage ' || old.name};

		like(
			query(qq{BEGIN; DROP INDEX $other; SET enable_seqscan = off; EXPLAIN $probe;
				SELECT bool_and(found IS TRUE) FROM ($probe) AS t; ROLLBACK}),
			qr/ $name .*^t\z/ms, "$stage: $name finds an old value by a new one of the same rows");
	}
	return;
}

sub has_zones { return $version !~ /^1\.[01]\.0$/; }

sub check_tracking_is_right
{
	my ($when) = @_;

	gives(q{
		WITH sold AS (TABLE archived_sales UNION ALL TABLE sales)
		SELECT (TABLE as_cms) = cms_agg(product, 'size=1kB, topk=8, sample=8'),
			(TABLE as_tower) = tower_agg(product, 'size=1kB, topk=8, sample=8'),
			(TABLE as_lego) = lego_agg(product, 'size=100kB, topk=8, sample=8'),
			(TABLE as_meta) = meta_agg(product, 'size=9kB, topk=8, sample=8, model=my_meta'),
			(TABLE as_flore) = flore_agg(product, 'size=2kB, topk=8, sample=8'),
			(TABLE labels) = cms_agg(label),
			(TABLE in_stock) = (SELECT cms_agg(product, quantity, 'size=4kB') FROM stock),
			sketch_total((TABLE orphan)),
			ARRAY(SELECT (till, bucket, sketch) FROM monthly ORDER BY till, bucket)
				= ARRAY(SELECT (till, date_trunc('month', day)::date, cms_agg(product, quantity, 'size=2kB'))
					FROM sold GROUP BY till, date_trunc('month', day) ORDER BY till, date_trunc('month', day))
		FROM sold}, 't|t|t|t|t|t|t|30|t', "tracking views equal their rows $when");
	gives(q{
		SELECT ARRAY(SELECT (till, sketch) FROM offers ORDER BY till)
			= ARRAY(SELECT (till, cms_agg(concat(label, '/', quantity)))
				FROM (TABLE archived_sales UNION ALL TABLE sales) AS sold WHERE quantity > 1 GROUP BY till ORDER BY till)},
		't', "and so does one with a source view $when")
	  if $version ne '1.0.0';
	gives(q{
		SELECT ARRAY(SELECT (bucket, sketch) FROM local_days ORDER BY bucket)
			= ARRAY(SELECT (day, cms_agg(page, 'size=1kB, topk=8'))
				FROM visits, date_trunc('day', at, 'Europe/London') AS day GROUP BY day ORDER BY day),
			sketch_distinct(sketch_require_exact(pages + pages)), sketch_info(pages) -> 'allowance'
		FROM all_days}, 't|300|2048', "and one with local days, whose stored sum is exact $when")
	  if has_zones();
	return;
}

sub check_tracking
{
	my $year = 2030 + $next_key % 100;

	check_tracking_is_right('as they are found');
	gives(qq{
		CREATE TABLE shop.sales_$year PARTITION OF sales FOR VALUES FROM ('$year-01-01') TO ('$year-12-31');
		INSERT INTO sales_$year VALUES ('$year-06-01', 1, $next_key, 'item 1', 3);
		INSERT INTO sales SELECT '2025-01-09', 2, n, 'more', 1 FROM generate_series(1, 2000) AS n;
		INSERT INTO stock VALUES ($next_key, 5);
		UPDATE stock SET quantity = quantity + 1 WHERE product % 100 = 0;
		DELETE FROM stock WHERE product = (SELECT min(product) FROM stock)}, '', 'tracked tables take writes');
	query(qq{INSERT INTO visits VALUES ('$year-06-01 23:30 UTC', 'late')}) if has_zones();
	check_tracking_is_right('after writes');
	gives(q{SELECT count(sketch_compact(viewname)::text) FROM pg_views WHERE to_regclass(viewname || '_parts') IS NOT NULL},
		9 + ($version ne '1.0.0') + has_zones(), 'they can be compacted');
	check_tracking_is_right('after that');
	gives(q{
		BEGIN;
		DELETE FROM monthly WHERE bucket = '2025-01-01';
		SELECT min(bucket) FROM monthly;
		SELECT sketch_untrack('labels'), sketch_track('afresh', 'stock', 'product', 'cms', '', NULL, NULL, NULL, NULL, true);
		INSERT INTO stock VALUES (0, 1);
		SELECT sketch_total(sketch) = (SELECT count(*) FROM stock), to_regclass('labels_parts') FROM afresh;
		ROLLBACK}, "2025-02-01\n|\nt|", 'buckets are deleted, and tracking ends and starts');
	return;
}

sub check_models
{
	gives(q{
		BEGIN;
		SELECT sketch_train('fresh', 'lego', 'steps=2') ->> 'kind',
			sketch_train('adapted', 'ratio', '{5,3,1}'::bigint[], 'steps=2, base=my_ratio') ->> 'kind',
			sketch_train('flow', 'flore', ARRAY[value::flore_sketch], 'steps=1') ->> 'kind'
		FROM stored WHERE name = 'flore counters';
		SELECT sketch_frequency(lego_agg(n, 'model=fresh, topk=0'), 1) FROM generate_series(1, 9) AS n;
		SELECT sketch_frequency(value, 1, 'ratio', 'adapted') > 0 FROM stored WHERE name = 'cms counters';
		SELECT sketch_train('adapted', 'ratio', 'steps=2') ->> 'source';
		DELETE FROM sketch_model WHERE name IN ('fresh', 'adapted', 'flow');
		ROLLBACK}, "lego|ratio|flore\n1\nt\nsynthetic", 'models are trained, used, replaced and deleted');
	return;
}

sub check_grants
{
	gives(q{
		SELECT count(*) > 100, bool_and(has_function_privilege('analyst', function, 'EXECUTE WITH GRANT OPTION')),
			has_table_privilege('analyst', 'sketch_model', 'INSERT'), has_table_privilege('analyst', 'monthly', 'DELETE')
		FROM granted;
		SET ROLE analyst;
		SELECT count(sketch) > 0, sketch_total((SELECT sketch FROM labels)) > 0 FROM monthly},
		"t|t|t|t\nt|t", 'grants hold');
	return;
}

# Every member of the extension, and the definition of each function.
sub members_of
{
	return $node->safe_psql(
		$_[0], q{
		SELECT pg_describe_object(classid, objid, 0), CASE WHEN prokind <> 'a' THEN pg_get_functiondef(pg_proc.oid) END
		FROM pg_depend LEFT JOIN pg_proc ON classid = 'pg_proc'::regclass AND objid = pg_proc.oid
		WHERE deptype = 'e' AND refobjid = (SELECT oid FROM pg_extension WHERE extname = 'sketchfreq')
		ORDER BY 1});
}

sub check_stored_objects
{
	($database, $stage) = @_;
	$next_key++;
	check_values();
	check_indexes();
	check_grants();
	check_tracking();
	return;
}

$node->safe_psql('postgres', 'CREATE ROLE analyst');
for my $release (frozen_versions())
{
	$version = $release;

	-f "upgrade/made_by_$version.sql.gz" or die "run test/upgrade/capture on release $version";

	my $old = $database = "v$version" =~ tr/./_/r;

	# reference.pl holds the answers of a fresh install to those that the release gave.
	$node->safe_psql('postgres', "CREATE DATABASE $_") for $old, "${old}_fresh";
	$node->safe_psql("${old}_fresh", 'CREATE EXTENSION sketchfreq');
	load_reference($node, "${old}_fresh", $version);
	$fresh_answers = reference_answers($node, "${old}_fresh");
	cmp_ok($fresh_answers =~ tr/\n//, '>', 100, "a fresh install answers for the values of $version");

	query('CREATE EXTENSION amcheck; ' . install_command_of($version));
	load_reference($node, $old, $version);
	query(scalar qx{gzip -dc upgrade/made_by_$version.sql.gz});
	query(slurp_file('upgrade/dependents.sql'));
	$stage = $version;
	gives(q{SELECT extversion, (SELECT count(*) > 100 FROM calls) FROM pg_extension WHERE extname = 'sketchfreq'},
		"$version|t", 'the database is of that version');

	check_stored_objects($old, "$version before the update");
	check_models();
	gives('ALTER EXTENSION sketchfreq UPDATE', '', 'the update runs');
	is(members_of($old), members_of("${old}_fresh"), "$version, once updated, has the members of a fresh install");
	gives(q{SELECT name, note FROM sketch_tracked WHERE note IS NOT NULL AND name <> 'orphan'::regclass},
		'', 'and its trackers are up to date');
	check_stored_objects($old, "$version after the update");
	check_models();

	my $dump = PostgreSQL::Test::Utils::tempdir() . '/dump';

	$node->safe_psql('postgres', "CREATE DATABASE ${old}_restored");
	$node->command_ok([ 'pg_dump', '--format=custom', '--file', $dump, $old ], 'the updated database is dumped');
	$node->command_ok([ 'pg_restore', '--exit-on-error', '--dbname', "${old}_restored", $dump ], 'and restored');
	check_stored_objects("${old}_restored", "$version restored");
}

drop_added_scripts();
done_testing();
