/*
 * The baselines that solve for all keys at once. Each counter is an equation in the counts of its
 * keys. A Bloom filter tells which keys are new, and those go to a log outside the budget; a key
 * that the filter wrongly takes for old is lost. A trial that is given the keys needs neither.
 */
#include <math.h>
#include <string.h>

#include "baselines.h"

#define BLOOM_HASHES 7
#define BLOOM_BITS_PER_KEY 9.6
#define FRACTION_STEPS 65536
#define MOST_STEPS 400
#define SOLVED_WITHIN 1e-3 /* of a count, as the root mean square of the equations' residuals */

typedef struct Term
{
	uint32_t counter;
	float factor;
} Term;

typedef struct System
{
	const Trial *trial;
	bool is_fractional;
	uint32_t width;
	size_t counter_count;
	double *counters;
	uint32_t bloom_bits;
	bool *bloom;
	bool *is_logged;
	uint32_t *log;
	size_t logged;
	Term *terms; /* `depth` for each logged key */
} System;

/* The Bloom filter takes half of the whole budget, or what keeps its mistakes to 1%. */
static System
system_of(const Trial *trial, double bytes, bool is_fractional)
{
	uint32_t keys = trial->stream->key_count;
	double bloom_bytes =
		trial->is_informed ? 0 : fmin(trial->bytes / 2, BLOOM_BITS_PER_KEY * keys / 8);
	System system = {.trial = trial,
					 .is_fractional = is_fractional,
					 .width = how_many_fit(bytes - bloom_bytes, COUNTER_BYTES * trial->depth),
					 .bloom_bits = (uint32_t) (8 * bloom_bytes),
					 .is_logged = TRIAL_ARRAY(bool, keys),
					 .log = TRIAL_ARRAY(uint32_t, keys),
					 .terms = TRIAL_ARRAY(Term, (size_t) keys * trial->depth)};

	system.counter_count = (size_t) system.width * trial->depth;
	system.counters = TRIAL_ARRAY(double, system.counter_count);
	system.bloom = TRIAL_ARRAY(bool, system.bloom_bits);
	return system;
}

static Term
term_of(const System *system, uint32_t key, int row)
{
	const Stream *stream = system->trial->stream;
	float fraction = (float) (1 + pick(stream, key, FOR_FRACTION, row, FRACTION_STEPS));

	return (Term){row * system->width + pick(stream, key, FOR_COLUMN, row, system->width),
				  system->is_fractional ? fraction / FRACTION_STEPS : 1};
}

static bool
seems_new(System *system, uint32_t key)
{
	bool is_new = false;

	if (system->trial->is_informed)
		return !system->is_logged[key];
	for (int draw = 0; draw < BLOOM_HASHES; draw++)
	{
		bool *bit =
			system->bloom + pick(system->trial->stream, key, FOR_BLOOM, draw, system->bloom_bits);

		is_new |= !*bit;
		*bit = true;
	}
	return is_new;
}

static void
add_row(System *system, uint32_t key)
{
	int depth = system->trial->depth;

	for (int row = 0; row < depth; row++)
	{
		Term term = term_of(system, key, row);

		system->counters[term.counter] += term.factor;
	}
	if (!seems_new(system, key))
		return;
	for (int row = 0; row < depth; row++)
		system->terms[system->logged * depth + row] = term_of(system, key, row);
	system->is_logged[key] = true;
	system->log[system->logged++] = key;
}

/* The counters that these counts of the logged keys would give. */
static void
multiply(const System *system, const double *counts, double *counters)
{
	const Term *term = system->terms;

	memset(counters, 0, system->counter_count * sizeof(double));
	for (size_t key = 0; key < system->logged; key++)
		for (int row = 0; row < system->trial->depth; row++, term++)
			counters[term->counter] += term->factor * counts[key];
}

static void
multiply_transposed(const System *system, const double *counters, double *by_key)
{
	const Term *term = system->terms;

	for (size_t key = 0; key < system->logged; key++)
	{
		double sum = 0;

		for (int row = 0; row < system->trial->depth; row++, term++)
			sum += term->factor * counters[term->counter];
		by_key[key] = sum;
	}
}

static double
sum_of_squares(const double *values, size_t count)
{
	double sum = 0;

	for (size_t i = 0; i < count; i++)
		sum += values[i] * values[i];
	return sum;
}

static bool
is_solved(const double *residuals, size_t count)
{
	return sum_of_squares(residuals, count) <= SOLVED_WITHIN * SOLVED_WITHIN * (double) count;
}

