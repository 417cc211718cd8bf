/*
 * Every type and depth is tried with the usual list of top keys and sample, and without. Those
 * two take bytes from the counters, and a filter may earn its own, so the best layouts are then
 * refined one option at a time, for as long as that lowers their error.
 */
#include "answer/compare/compare.h"

#include <math.h>

#include "decode/point/minimum.h"
#include "format/format.h"
#include "util/progress.h"
#include "util/select.h"

#define MOST_TRIALS 100
#define USUAL_TOPK 256
#define USUAL_SAMPLE 256
#define REFINING_ROUNDS 2

/* A change must lower the error by this much to be followed. */
#define LEAST_GAIN 0.99

/* A cms or tower whose first error is within this factor of the best may yet win. */
#define CONTENDING 2.0

#define FEW_KEYS 30000
#define NEARBY_SIZES 8
#define NEARBY_CONTENDING 4.0

static const int depths[] = {1, 2, 3, 4, 6};
static const int topks[] = {0, 32, USUAL_TOPK, 2048};
static const int samples[] = {0, 32, USUAL_SAMPLE};
static const int filters[] = {0, 3, 10, 25, 50};

typedef struct Trial
{
	Layout layout;
	int64_t size;	  /* 0 if none fits */
	double errors[2]; /* the least, by whether the method needs the keys; NaN until it is known */
} Trial;

typedef struct Search
{
	const CompareRequest *request;
	Truth truth;
	Progress progress;
	Trial trials[MOST_TRIALS];
	int trial_count;
	Writer verdicts;
	size_t count;
} Search;

/* A model of a history has nothing to go on here. */
static bool
is_compared(const Method *method, const SketchKind *kind, bool needs_keys)
{
	return method != &auto_method && method->applies_to(kind) &&
		   method->needs_key_list == needs_keys &&
		   !(needs_keys && method->model_use == MODEL_CHOSEN);
}

static void
report(Search *search, const SketchKind *kind, const char *options)
{
	if (progress_is_due(&search->progress))
		notify(format_text("comparing sketches: %zu results so far, now %s with %s", search->count,
						   kind->type_name, options),
			   NULL, NULL);
}

/* What is scored is the value as it would be read back. */
static void
score(Search *search, Trial *trial, bool needs_keys)
{
	const CompareRequest *request = search->request;
	Verdict verdict = {.kind = trial->layout.kind,
					   .options = layout_options(request, trial->layout, trial->size)};
	MemoryPool *caller = pool_switch(request->scratch);
	Writer stored = {0};
	const Method *method;

	format_write(&stored, trial_build(&search->truth, verdict.kind, verdict.options));

	const Sketch *sketch = format_read(written_bytes(&stored));

	verdict.stored_bytes = (int64_t) stored.length;
	verdict.top_keys_found = trial_top_keys_found(&search->truth, sketch);
	for (size_t i = 0; (method = method_at(i)) != NULL; i++)
	{
		if (!is_compared(method, verdict.kind, needs_keys) ||
			verdict.stored_bytes > request->budget)
			continue;
		report(search, verdict.kind, verdict.options);
		trial_score(&search->truth, sketch, method, &verdict);
		trial->errors[needs_keys] = fmin(trial->errors[needs_keys], verdict.accuracy.absolute);
		write_bytes(&search->verdicts, &verdict, sizeof(verdict));
		search->count++;
	}
	pool_switch(caller);
	request->clear(request->scratch);
}

static bool
layouts_equal(Layout a, Layout b)
{
	return a.kind == b.kind && a.depth == b.depth && a.filter == b.filter && a.topk == b.topk &&
		   a.sample == b.sample;
}

/* Does no work twice. Returns NULL once there have been too many. */
static const Trial *
try_layout(Search *search, Layout layout, int64_t guess, bool needs_keys)
{
	Trial *trial = search->trials;

	while (trial < search->trials + search->trial_count && !layouts_equal(trial->layout, layout))
		trial++;
	if (trial == search->trials + MOST_TRIALS)
		return NULL;
	if (trial == search->trials + search->trial_count)
	{
		*trial =
			(Trial){layout, trial_fit(search->request, &search->truth, layout, guess), {NAN, NAN}};
		search->trial_count++;
	}
	if (isnan(trial->errors[needs_keys]))
	{
		trial->errors[needs_keys] = INFINITY;
		if (trial->size > 0)
			score(search, trial, needs_keys);
	}
	return trial;
}

static void
try_every_type(Search *search)
{
	const SketchKind *kind;

	for (size_t i = 0; (kind = kind_at(i)) != NULL; i++)
	{
		bool has_depths = kind->options & ACCEPTS(DEPTH) && !kind->can.logs_keys;

		for (size_t j = 0; j < (has_depths ? COUNT_OF(depths) : 1); j++)
		{
			Layout layout = {kind, has_depths ? depths[j] : kind->default_depth, 0, USUAL_TOPK,
							 USUAL_SAMPLE};
			int64_t guess = 2 * LESSER(search->request->budget, MAX_SKETCH_SIZE);
			Layout bare = {kind, layout.depth, 0, 0, 0};
			bool fits = try_layout(search, layout, guess, false)->size > 0;

			try_layout(search, bare, guess, false);
			try_layout(search, fits ? layout : bare, guess, true);
		}
	}
}

