/*
 * A stream has a fixed number of slots, each held by one key at a time. The logarithm of a key's
 * rate is a sum of parts, and each stream draws which parts it has and how strong they are: a
 * long-tailed level, a random walk, a trend, a cycle, random factors that groups of keys share, a
 * fading burst for a newcomer, and noise. Keys also pause and are replaced. Counts are Poisson at
 * those rates, and may then be weighted, cut off below, or summed over time.
 */
#include "models/flore/learn/streams.h"

#define FACTORS 2
#define MOST_RATE 1e9

typedef struct StreamTraits
{
	bool is_zipf;
	double skew;
	double median_rate;
	double walk;
	double walk_memory;
	double damping_of_heavy; /* the power of its rate by which a key's changes shrink */
	double trend;
	double trend_memory;
	double noise;
	double cycle_strength;
	int cycle;
	double factor_strength;
	double factor_memory;
	double pause_chance;
	double resume_chance;
	double turnover;
	double novelty;
	double novelty_memory;
	double total_noise;
	double total_growth;
	double mean_weight; /* 0 for plain counts */
	double least_count;
	bool is_steady; /* no Poisson noise */
	bool accumulates;
} StreamTraits;

typedef struct Slot
{
	uint32_t key;
	double level;
	double volatility;
	double drift;
	double trend;
	double novelty;
	double phases[2];
	double swings[2];
	double factors[FACTORS];
	double weight;
	bool is_paused;
} Slot;

/* 0 unless the stream has this part. */
static double
sometimes(Random *random, double chance, double least, double most)
{
	return random_share(random) < chance ? random_log_between(random, least, most) : 0;
}

static StreamTraits
draw_traits(Random *random)
{
	StreamTraits traits = {.is_zipf = random_share(random) < 0.5};

	traits.skew =
		traits.is_zipf ? random_between(random, 0.5, 1.8) : random_between(random, 0.5, 2.4);
	traits.median_rate = random_log_between(random, 0.03, random_share(random) < 0.7 ? 8 : 2000);
	traits.walk = sometimes(random, 0.75, 0.01, 0.6);
	traits.walk_memory = 1 - sometimes(random, 0.6, 0.01, 0.5);
	traits.damping_of_heavy = sometimes(random, 0.5, 0.05, 0.35);
	traits.trend = sometimes(random, 0.35, 0.005, 0.12);
	traits.trend_memory = random_between(random, 0.5, 0.95);
	traits.noise = sometimes(random, 0.65, 0.04, 1.2);
	traits.cycle_strength = sometimes(random, 0.3, 0.08, 1.2);
	traits.cycle = (int) random_log_between(random, 2, 26);
	traits.factor_strength = sometimes(random, 0.4, 0.05, 0.8);
	traits.factor_memory = random_between(random, 0, 0.95);
	traits.pause_chance = sometimes(random, 0.4, 0.003, 0.4);
	traits.resume_chance = random_log_between(random, 0.03, 0.7);
	traits.turnover = sometimes(random, 0.55, 0.003, 0.5);
	traits.novelty = sometimes(random, 0.5, 0.3, 3) * (random_share(random) < 0.7 ? 1 : -1);
	traits.novelty_memory = random_between(random, 0.2, 0.9);
	traits.total_noise = sometimes(random, 0.7, 0.03, 0.7);
	traits.total_growth = 0.04 * random_normal(random);
	traits.mean_weight = sometimes(random, 0.15, 1.5, 1e6);
	traits.least_count = sometimes(random, traits.median_rate > 1 ? 0.15 : 0, 2, 8);
	traits.is_steady = random_share(random) < 0.05;
	traits.accumulates = random_share(random) < 0.1;
	return traits;
}

/* Near a normal variate, but now and then far out. */
static double
random_jump(Random *random)
{
	return random_normal(random) * (random_share(random) < 0.06 ? 2.5 : 0.83);
}

static double
random_poisson(Random *random, double rate)
{
	if (rate > 30)
		return fmax(round(rate + sqrt(rate) * random_normal(random)), 0);

	double left = random_share(random), chance = exp(-rate);
	int count = 0;

	while (left > chance && count < 100)
	{
		left -= chance;
		chance *= rate / ++count;
	}
	return count;
}

