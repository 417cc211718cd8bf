/*
 * A stream has a fixed number of seats, each taken by one key at a time. The logarithm of a key's
 * rate is a sum of parts, and each stream draws which parts it has and how strong they are: a
 * long-tailed level, a random walk, a trend, a cycle, moods that groups of keys share, a fading
 * burst for a newcomer, and noise. Keys also pause and are replaced. Counts are Poisson at those
 * rates, and may then be weighted, cut off below, or summed over time.
 */
#include "models/flore/learn/streams.h"

#define MOODS 2
#define MOST_RATE 1e9

typedef struct Habits
{
	bool is_zipf;
	double skew;
	double median_rate;
	double walk;
	double walk_memory;
	double calm_of_heavy; /* the power of its rate by which a key's changes shrink */
	double trend;
	double trend_memory;
	double noise;
	double cycle_strength;
	int cycle;
	double mood_strength;
	double mood_memory;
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
} Habits;

typedef struct Seat
{
	uint32_t key;
	double level;
	double restlessness;
	double drift;
	double trend;
	double novelty;
	double phases[2];
	double swings[2];
	double moods[MOODS];
	double weight;
	bool is_paused;
} Seat;

/* 0 unless the stream has this part. */
static double
sometimes(Random *random, double chance, double least, double most)
{
	return random_share(random) < chance ? random_log_between(random, least, most) : 0;
}