/* The least-squares solution of least norm, by conjugate gradients on the normal equations. */
static double *
solve_least_squares(const System *system)
{
	size_t keys = system->logged, equations = system->counter_count;
	double *counts = TRIAL_ARRAY(double, keys), *direction = TRIAL_ARRAY(double, keys);
	double *descent = TRIAL_ARRAY(double, keys), *change = TRIAL_ARRAY(double, equations);
	double *residuals = TRIAL_ARRAY(double, equations), earlier = INFINITY;

	memcpy(residuals, system->counters, equations * sizeof(double));
	for (int step = 0; step < MOST_STEPS; step++)
	{
		multiply_transposed(system, residuals, descent);
		if (is_solved(descent, keys))
			break;

		double steepness = sum_of_squares(descent, keys);

		for (size_t key = 0; key < keys; key++)
			direction[key] = descent[key] + steepness / earlier * direction[key];
		multiply(system, direction, change);

		double length = steepness / sum_of_squares(change, equations);

		for (size_t key = 0; key < keys; key++)
			counts[key] += length * direction[key];
		for (size_t i = 0; i < equations; i++)
			residuals[i] -= length * change[i];
		earlier = steepness;
	}
	return counts;
}

/*
 * Least squares with every count at least 1, by accelerated projected gradients. A key's step is
 * the inverse of its row's sum in the normal equations, which is small enough to converge.
 */
static double *
solve_with_floor(const System *system)
{
	size_t keys = system->logged, equations = system->counter_count;
	double *counts = TRIAL_ARRAY(double, keys), *ahead = TRIAL_ARRAY(double, keys);
	double *gradient = TRIAL_ARRAY(double, keys), *stiffness = TRIAL_ARRAY(double, keys);
	double *residuals = TRIAL_ARRAY(double, equations);

	for (size_t key = 0; key < keys; key++)
		counts[key] = ahead[key] = 1;
	multiply(system, counts, residuals);
	multiply_transposed(system, residuals, stiffness);
	for (int step = 0; step < MOST_STEPS; step++)
	{
		multiply(system, ahead, residuals);
		for (size_t i = 0; i < equations; i++)
			residuals[i] -= system->counters[i];
		if (is_solved(residuals, equations))
			break;
		multiply_transposed(system, residuals, gradient);
		for (size_t key = 0; key < keys; key++)
		{
			double next = fmax(ahead[key] - gradient[key] / stiffness[key], 1);

			ahead[key] = next + step / (step + 3.0) * (next - counts[key]);
			counts[key] = next;
		}
	}
	return counts;
}

static void
add_solution(Trial *trial, const System *system, const double *counts)
{
	for (size_t i = 0; i < system->logged; i++)
		trial->answers[system->log[i]] += counts[i];
	trial->uncharged_bytes +=
		KEY_BYTES * (double) (trial->is_informed ? trial->stream->key_count : system->logged);
}

/* PR-Sketch (Sheng, Huang, Wang and Bao, 2021): plain counters, solved by least squares. */
void
run_pr_sketch(Trial *trial)
{
	System system = system_of(trial, trial->bytes, false);

	for (size_t i = 0; i < trial->stream->row_count; i++)
		add_row(&system, trial->stream->rows[i]);
	add_solution(trial, &system, solve_least_squares(&system));
}

typedef struct Slot
{
	uint32_t key;
	int64_t count;
	int64_t votes_against;
} Slot;

/*
 * NZE's SeqSketch (Huang and others, 2021): a hash table for heavy keys, in front of counters to
 * which each key adds its own fraction. A key that is voted out of the table goes to the log with
 * its count. The paper decodes by orthogonal matching pursuit, which takes a least-squares fit for
 * each key that it finds; here one fit under the same constraint of positive counts stands in.
 */
void
run_nze_sketch(Trial *trial)
{
	const Stream *stream = trial->stream;
	double table_bytes = trial->share * trial->bytes;
	uint32_t slot_count = how_many_fit(table_bytes, KEY_BYTES + 2 * COUNTER_BYTES);
	Slot *slots = TRIAL_ARRAY(Slot, slot_count);
	System system = system_of(trial, trial->bytes - table_bytes, true);

	for (size_t i = 0; i < stream->row_count; i++)
	{
		uint32_t key = stream->rows[i];
		Slot *slot = slots + pick(stream, key, FOR_TABLE, 0, slot_count);

		if (slot->count == 0 || slot->key == key)
			*slot = (Slot){key, slot->count + 1, slot->votes_against};
		else if (++slot->votes_against <= slot->count)
			add_row(&system, key);
		else
		{
			trial->answers[slot->key] += (double) slot->count;
			trial->uncharged_bytes += KEY_BYTES + COUNTER_BYTES;
			*slot = (Slot){key, 1, 0};
		}
	}
	for (uint32_t i = 0; i < slot_count; i++)
		trial->answers[slots[i].key] += (double) slots[i].count;
	add_solution(trial, &system, solve_with_floor(&system));
}