static Slot
new_key(const StreamTraits *traits, uint32_t key, Random *random)
{
	double rank = traits->is_zipf ? -log(2 * random_share(random)) : random_normal(random);
	Slot slot = {.key = key, .level = log(traits->median_rate) + traits->skew * rank};
	double paused_share = traits->pause_chance / (traits->pause_chance + traits->resume_chance);

	slot.volatility = exp(0.35 * random_normal(random) -
						  traits->damping_of_heavy * traits->skew * fmax(rank, -1));
	slot.trend = traits->trend * random_normal(random);
	for (int i = 0; i < 2; i++)
	{
		slot.phases[i] = 2 * M_PI * random_share(random);
		slot.swings[i] = traits->cycle_strength * random_normal(random) / (1 + i);
	}
	for (int i = 0; i < FACTORS; i++)
		slot.factors[i] = traits->factor_strength * random_normal(random);
	slot.weight = traits->mean_weight * exp(0.7 * random_normal(random));
	slot.is_paused = random_share(random) < paused_share;
	return slot;
}

/* Moves the slot on by a period, and returns its key's count. `shared` is in the log-rate of all.
 */
static double
next_count(const StreamTraits *traits, Slot *slot, int period, double shared, const double *factors,
		   Random *random)
{
	double angle = 2 * M_PI * period / traits->cycle, change = slot->novelty;

	if (traits->trend > 0)
		slot->trend =
			traits->trend_memory * slot->trend + 0.5 * traits->trend * random_jump(random);
	slot->drift = traits->walk_memory * slot->drift + slot->trend +
				  (traits->walk > 0 ? traits->walk * random_jump(random) : 0);
	slot->novelty *= traits->novelty_memory;
	slot->is_paused ^=
		random_share(random) < (slot->is_paused ? traits->resume_chance : traits->pause_chance);
	if (slot->is_paused)
		return 0;
	change += slot->drift + (traits->noise > 0 ? traits->noise * random_jump(random) : 0);
	for (int i = 0; i < 2 && traits->cycle_strength > 0; i++)
		change += slot->swings[i] * sin((1 + i) * angle + slot->phases[i]);
	for (int i = 0; i < FACTORS; i++)
		change += slot->factors[i] * factors[i];

	double rate = fmin(exp(slot->level + shared + slot->volatility * change), MOST_RATE);
	double count = traits->is_steady ? round(rate) : random_poisson(random, rate);

	if (count == 0 || count < traits->least_count)
		return 0;
	if (traits->mean_weight > 0)
		count =
			ceil(count * fmin(slot->weight * exp(random_normal(random) / sqrt(count + 1)), 1e6));
	return count;
}

Stream
stream_create(int period_count, Random *random)
{
	StreamTraits traits = draw_traits(random);
	uint32_t slot_count = (uint32_t) random_log_between(random, 500, 5000), keys = 0;

	/* Fewer slots where keys come and go, so that every stream costs about the same. */
	slot_count = (uint32_t) (slot_count / sqrt(1 + traits.turnover * period_count));

	Stream stream = {period_count,
					 (uint32_t) (slot_count * (1 + 1.2 * traits.turnover * period_count)), NULL};
	Slot *slots = NEW_ARRAY(Slot, slot_count);
	double factors[FACTORS] = {0}, *counts;

	counts = stream.counts = NEW_ARRAY(double, (size_t) period_count *stream.key_count);
	for (uint32_t i = 0; i < slot_count; i++)
		slots[i] = new_key(&traits, keys++, random);
	for (int period = 0; period < period_count; period++, counts += stream.key_count)
	{
		double shared = traits.total_noise * random_normal(random) + traits.total_growth * period;

		check_interrupts();
		for (int i = 0; i < FACTORS; i++)
			factors[i] =
				traits.factor_memory * factors[i] +
				sqrt(1 - traits.factor_memory * traits.factor_memory) * random_normal(random);
		if (traits.accumulates && period > 0)
			memcpy(counts, counts - stream.key_count, stream.key_count * sizeof(double));
		for (Slot *slot = slots; slot < slots + slot_count; slot++)
		{
			if (random_share(random) < traits.turnover && keys < stream.key_count)
			{
				*slot = new_key(&traits, keys++, random);
				slot->novelty = traits.novelty;
			}
			counts[slot->key] += next_count(&traits, slot, period, shared, factors, random);
		}
	}
	pool_free(slots);
	return stream;
}
