/*
 * Candidates are tried in the order of their oddness, which is that of their way to size the sketch
 * plus that of their way to split it. The first oddness at which any fits gives the origins.
 */
#include "shape/origin.h"

#define ODDNESS_PER_DIGIT 2
#define ODDNESS_UNROUND (4 * ODDNESS_PER_DIGIT)
#define ODDNESS_OWN_NUMBER 1
#define ODDNESS_PERCENT 2
#define ODDNESS_BYTES 4

/* Numbers of more digits than this fit nearly any width by chance. */
#define MOST_ROUND_DIGITS(option) ((option) == SKETCH_OPTION_KEYS ? 3 : 2)

#define EPSILON_UNITS INT64_C(1000000000000)
#define LEAST_EPSILON_UNITS 50000
#define MOST_SIZINGS (BUCKET_SIZE + 5)

/* One option's value. That of epsilon is in EPSILON_UNITS. */
typedef struct Setting
{
	int option;
	int64_t value;
} Setting;

static Origin
with(Origin origin, Setting setting)
{
	origin.options[setting.option] = (OptionValue){
		.given = true, .integer = setting.value, .share = (double) setting.value / EPSILON_UNITS};
	return origin;
}

static Origin
plain_origin(const Shape *shape, bool in_bytes)
{
	Origin origin = with((Origin){0}, (Setting){SKETCH_OPTION_DEPTH, shape->depth});

	if (shape->kind->own_option_count > 0)
		shape->kind->own_values(shape, in_bytes, origin.options);
	return origin;
}

Origin
origin_in_bytes(const Shape *shape)
{
	return with(with(plain_origin(shape, true), (Setting){SKETCH_OPTION_SIZE, shape_size(shape)}),
				(Setting){SKETCH_OPTION_FILTER_SIZE, (int64_t) shape->buckets * BUCKET_SIZE});
}

static Shape
laid_out(const Shape *shape, const Origin *origin)
{
	Shape again = *shape;

	again.width = again.buckets = again.bloom_size = 0;
	if (!shape->kind->can.needs_model) /* binding a model needs the catalog */
		shape->kind->plan(origin->options, &again);
	shape_lay_out(origin->options, &again, origin->options[SKETCH_OPTION_SIZE].integer);
	return again;
}

static bool
fits(const Shape *shape, Origin origin)
{
	Shape again = laid_out(shape, &origin);

	return again.width == shape->width && again.buckets == shape->buckets &&
		   again.bloom_size == shape->bloom_size;
}

/* The percentages from the filter's actual share outwards, or -1 where one is out of range. */
#define PERCENT_STEPS (2 * (MAX_FILTER_PERCENT + 1))

static int
percent_at(const Shape *shape, int step)
{
	int percent = shape_filter_percent(shape) + (step % 2 == 0 ? step / 2 : -(step + 1) / 2);

	return percent <= MAX_FILTER_PERCENT && (percent > 0) == (shape->buckets > 0)
			   ? GREATER(percent, -1)
			   : -1;
}

int
typed_filter_percent(const Shape *shape)
{
	Origin sized =
		with(plain_origin(shape, false), (Setting){SKETCH_OPTION_SIZE, typed_size(shape)});

	for (int step = 0; step < PERCENT_STEPS; step++)
	{
		int percent = percent_at(shape, step);

		if (percent >= 0 && fits(shape, with(sized, (Setting){SKETCH_OPTION_FILTER, percent})))
			return percent;
	}
	return -1;
}

/* What the option decides, signed so that it never falls as the option's value rises. */
static int64_t
effect_of(int option, const Shape *shape)
{
	if (option >= SKETCH_OPTION_COUNT)
		return shape->bloom_size;
	return option == SKETCH_OPTION_EPSILON ? -(int64_t) shape->width : shape->width;
}

static int64_t
least_value_with_effect(const Shape *shape, int option, int64_t effect, int64_t low, int64_t high)
{
	Origin origin = plain_origin(shape, false);

	if (option >= SKETCH_OPTION_COUNT)
		origin = with(origin, (Setting){SKETCH_OPTION_SIZE, MAX_SKETCH_SIZE});
	while (low <= high)
	{
		int64_t middle = low + (high - low) / 2;

		origin = with(origin, (Setting){option, middle});

		Shape tried = laid_out(shape, &origin);

		if (effect_of(option, &tried) < effect)
			low = middle + 1;
		else
			high = middle - 1;
	}
	return low;
}

/* Of the values that have the shape's effect, the first and last of the roundest. Counts them. */
static int
roundest_values(const Shape *shape, int option, int64_t least, int64_t most, Setting *found)
{
	int64_t effect = effect_of(option, shape), step = EPSILON_UNITS;
	int64_t low = least_value_with_effect(shape, option, effect, least, most);
	int64_t high = least_value_with_effect(shape, option, effect + 1, low, most) - 1;

	if (high < low)
		return 0;
	while (high / step * step < low)
		step /= 10;
	found[0] = (Setting){option, (low + step - 1) / step * step};
	found[1] = (Setting){option, high / step * step};
	return found[0].value == found[1].value ? 1 : 2;
}

