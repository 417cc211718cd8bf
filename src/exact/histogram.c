#include "exact/histogram.h"

#include "exact/merge.h"

#define MOST_RUNS 16

/*
 * In quarters of a run's keys: how many must pile up behind it before it is merged. The first is
 * merged sooner, since its owner learns from it how well the keys pack.
 */
#define PILE_BEHIND_FIRST 3
#define PILE_BEHIND_OTHERS 20

static MemoryPool *
pool_of_histogram(const Histogram *histogram)
{
	return histogram->of_integers ? histogram->integers.pool : histogram->names.pool;
}

Histogram *
histogram_create(bool of_integers, size_t limit, MemoryPool *pool)
{
	Histogram *histogram = pool_alloc(pool, sizeof(Histogram));

	histogram->of_integers = of_integers;
	*(of_integers ? &histogram->integers.pool : &histogram->names.pool) = pool;
	histogram_set_limit(histogram, limit);
	return histogram;
}

void
histogram_set_limit(Histogram *histogram, size_t limit)
{
	*(histogram->of_integers ? &histogram->integers.limit : &histogram->names.limit) = limit;
}

static void
clear_table(Histogram *histogram)
{
	if (histogram->of_integers)
		integer_table_clear(&histogram->integers);
	else
		name_table_clear(&histogram->names);
	histogram->has_rows = histogram->has_removals = false;
}

static void
keep_runs(Histogram *histogram, int count)
{
	while (histogram->run_count > count)
		pool_free(histogram->runs[--histogram->run_count].bytes.data);
}

void
histogram_free(Histogram *histogram)
{
	clear_table(histogram);
	keep_runs(histogram, 0);
	pool_free(histogram->runs);
	pool_free(histogram);
}

static void
push_run(Histogram *histogram, Run run)
{
	size_t bytes = sizeof(Run) * (size_t) (histogram->run_count + 1);

	INVARIANT(histogram->run_count < MOST_RUNS);
	histogram->runs = histogram->runs != NULL ? pool_resize(histogram->runs, bytes)
											  : pool_alloc(pool_of_histogram(histogram), bytes);
	if (run.bytes.capacity > run.bytes.length + 1024)
		run.bytes.data = pool_resize(run.bytes.data, run.bytes.capacity = run.bytes.length);
	histogram->runs[histogram->run_count++] = run;
}

void
histogram_adopt(Histogram *histogram, Run run)
{
	INVARIANT(histogram->run_count == 0 && run.of_integers == histogram->of_integers);
	push_run(histogram, run);
}

size_t
histogram_table_bytes(const Histogram *histogram)
{
	return histogram->of_integers ? integer_table_bytes(&histogram->integers)
								  : name_table_bytes(&histogram->names);
}

bool
histogram_is_full(const Histogram *histogram)
{
	return histogram->of_integers ? integer_table_is_full(&histogram->integers)
								  : name_table_is_full(&histogram->names);
}

/* The rest are merged with a table of that many keys. */
static int
runs_to_keep(const Histogram *histogram, size_t keys)
{
	int kept = LESSER(histogram->run_count, MOST_RUNS - 1);

	for (int i = histogram->run_count - 1; i >= 0; keys += histogram->runs[i--].key_count)
		if (keys >=
			(i > 0 ? PILE_BEHIND_OTHERS : PILE_BEHIND_FIRST) * histogram->runs[i].key_count / 4)
			kept = i;
	return kept;
}

static bool
merge_table_with_runs(Histogram *histogram, bool with_all)
{
	IntegerSource integers[INTEGER_SOURCES];
	NameSource names[NAME_SOURCES];
	KeySource *sources[GREATER(INTEGER_SOURCES, NAME_SOURCES) + MOST_RUNS];
	size_t keys = 0, count, own;

	if (histogram->of_integers)
		count = integer_table_drain(&histogram->integers, integers, &keys);
	else
		count = name_table_drain(&histogram->names, names, &keys);
	for (own = 0; own < count; own++)
		sources[own] = histogram->of_integers ? &integers[own].source : &names[own].source;

	int kept = with_all ? 0 : runs_to_keep(histogram, keys);

	for (int i = kept; i < histogram->run_count; i++)
		keys += histogram->runs[i].key_count;

	RunSource *runs = NEW_ARRAY(RunSource, histogram->run_count - kept);

	for (int i = kept; i < histogram->run_count; i++)
	{
		run_source_open(&runs[i - kept], &histogram->runs[i], false);
		sources[count++] = &runs[i - kept].source;
	}

	Run run = run_create(histogram->of_integers, pool_of_histogram(histogram));
	bool is_sound = merge_into_run(&run, sources, count, keys, histogram->has_removals);

	for (size_t i = 0; i < own; i++)
		block_free(histogram->of_integers ? &integers[i].source.block : &names[i].source.block);
	for (int i = kept; i < histogram->run_count; i++)
		run_source_close(&runs[i - kept]);
	pool_free(runs);
	clear_table(histogram);
	keep_runs(histogram, kept);
	push_run(histogram, run);
	return is_sound;
}

/* A run has no negative counts, so removals must meet all the rows that they take out. */
bool
histogram_spill(Histogram *histogram)
{
	return merge_table_with_runs(histogram, histogram->has_removals);
}

bool
histogram_pack(Histogram *histogram)
{
	return histogram_is_packed(histogram) || merge_table_with_runs(histogram, true);
}