/* Tries the option's values on either side of its own, and goes on while they do better. */
static const Trial *
refine_option(Search *search, const Trial *best, size_t offset, const int *values, int count,
			  bool needs_keys)
{
	Layout layout = best->layout;
	int *option = (int *) ((char *) &layout + offset), start = 0;

	while (start + 1 < count && values[start] < *option)
		start++;
	for (int step = -1; step <= 1; step += 2)
		for (int at = start + step; at >= 0 && at < count && best->errors[needs_keys] > 0;
			 at += step)
		{
			*option = values[at];

			const Trial *trial = try_layout(search, layout, best->size, needs_keys);

			if (trial == NULL ||
				!(trial->errors[needs_keys] < best->errors[needs_keys] / LEAST_GAIN))
				break;
			if (trial->errors[needs_keys] < LEAST_GAIN * best->errors[needs_keys])
				best = trial;
		}
	return best;
}

#define REFINE(option, values)                                                                     \
	refine_option(search, best, offsetof(Layout, option), values, COUNT_OF(values), needs_keys)

static void
refine(Search *search, const Trial *best, bool needs_keys)
{
	const SketchKind *kind = best->layout.kind;

	/* Recovery is slow, and is refined only in the options that cost the most bytes. */
	for (int round = 0; round < (needs_keys ? 1 : REFINING_ROUNDS); round++)
	{
		best = REFINE(topk, topks);
		best = REFINE(sample, samples);
		if (!needs_keys && kind->options & ACCEPTS(FILTER) && !kind->can.logs_keys)
			best = REFINE(filter, filters);
		if (!needs_keys && kind->options & ACCEPTS(DEPTH))
			best = REFINE(depth, depths);
	}
}

/* Among the first trials, those of one type or of all. */
static const Trial *
best_trial(const Search *search, int count, const SketchKind *kind, bool needs_keys)
{
	const Trial *best = NULL;

	for (const Trial *trial = search->trials; trial < search->trials + count; trial++)
		if ((kind == NULL || trial->layout.kind == kind) &&
			trial->errors[needs_keys] < (best != NULL ? best->errors[needs_keys] : INFINITY))
			best = trial;
	return best;
}

static void
refine_contenders(Search *search)
{
	int count = search->trial_count;
	const Trial *best = best_trial(search, count, NULL, false), *own;
	const SketchKind *kind;

	for (size_t i = 0; (kind = kind_at(i)) != NULL; i++)
		if ((own = best_trial(search, count, kind, false)) != NULL &&
			own->errors[false] <=
				(kind->can.whole_counters && !kind->can.logs_keys ? CONTENDING : 1) *
					best->errors[false])
			refine(search, own, false);
	if ((best = best_trial(search, count, NULL, true)) != NULL)
		refine(search, best, true);
}

/*
 * Among few keys, the error of a shallow sketch turns on whether its width lets a heavy key
 * collide. So the layouts that come near the best are scored at a few slightly smaller sizes too.
 */
static void
try_nearby_sizes(Search *search)
{
	const Trial *best = best_trial(search, search->trial_count, NULL, false);

	for (int i = 0; best != NULL && i < search->trial_count; i++)
	{
		Trial nearby = search->trials[i];
		Layout layout = nearby.layout;
		int64_t column = layout.kind->column_size(layout.depth);

		if (layout.depth > 2 || layout.filter > 0 || layout.kind->can.logs_keys ||
			layout.kind->can.has_bricks ||
			!(nearby.errors[false] < NEARBY_CONTENDING * best->errors[false]) ||
			layout.sample != best->layout.sample || layout.topk != best->layout.topk)
			continue;
		for (int step = 0; step < NEARBY_SIZES && nearby.size > 2 * column; step++)
		{
			nearby.size -= column * (1 + nearby.size / column / 512);
			score(search, &nearby, false);
		}
	}
}

/* Returns its stored bytes, which may be too many for a row. */
static int64_t
try_exact_form(Search *search)
{
	const CompareRequest *request = search->request;
	Shape shape = shape_from_options(kind_at(0), "exact=on");
	Verdict verdict = {
		kind_at(0),
		"exact=on",
		&min_method,
		(int64_t) stored_bytes_of(sketch_of_run(&shape, request->sketch->key_type,
												request->sketch->exact->run, pool_current())),
		{.keys = search->truth.table.count},
		(int) LESSER(search->truth.table.count, TOP_KEYS),
		true};

	if (verdict.stored_bytes <= request->budget)
	{
		write_bytes(&search->verdicts, &verdict, sizeof(verdict));
		search->count++;
	}
	return verdict.stored_bytes;
}

static int
better_first(const void *left, const void *right)
{
	const Verdict *a = left, *b = right;
	int order = THREE_WAY(a->accuracy.absolute, b->accuracy.absolute);

	if (order == 0)
		order = THREE_WAY(b->is_exact, a->is_exact);
	if (order == 0)
		order = THREE_WAY(a->method->needs_key_list, b->method->needs_key_list);
	if (order == 0)
		order = THREE_WAY(a->stored_bytes, b->stored_bytes);
	return order != 0 ? order : strcmp(a->method->name, b->method->name);
}

Verdict *
compare_sketches(const CompareRequest *request, size_t *count)
{
	Search search = {.request = request,
					 .progress = progress_start(),
					 .truth = truth_of(request->sketch),
					 .verdicts = writer_in(pool_current())};
	int64_t exact_bytes = try_exact_form(&search);

	try_every_type(&search);
	/* Nothing can beat the exact form. */
	if (exact_bytes > request->budget)
		refine_contenders(&search);
	if (exact_bytes > request->budget && search.truth.table.count <= FEW_KEYS)
		try_nearby_sizes(&search);
	if (search.count == 0)
		fail(FAULT_INVALID_ARGUMENT,
			 format_text("no sketch of these keys fits in %lld bytes", (long long) request->budget),
			 format_text("The exact form takes %lld bytes.", (long long) exact_bytes),
			 "Give a larger stored_size.");
	sort_items(search.verdicts.data, *count = search.count, sizeof(Verdict), better_first);
	return (Verdict *) search.verdicts.data;
}