static Habits
draw_habits(Random *random)
{
	Habits habits = {.is_zipf = random_share(random) < 0.5};

	habits.skew =
		habits.is_zipf ? random_between(random, 0.5, 1.8) : random_between(random, 0.5, 2.4);
	habits.median_rate = random_log_between(random, 0.03, random_share(random) < 0.7 ? 8 : 2000);
	habits.walk = sometimes(random, 0.75, 0.01, 0.6);
	habits.walk_memory = 1 - sometimes(random, 0.6, 0.01, 0.5);
	habits.calm_of_heavy = sometimes(random, 0.5, 0.05, 0.35);
	habits.trend = sometimes(random, 0.35, 0.005, 0.12);
	habits.trend_memory = random_between(random, 0.5, 0.95);
	habits.noise = sometimes(random, 0.65, 0.04, 1.2);
	habits.cycle_strength = sometimes(random, 0.3, 0.08, 1.2);
	habits.cycle = (int) random_log_between(random, 2, 26);
	habits.mood_strength = sometimes(random, 0.4, 0.05, 0.8);
	habits.mood_memory = random_between(random, 0, 0.95);
	habits.pause_chance = sometimes(random, 0.4, 0.003, 0.4);
	habits.resume_chance = random_log_between(random, 0.03, 0.7);
	habits.turnover = sometimes(random, 0.55, 0.003, 0.5);
	habits.novelty = sometimes(random, 0.5, 0.3, 3) * (random_share(random) < 0.7 ? 1 : -1);
	habits.novelty_memory = random_between(random, 0.2, 0.9);
	habits.total_noise = sometimes(random, 0.7, 0.03, 0.7);
	habits.total_growth = 0.04 * random_normal(random);
	habits.mean_weight = sometimes(random, 0.15, 1.5, 1e6);
	habits.least_count = sometimes(random, habits.median_rate > 1 ? 0.15 : 0, 2, 8);
	habits.is_steady = random_share(random) < 0.05;
	habits.accumulates = random_share(random) < 0.1;
	return habits;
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

static Seat
new_key(const Habits *habits, uint32_t key, Random *random)
{
	double rank = habits->is_zipf ? -log(2 * random_share(random)) : random_normal(random);
	Seat seat = {.key = key, .level = log(habits->median_rate) + habits->skew * rank};
	double paused_share = habits->pause_chance / (habits->pause_chance + habits->resume_chance);

	seat.restlessness =
		exp(0.35 * random_normal(random) - habits->calm_of_heavy * habits->skew * fmax(rank, -1));
	seat.trend = habits->trend * random_normal(random);
	for (int i = 0; i < 2; i++)
	{
		seat.phases[i] = 2 * M_PI * random_share(random);
		seat.swings[i] = habits->cycle_strength * random_normal(random) / (1 + i);
	}
	for (int i = 0; i < MOODS; i++)
		seat.moods[i] = habits->mood_strength * random_normal(random);
	seat.weight = habits->mean_weight * exp(0.7 * random_normal(random));
	seat.is_paused = random_share(random) < paused_share;
	return seat;
}

/* Moves the seat on by a period, and returns its key's count. `shared` is in the log-rate of all.
 */
static double
next_count(const Habits *habits, Seat *seat, int period, double shared, const double *moods,
		   Random *random)
{
	double angle = 2 * M_PI * period / habits->cycle, change = seat->novelty;

	if (habits->trend > 0)
		seat->trend =
			habits->trend_memory * seat->trend + 0.5 * habits->trend * random_jump(random);
	seat->drift = habits->walk_memory * seat->drift + seat->trend +
				  (habits->walk > 0 ? habits->walk * random_jump(random) : 0);
	seat->novelty *= habits->novelty_memory;
	seat->is_paused ^=
		random_share(random) < (seat->is_paused ? habits->resume_chance : habits->pause_chance);
	if (seat->is_paused)
		return 0;
	change += seat->drift + (habits->noise > 0 ? habits->noise * random_jump(random) : 0);
	for (int i = 0; i < 2 && habits->cycle_strength > 0; i++)
		change += seat->swings[i] * sin((1 + i) * angle + seat->phases[i]);
	for (int i = 0; i < MOODS; i++)
		change += seat->moods[i] * moods[i];

	double rate = fmin(exp(seat->level + shared + seat->restlessness * change), MOST_RATE);
	double count = habits->is_steady ? round(rate) : random_poisson(random, rate);

	if (count == 0 || count < habits->least_count)
		return 0;
	if (habits->mean_weight > 0)
		count =
			ceil(count * fmin(seat->weight * exp(random_normal(random) / sqrt(count + 1)), 1e6));
	return count;
}

Stream
stream_create(int period_count, Random *random)
{
	Habits habits = draw_habits(random);
	uint32_t seat_count = (uint32_t) random_log_between(random, 500, 5000), keys = 0;

	/* Fewer seats where keys come and go, so that every stream costs about the same. */
	seat_count = (uint32_t) (seat_count / sqrt(1 + habits.turnover * period_count));

	Stream stream = {period_count,
					 (uint32_t) (seat_count * (1 + 1.2 * habits.turnover * period_count)), NULL};
	Seat *seats = NEW_ARRAY(Seat, seat_count);
	double moods[MOODS] = {0}, *counts;

	counts = stream.counts = NEW_ARRAY(double, (size_t) period_count *stream.key_count);
	for (uint32_t i = 0; i < seat_count; i++)
		seats[i] = new_key(&habits, keys++, random);
	for (int period = 0; period < period_count; period++, counts += stream.key_count)
	{
		double shared = habits.total_noise * random_normal(random) + habits.total_growth * period;

		check_interrupts();
		for (int i = 0; i < MOODS; i++)
			moods[i] = habits.mood_memory * moods[i] +
					   sqrt(1 - habits.mood_memory * habits.mood_memory) * random_normal(random);
		if (habits.accumulates && period > 0)
			memcpy(counts, counts - stream.key_count, stream.key_count * sizeof(double));
		for (Seat *seat = seats; seat < seats + seat_count; seat++)
		{
			if (random_share(random) < habits.turnover && keys < stream.key_count)
			{
				*seat = new_key(&habits, keys++, random);
				seat->novelty = habits.novelty;
			}
			counts[seat->key] += next_count(&habits, seat, period, shared, moods, random);
		}
	}
	pool_free(seats);
	return stream;
}
