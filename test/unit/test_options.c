/* The options parser and the shapes that options give. */
#include "check.h"
#include "util/random.h"
#include "fixture.h"

static Shape
cms_shape(const char *options)
{
	describe_case("\"%s\"", options != NULL ? options : "NULL");
	return shape_from_options(&cms_kind, options);
}

static void
no_options_mean_the_defaults(void)
{
	static const char *const blanks[] = {NULL, "", " ", " ,\t,\n"};

	for (size_t i = 0; i < COUNT_OF(blanks); i++)
	{
		Shape shape = cms_shape(blanks[i]);

		CHECK_EQUAL(shape.depth, 4);
		CHECK_EQUAL(shape.width, 16384);
		CHECK_EQUAL(shape.topk, 256);
		CHECK_EQUAL(shape.sample, 256);
		CHECK_EQUAL(shape.seed, 0);
	}
}

static void
spellings_agree(void)
{
	static const char *const pairs[][2] = {
		{"size=64kB", "size=65536"},
		{"size=64 KB", "size=65536"},
		{"size=65536 bytes", "size=65536"},
		{"size=.25GB", "size=256MB"},
		{"size=1.5MB", "size=1536kB"},
		{"size=1e3kB", "size=1000kB"},
		{"Size = 1mb , DEPTH=3", "size=1MB,depth=3"},
		{"depth=3 size=1 MB,", "size=1MB,depth=3"},
		{"size=1 MB depth = 3", "size=1MB,depth=3"},
		{"keys=1e6", "keys=1000000"},
		{"keys=2.5E+3", "keys=2500"},
		{"keys=1_000_000", "keys=1000000"},
		{"topk=+10.0", "topk=10"},
		{"topk=010", "topk=10"},
		{"epsilon=1e-3", "epsilon=0.001"},
		{"size='1MB'", "size=1MB"},
		{"size=\"1 MB\" depth='3'", "size=1MB,depth=3"},
		{"size=\u201C1MB\u201D", "size=1MB"},
		{"'size=1MB, depth=3'", "size=1MB,depth=3"},
		{"size=1M", "size=1MB"},
		{"size=1MiB", "size=1MB"},
		{"size=64k", "size=64kB"},
		{"size=64 KiB", "size=64kB"},
		{"size=1.125MB", "size=1152kB"},
		{"keys=50k", "keys=50000"},
		{"keys=1.5M", "keys=1500000"},
		{"keys=50.0", "keys=50"},
		{"keys=1.5e6", "keys=1500000"},
		{"keys=1.500e6", "keys=1500000"},
		{"keys=1000.000", "keys=1000"},
		{"depth=3.000", "depth=3"},
		{"filter=25%", "filter=25"},
		{"filter=25 %; topk=1k", "filter=25,topk=1000"},
		{"epsilon=0.1%, delta=1%", "epsilon=0.001,delta=0.01"},
		{"size=1MB;depth=3;", "size=1MB,depth=3"},
		{"\uFEFFsize\u00A0=\u00A01\u202FMB\u00A0depth=3\u200B", "size=1MB,depth=3"},
		{"size=1\xA0MB,\xA0"
		 "depth=3",
		 "size=1MB,depth=3"},
		{"size=1MB\r\ndepth=3\r\n", "size=1MB,depth=3"},
		{"(size => '1MB', depth := 3)", "size=1MB,depth=3"},
		{"{\"size\": \"1MB\", \"depth\": 3}", "size=1MB,depth=3"},
	};

	for (size_t i = 0; i < COUNT_OF(pairs); i++)
	{
		Shape clean = cms_shape(pairs[i][1]), typed = cms_shape(pairs[i][0]);

		CHECK(shapes_equal(&typed, &clean));
	}
}

static void
large_seeds_keep_every_digit(void)
{
	CHECK_EQUAL(cms_shape("seed=9223372036854775807").seed, INT64_MAX);
	CHECK_EQUAL(cms_shape("seed=9007199254740993").seed, INT64_C(9007199254740993));
	CHECK_FAILS(FAULT_INVALID_ARGUMENT, cms_shape("seed=9223372036854775808"));
	CHECK_FAILS(FAULT_INVALID_ARGUMENT, cms_shape("seed=18446744073709551617"));
}