/* A size in kB is likelier than any in bytes. */
static int
oddness_of(const Shape *shape, Setting sizing)
{
	int64_t rest = sizing.value;
	int digits = 0;

	if (sizing.option == SKETCH_OPTION_SIZE && rest % 1024 == 0)
		return ODDNESS_PER_DIGIT;
	for (; rest > 0; rest /= 10)
		digits += digits > 0 || rest % 10 != 0;
	digits += sizing.option == SKETCH_OPTION_SIZE && typed_size(shape) % 1024 == 0;
	return digits <= MOST_ROUND_DIGITS(sizing.option) ? digits * ODDNESS_PER_DIGIT
													  : ODDNESS_UNROUND;
}

static int
find_sizings(const Shape *shape, Setting *sizings)
{
	uint32_t accepted = shape->kind->options;
	bool has_default_allowance =
		shape->allowance > 0 && shape->allowance == default_allowance(shape);
	int count = 0;

	for (; count < BUCKET_SIZE; count++)
		sizings[count] = (Setting){SKETCH_OPTION_SIZE, shape_size(shape) + count};
	if (typed_size(shape) >= shape_size(shape) + BUCKET_SIZE)
		sizings[count++] = (Setting){SKETCH_OPTION_SIZE, typed_size(shape)};
	if (accepted & ACCEPTS(KEYS) && shape->depth >= LEAST_DEPTH_FOR_KEYS && !has_default_allowance)
		count += roundest_values(shape, SKETCH_OPTION_KEYS, 1, MAX_KEYS_OPTION, sizings + count);
	if (accepted & ACCEPTS(EPSILON))
		count += roundest_values(shape, SKETCH_OPTION_EPSILON, LEAST_EPSILON_UNITS,
								 EPSILON_UNITS - 1, sizings + count);
	return count;
}

/* A type's own number, such as expected_keys, sizes its Bloom filter. */
static bool
find_own_number(const Shape *shape, Setting *found)
{
	const OptionSpec *own = shape->kind->own_options;

	for (int i = 0; i < shape->kind->own_option_count && shape->bloom_size > 0; i++)
		if (own[i].type == OPTION_INTEGER)
			return roundest_values(shape, SKETCH_OPTION_COUNT + i, own[i].least, own[i].most,
								   found) > 0;
	return false;
}

static void
keep_if_it_fits(const Shape *shape, Origin origin, Writer *origins)
{
	if (fits(shape, origin))
		write_bytes(origins, &origin, sizeof(origin));
}

static void
try_shares(const Shape *shape, Origin sized, int oddness, Writer *origins)
{
	if (oddness == 0)
		keep_if_it_fits(shape, sized, origins);
	for (int step = 0; oddness == ODDNESS_PERCENT && step < PERCENT_STEPS; step++)
		if (percent_at(shape, step) >= 0)
			keep_if_it_fits(shape,
							with(sized, (Setting){SKETCH_OPTION_FILTER, percent_at(shape, step)}),
							origins);
}

const Origin *
shape_origins(const Shape *shape, size_t *count)
{
	Setting sizings[MOST_SIZINGS], own_numbers[2];
	int sizing_count = find_sizings(shape, sizings);
	bool has_own_number = find_own_number(shape, own_numbers);
	Writer origins = writer_in(pool_current());

	/* The loop ends at the latest with origin_in_bytes(). */
	for (int oddness = 0; origins.length == 0; oddness++)
		for (const Setting *sizing = sizings; sizing < sizings + sizing_count; sizing++)
		{
			int of_split = oddness - oddness_of(shape, *sizing);

			if (of_split < 0 || of_split > ODDNESS_BYTES)
				continue;

			Origin sized = with(plain_origin(shape, false), *sizing);

			sized.is_round = oddness - of_split < ODDNESS_UNROUND;
			try_shares(shape, sized, of_split, &origins);
			if (has_own_number && sizing->option != SKETCH_OPTION_KEYS)
				try_shares(shape, with(sized, own_numbers[0]), of_split - ODDNESS_OWN_NUMBER,
						   &origins);
			if (of_split != ODDNESS_BYTES || sizing->option != SKETCH_OPTION_SIZE)
				continue;
			sized = with(origin_in_bytes(shape), *sizing);
			if (sizing == sizings || fits(shape, sized))
				write_bytes(&origins, &sized, sizeof(sized));
		}
	*count = origins.length / sizeof(Origin);
	return (const Origin *) origins.data;
}
