/*
 * Meta-learning trains on many small streams, so that a network learns to read any of them. A law
 * is one or two components, each with a family, a scale and a spread drawn at random; counts come
 * from it by inverting its distribution function. Every count is from 1 to MAX_TASK_COUNT.
 */
#include "train/tasks.h"

#include "counters/row.h"
#include "util/select.h"

#define MIXTURE_CHANCE 0.3
#define MOST_GIANTS 4
#define MEDIAN_SAMPLE 255

/* Most real streams count events, and have many keys that occur once or twice. */
static double
random_scale(Random *random)
{
	double choice = random_share(random);

	if (choice < 0.6)
		return random_log_between(random, 0.5, 4);
	return choice < 0.88 ? random_log_between(random, 4, 300)
						 : random_log_between(random, 300, 1e6);
}

static Component
random_component(Random *random, double scale)
{
	static const Family families[] = {FAMILY_ZIPF,		FAMILY_ZIPF,	FAMILY_ZIPF,
									  FAMILY_LOMAX,		FAMILY_LOMAX,	FAMILY_LOGNORMAL,
									  FAMILY_LOGNORMAL, FAMILY_WEIBULL, FAMILY_UNIFORM};
	Component component = {families[random_below(random, COUNT_OF(families))], scale, 0, 0};

	switch (component.family)
	{
		case FAMILY_ZIPF:
		case FAMILY_LOMAX:
			component.spread = random_between(random, 0.1, 1.6);
			component.offset = random_log_between(random, 1e-6, 1e-2);
			break;
		case FAMILY_LOGNORMAL:
			component.spread = random_between(random, 0.05, 2.5);
			break;
		case FAMILY_WEIBULL:
			component.spread = random_log_between(random, 0.3, 3);
			break;
		default:
			component.spread = GREATER(random_between(random, -0.25, 1), 0);
			break;
	}
	return component;
}

CountLaw
law_synthetic(Random *random)
{
	double scale = random_scale(random);
	CountLaw law = {.components = {random_component(random, scale)}};

	if (random_share(random) < MIXTURE_CHANCE)
	{
		law.components[1] = random_component(random, scale * random_log_between(random, 2, 300));
		law.second_share = random_log_between(random, 0.01, 0.9);
	}
	return law;
}

CountLaw
law_of_events(Random *random)
{
	Component zipf = {.family = FAMILY_ZIPF, .offset = 1e-5};

	zipf.scale = random_log_between(random, 0.6, 2);
	zipf.spread = random_between(random, 0.3, 1.5);
	return (CountLaw){.components = {zipf}};
}

CountLaw
law_of_counts(const int64_t *counts, size_t count)
{
	return (CountLaw){.real_counts = counts, .real_count = count};
}

static int64_t
nearest_count(double value)
{
	return (int64_t) CLAMP(value + 0.5, 1, (double) MAX_TASK_COUNT);
}

static double
draw_component(const Component *component, Random *random)
{
	double share = random_share(random), spread = component->spread;
	double rank = (share + component->offset) / (1 + component->offset);

	switch (component->family)
	{
		case FAMILY_ZIPF:
			return component->scale * pow(rank, -spread);
		case FAMILY_LOMAX:
			return 0.5 + component->scale * (pow(rank, -spread) - 1) / spread;
		case FAMILY_LOGNORMAL:
			return component->scale * exp(spread * random_normal(random));
		case FAMILY_WEIBULL:
			return 0.5 + component->scale * pow(-log(share), spread);
		default:
			return component->scale * (1 + spread * (2 * share - 1));
	}
}

static int64_t
law_draw(const CountLaw *law, Random *random)
{
	if (law->real_counts != NULL)
	{
		int64_t count = law->real_counts[random_below(random, law->real_count)];

		return LESSER(count, MAX_TASK_COUNT);
	}

	bool second = law->second_share > 0 && random_share(random) < law->second_share;

	return nearest_count(draw_component(&law->components[second], random));
}

void
law_draw_many(const CountLaw *law, Random *random, int64_t *counts, size_t count)
{
	for (size_t i = 0; i < count; i++)
	{
		check_interrupts_at(i);
		counts[i] = law_draw(law, random);
		INVARIANT(counts[i] >= 1 && counts[i] <= MAX_TASK_COUNT);
	}
}

void
counts_add_giants(int64_t *counts, size_t count, double chance, Random *random)
{
	for (int giant = 0; giant < MOST_GIANTS && random_share(random) < chance; giant++)
	{
		int64_t *chosen = &counts[random_below(random, count)];

		*chosen = nearest_count((double) *chosen * random_log_between(random, 100, 1e7));
	}
}

void
counts_to_units(int64_t *counts, size_t count, int64_t most)
{
	int64_t unit = 0;

	for (size_t i = 0; i < count; i++)
	{
		counts[i] = LESSER(counts[i], most);
		unit = unit == 1 ? 1 : common_divisor(unit, counts[i]);
	}
	for (size_t i = 0; unit > 1 && i < count; i++)
		counts[i] /= unit;
}

int64_t
counts_median(const int64_t *counts, size_t count)
{
	uint64_t sample[MEDIAN_SAMPLE];
	size_t size = LESSER(count, MEDIAN_SAMPLE);

	for (size_t i = 0; i < size; i++)
		sample[i] = (uint64_t) counts[i * count / size];
	return (int64_t) select_rank(sample, size, size / 2);
}