/* The width is e / epsilon and the depth is ln(1 / delta), both rounded up. */
static void
epsilon_and_delta_follow_the_paper(void)
{
	Shape shape = cms_shape("epsilon=0.001, delta=0.01");

	CHECK_EQUAL(shape.width, 2719);
	CHECK_EQUAL(shape.depth, 5);
	CHECK_EQUAL(cms_shape("delta=0.99").depth, 1);
}

static void
bad_values_name_the_range(void)
{
	static const char *const names[] = {"size",	 "keys", "epsilon", "delta",
										"depth", "topk", "sample",	"seed"};
	static const char *const values[] = {"-1",	  "NaN",  "inf", "1e-300", "1e300", "1e99999999999",
										 "",	  "many", "1_",	 "1__0",   "1.2.3", "0x10",
										 "1,000", "4 4",  "1e",	 "."};

	for (size_t name = 0; name < COUNT_OF(names); name++)
		for (size_t value = 0; value < COUNT_OF(values); value++)
		{
			CHECK_FAILS(FAULT_INVALID_ARGUMENT,
						cms_shape(format_text("%s=%s", names[name], values[value])));
			CHECK_CONTAINS(last_failure.message, names[name]);
			CHECK_CONTAINS(last_failure.detail, "between");
		}
}

static void
contradictions_are_refused(void)
{
	static const char *const texts[] = {"size=1MB keys=10",
										"size=1MB epsilon=0.1",
										"keys=10 epsilon=0.1",
										"depth=3 delta=0.1",
										"depth=3 depth=4",
										"keys=100 depth=1",
										"size=8 depth=4",
										"epsilon=1e-7 depth=32",
										"size",
										"=4",
										"size 1MB"};

	for (size_t i = 0; i < COUNT_OF(texts); i++)
		CHECK_FAILS(FAULT_INVALID_ARGUMENT, cms_shape(texts[i]));
}

static void
a_misspelt_name_gets_the_nearest(void)
{
	static const char *const pairs[][2] = {{"siez=1", "\"size\""},
										   {"top_k=1", "\"topk\""},
										   {"EPS1LON=1", "\"epsilon\""},
										   {"samples=1", "\"sample\""}};

	for (size_t i = 0; i < COUNT_OF(pairs); i++)
	{
		CHECK_FAILS(FAULT_INVALID_ARGUMENT, cms_shape(pairs[i][0]));
		CHECK_CONTAINS(last_failure.hint, pairs[i][1]);
	}
}

static void
no_name_is_guessed_from_afar(void)
{
	static const char *const texts[] = {"colour=1", "x=1", "kind=cms", "type=1", "decay=0.9"};

	for (size_t i = 0; i < COUNT_OF(texts); i++)
	{
		CHECK_FAILS(FAULT_INVALID_ARGUMENT, cms_shape(texts[i]));
		CHECK(last_failure.hint == NULL || *last_failure.hint == '\0');
	}
}

static void
separators_in_numbers_are_named(void)
{
	static const char *const cases[][2] = {
		{"keys=50.000", "Write keys=50000 or keys=50."},
		{"keys=50,000", "Write keys=50 or keys=50000."},
		{"keys=1.500", "Write keys=1500."},
		{"keys=1.500k", "Write keys=1500k or keys=1.5k."},
		{"keys=1.000.000", "Write keys=1000000."},
		{"keys=1,000,000 depth=4", "Write keys=1000000."},
		{"keys=50\u00A0000", "Write keys=50000."},
		{"keys=50'000", "Write keys=50000."},
		{"topk=500.000", "Write topk=500."},
		{"seed='1.000'", "Write seed=1000 or seed=1."},
		{"size=65.536", "Write size=65536 or size=65.5360."},
		{"size=1.024kB", "Write size=1024kB or size=1.0240kB."},
		{"size=1,5MB", "Write size=1.5MB."},
		{"epsilon=0,001", "Write epsilon=0.001."},
	};

	for (size_t i = 0; i < COUNT_OF(cases); i++)
	{
		CHECK_FAILS(FAULT_INVALID_ARGUMENT, cms_shape(cases[i][0]));
		CHECK_CONTAINS(last_failure.detail, "thousands separator");
		CHECK_CONTAINS(last_failure.hint, cases[i][1]);
	}
}

