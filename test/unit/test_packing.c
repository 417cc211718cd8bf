/* Packed rows of counters: they come back whole, take about their entropy, and resist damage. */
#include "check.h"
#include "format/counters.h"
#include "util/bins.h"
#include "util/random.h"

static CounterRow
row_of(const int64_t *values, uint32_t width, uint32_t ceiling)
{
	CounterRow row = {.width = width, .ceiling = ceiling};

	row.cells = NEW_ARRAY(uint8_t, counter_bytes(&row) * width);
	if (values != NULL)
		counter_row_store(&row, 0, width, values);
	return row;
}

static Bytes
pack(const int64_t *values, uint32_t width, uint32_t ceiling)
{
	CounterRow row = row_of(values, width, ceiling);
	Writer writer = {0};

	pack_row(&writer, &row);
	return written_bytes(&writer);
}

static int64_t
unpack(Bytes packed, CounterRow *row)
{
	Reader reader = reader_of(packed, "row");
	int64_t sum = unpack_row(&reader, row);

	read_end(&reader);
	return sum;
}

/* Returns the packed size. */
static size_t
check_round_trip(const int64_t *values, uint32_t width, uint32_t ceiling)
{
	Bytes packed = pack(values, width, ceiling);
	CounterRow row = row_of(NULL, width, ceiling);
	int64_t sum = unpack(packed, &row);

	for (uint32_t column = 0; column < width; column++)
	{
		CHECK_EQUAL(counter_at(&row, column), values[column]);
		sum -= values[column];
	}
	CHECK_EQUAL(sum, 0);
	return packed.length;
}

static int64_t *
random_magnitudes(uint32_t width, int most_bits)
{
	Random random = random_seeded(width);
	int64_t *values = NEW_ARRAY(int64_t, width);

	for (uint32_t i = 0; i < width; i++)
		values[i] = (int64_t) (random_bits(&random) >> (63 - random_below(&random, most_bits)));
	return values;
}

static void
bins_cover_every_count_once(void)
{
	uint64_t next = 0;

	for (int bin = 0; bin < BIN_COUNT; bin++)
	{
		describe_case("bin %d", bin);
		CHECK_EQUAL(bin_start(bin), next);
		next += (uint64_t) bin_width(bin);
		CHECK_EQUAL(bin_of(bin_start(bin)), bin);
		CHECK_EQUAL(bin_of((int64_t) (next - 1)), bin);
	}
	CHECK_EQUAL(next - 1, INT64_MAX);
}

static void
rows_of_any_width_come_back(void)
{
	static const uint32_t widths[] = {1, 2, 3, 4, 5, 7, 511, 512, 513, 1024, 1027, 70001};

	for (size_t i = 0; i < COUNT_OF(widths); i++)
	{
		describe_case("width %u", widths[i]);
		check_round_trip(random_magnitudes(widths[i], 44), widths[i], NEVER_SATURATES);
	}
}

static void
counts_of_any_size_come_back_at_any_bit_offset(void)
{
	for (int bits = 1; bits <= 62; bits++)
		for (int offset = 0; offset < 8; offset++)
			for (int64_t step = -1; step <= 1; step++)
			{
				int64_t values[] = {(INT64_C(16) << offset) + 1, (INT64_C(1) << bits) + step, 1};

				describe_case("2^%d%+d at offset %d", bits, (int) step, offset);
				check_round_trip(values, COUNT_OF(values), NEVER_SATURATES);
			}
	check_round_trip((int64_t[]){0, INT64_MAX, 0}, 3, NEVER_SATURATES);
	check_round_trip((int64_t[]){1, INT64_MAX - 1}, 2, NEVER_SATURATES);
}

static void
narrow_rows_come_back(void)
{
	for (int bits = 2; bits <= 16; bits *= 2)
	{
		describe_case("%d bits", bits);
		check_round_trip(random_magnitudes(3000, bits), 3000, (1U << bits) - 1);
	}
}

static void
a_nearly_empty_row_takes_almost_nothing(void)
{
	int64_t *values = NEW_ARRAY(int64_t, 100000);

	CHECK(check_round_trip(values, 100000, NEVER_SATURATES) < 32);
	values[777] = 5;
	CHECK(check_round_trip(values, 100000, NEVER_SATURATES) < 64);
}

/* A geometric distribution with ratio 1/2 has two bits of entropy. */
static void
a_row_takes_about_its_entropy_in_any_unit(void)
{
	const uint32_t width = 40000;
	Random random = random_seeded(1);
	int64_t *values = NEW_ARRAY(int64_t, width);

	for (int64_t unit = 1; unit <= 1500; unit *= 1500)
	{
		for (uint32_t i = 0; i < width; i++)
			values[i] = unit * __builtin_ctzll(random_bits(&random));
		CHECK_NEAR(8.0 * check_round_trip(values, width, NEVER_SATURATES) / width, 2, 0.06);
	}
}

static void
a_row_cut_short_is_refused(void)
{
	Bytes packed = pack(random_magnitudes(100, 20), 100, NEVER_SATURATES);
	CounterRow row = row_of(NULL, 100, NEVER_SATURATES);

	while (packed.length-- > 0)
		CHECK_FAILS(FAULT_DAMAGED_VALUE, unpack(packed, &row));
}

static void
a_row_of_another_shape_is_refused(void)
{
	Bytes packed = pack(random_magnitudes(600, 8), 600, NEVER_SATURATES);
	CounterRow rows[] = {row_of(NULL, 599, NEVER_SATURATES), row_of(NULL, 601, NEVER_SATURATES),
						 row_of(NULL, 100000, NEVER_SATURATES), row_of(NULL, 600, 15)};

	for (size_t i = 0; i < COUNT_OF(rows); i++)
		CHECK_FAILS(FAULT_DAMAGED_VALUE, unpack(packed, &rows[i]));
}

static void
a_sum_past_the_limit_is_refused(void)
{
	CounterRow row = row_of(NULL, 2, NEVER_SATURATES);

	CHECK_FAILS(FAULT_DAMAGED_VALUE,
				unpack(pack((int64_t[]){INT64_MAX, 1}, 2, NEVER_SATURATES), &row));
	CHECK_FAILS(FAULT_DAMAGED_VALUE,
				unpack(pack((int64_t[]){INT64_MAX, INT64_MAX}, 2, NEVER_SATURATES), &row));
}

int
main(void)
{
	RUN(bins_cover_every_count_once);
	RUN(rows_of_any_width_come_back);
	RUN(counts_of_any_size_come_back_at_any_bit_offset);
	RUN(narrow_rows_come_back);
	RUN(a_nearly_empty_row_takes_almost_nothing);
	RUN(a_row_takes_about_its_entropy_in_any_unit);
	RUN(a_row_cut_short_is_refused);
	RUN(a_row_of_another_shape_is_refused);
	RUN(a_sum_past_the_limit_is_refused);
	return finish_tests();
}