static void
any_name_is_read_back(void)
{
	static const OptionSpec specs[] = {{.name = "model", .type = OPTION_NAME},
									   {.name = "seed", .type = OPTION_INTEGER, .most = 9}};
	static const char *const names[] = {"a",	"a b",			 "a;b",		 "a;", "a:b", ">a",
										"a=b",	"voil\u00E0",	 "a\u00A0",	 "\"", "(a)", "a,1",
										"it's", "\u201Ca\u201D", "mine@0123"};
	OptionSet set = {specs, 2, 3, "a test"};
	OptionValue values[2];

	for (size_t i = 0; i < COUNT_OF(names); i++)
	{
		describe_case("%s", names[i]);
		options_parse(&set, format_text("model=%s seed=1", option_quote_name(names[i])), values);
		CHECK(strcmp(values[0].name, names[i]) == 0 && values[1].integer == 1);
	}
	options_parse(&set, "model=a;b;seed=1", values);
	CHECK(strcmp(values[0].name, "a;b") == 0 && values[1].integer == 1);
}

static void
the_top_of_the_stated_range_of_keys_fits(void)
{
	Shape shape = cms_shape("keys=49000000");

	CHECK(shape_size(&shape) <= MAX_SKETCH_SIZE);
}

static void
names_and_switches_are_read(void)
{
	static const OptionSpec specs[] = {{.name = "model", .type = OPTION_NAME},
									   {.name = "track", .type = OPTION_SWITCH}};
	OptionSet set = {specs, 2, 3, "a test"};
	OptionValue values[2];

	options_parse(&set, "MODEL='It''s, a=b' track=OFF", values);
	CHECK(strcmp(values[0].name, "It's, a=b") == 0);
	CHECK_EQUAL(option_or(&values[1], 1), 0);
	CHECK_FAILS(FAULT_INVALID_ARGUMENT, options_parse(&set, "model='open", values));
	CHECK_FAILS(FAULT_INVALID_ARGUMENT, options_parse(&set, "track=maybe", values));
}

/* Fails unless the options give a shape within the limits, which prints as options for itself. */
static void
check_shape_of(const SketchKind *kind, const char *options)
{
	Shape shape = shape_from_options(kind, options), again;
	bool refused;

	CHECK(shape.width > 0 && shape_size(&shape) <= MAX_SKETCH_SIZE);
	CATCH_FAILURE(refused, again = shape_from_options(kind, shape_to_options(&shape)));
	CHECK(!refused && shapes_equal(&shape, &again));
}

static bool
is_accepted(const SketchKind *kind, const char *options)
{
	bool refused;

	describe_case("%s \"%s\"", kind->prefix, options);
	CATCH_FAILURE(refused, check_shape_of(kind, options));
	CHECK(!refused || last_failure.fault == FAULT_INVALID_ARGUMENT);
	return !refused;
}

static void
random_text_gives_a_sound_shape_or_an_error(void)
{
	static const char *const names[] = {"size=", "keys=", "depth=", "epsilon=.", "delta=.", "x"};
	static const char *const pieces[] = {"1", "7",	  "30", "999", "0",		"e",  "e-",
										 ".", "_",	  " ",	",",   "kB",	"MB", "'",
										 "=", "\xff", ";",	"%",   "\u00A0"};
	Random random = random_seeded(2);
	int accepted = 0;

	for (int round = 0; round < 20000; round++)
	{
		const char *text = "";

		for (int pair = 0; pair <= round % 2; pair++)
		{
			text = format_text("%s %s", text, names[random_below(&random, COUNT_OF(names))]);
			for (uint64_t left = 1 + random_below(&random, 4); left > 0; left--)
				text = format_text("%s%s", text, pieces[random_below(&random, COUNT_OF(pieces))]);
		}
		accepted += is_accepted(fixture_kinds[random_below(&random, FIXTURE_KINDS)], text);
		release_all_memory();
	}
	CHECK(accepted > 200);
}

int
main(void)
{
	RUN(no_options_mean_the_defaults);
	RUN(spellings_agree);
	RUN(large_seeds_keep_every_digit);
	RUN(epsilon_and_delta_follow_the_paper);
	RUN(bad_values_name_the_range);
	RUN(contradictions_are_refused);
	RUN(a_misspelt_name_gets_the_nearest);
	RUN(no_name_is_guessed_from_afar);
	RUN(separators_in_numbers_are_named);
	RUN(any_name_is_read_back);
	RUN(the_top_of_the_stated_range_of_keys_fits);
	RUN(names_and_switches_are_read);
	RUN(random_text_gives_a_sound_shape_or_an_error);
	return finish_tests();
}
