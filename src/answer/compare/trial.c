#include "answer/compare/trial.h"

#include <math.h>

#include "answer/recover.h"
#include "format/format.h"
#include "sketch/builder.h"

/* The same rows in another order list other top keys, whose names may be longer. */
#define SHARE_OF_BUDGET 0.99
#define CLOSE_ENOUGH 0.985
#define MOST_ATTEMPTS 12

/* Counters that are emptier than this cost memory and time, and have almost no error to lose. */
#define MOST_SIZE_PER_KEY 256
#define AMPLE_SIZE (INT64_C(8) << 20)

static void
add_true_count(Bytes key_bytes, Fingerprint fingerprint, int64_t count, void *table)
{
	(void) fingerprint;
	key_table_insert(table, fingerprint_key(key_bytes, 0), key_bytes)->count = count;
}

Truth
truth_of(const Sketch *sketch)
{
	Truth truth = {.sketch = sketch};
	TopKeys top = top_keys(sketch, TOP_KEYS);

	if (sketch_least_named_keys(sketch) > MAX_RECOVERED_KEYS)
		fail(FAULT_LIMIT, "sketch has too many keys to compare types on",
			 format_text("The limit is %d.", MAX_RECOVERED_KEYS), NULL);
	key_table_init(&truth.table, pool_current());
	sketch_visit_named_keys(sketch, add_true_count, &truth.table);
	truth.keys = key_table_fingerprints(&truth.table);
	truth.least_top_count = top.keys[top.count - 1].frequency;
	return truth;
}

size_t
stored_bytes_of(const Sketch *sketch)
{
	Writer writer = {0};

	format_write(&writer, sketch);
	pool_free(writer.data);
	return writer.length;
}

const char *
layout_options(const CompareRequest *request, Layout layout, int64_t size)
{
	const SketchKind *kind = layout.kind;
	const char *model = kind->can.needs_model ? request->newest_model(kind->prefix) : NULL;

	return format_text(
		"size=%s%s%s, topk=%d, sample=%d%s%s, exact=off",
		size % 1024 == 0 ? size_to_text(size) : format_text("%lld", (long long) size),
		kind->options & ACCEPTS(DEPTH) ? format_text(", depth=%d", layout.depth) : "",
		layout.filter > 0 ? format_text(", filter=%d", layout.filter) : "", layout.topk,
		layout.sample, model != NULL ? ", model=" : "", model != NULL ? model : "");
}

const Sketch *
trial_build(const Truth *truth, const SketchKind *kind, const char *options)
{
	Shape shape = shape_from_options(kind, options);

	if (truth->sketch->total > shape_largest_total(&shape))
		return NULL;

	Builder *builder = builder_create(&shape, truth->sketch->key_type, pool_current());

	FOR_EACH_ENTRY (entry, &truth->table)
	{
		check_interrupts_at((size_t) (entry - truth->table.entries));
		builder_add(builder, key_entry_bytes(&truth->table, entry), entry->count);
	}
	return builder_finish(builder);
}

static double
stored_at(const CompareRequest *request, const Truth *truth, Layout layout, int64_t size)
{
	MemoryPool *caller = pool_switch(request->scratch);
	const Sketch *sketch = trial_build(truth, layout.kind, layout_options(request, layout, size));
	double stored = sketch != NULL ? (double) stored_bytes_of(sketch) : INFINITY;

	pool_switch(caller);
	request->clear(request->scratch);
	return stored;
}

/* Stored bytes grow smoothly with the size, so the secant method finds it in a few builds. */
int64_t
trial_fit(const CompareRequest *request, const Truth *truth, Layout layout, int64_t guess)
{
	int64_t column = layout.kind->column_size(layout.depth);
	bool is_split = layout.filter > 0 || layout.kind->can.logs_keys;
	int64_t least = is_split ? 4 * column + 16 * BUCKET_SIZE : column;
	int64_t most = CLAMP((int64_t) truth->table.count * MOST_SIZE_PER_KEY,
						 GREATER(AMPLE_SIZE, least), MAX_SKETCH_SIZE);
	double goal = SHARE_OF_BUDGET * (double) request->budget, last_size = 0, last_stored = 0;
	double size = (double) guess;
	int64_t fitting = 0, too_large = most + 1;

	for (int attempt = 0; attempt < MOST_ATTEMPTS; attempt++)
	{
		int64_t step = size > 128 << 10 ? GREATER(1024, is_split ? 0 : column)
					   : is_split		? 1
										: column;
		int64_t tried = CLAMP((int64_t) fmin(size, (double) most) / step * step, least, most);

		if (tried <= fitting || tried >= too_large)
			break;

		double stored = stored_at(request, truth, layout, tried);

		*(stored <= goal ? &fitting : &too_large) = tried;
		if (stored <= goal && stored >= CLOSE_ENOUGH * goal)
			break;

		double slope = (stored - last_stored) / ((double) tried - last_size);

		last_size = (double) tried;
		last_stored = stored;
		size = last_size + ((1 + CLOSE_ENOUGH) / 2 * goal - stored) / slope;
		if (!(slope > 0 && size > (double) fitting && size < (double) too_large))
			size = fitting == 0		  ? (double) least
				   : too_large > most ? (double) most
									  : sqrt((double) fitting * (double) too_large);
	}
	return fitting;
}

void
trial_score(const Truth *truth, const Sketch *sketch, const Method *method, Verdict *verdict)
{
	const Model *model =
		method->model_use == MODEL_CHOSEN
			? find_model(NULL, method->model_kind(sketch->shape.kind), pool_current())
			: NULL;
	size_t count = truth->table.count;
	const int64_t *together =
		method->needs_key_list ? recover(sketch->counters, truth->keys, count, method, model).counts
							   : NULL;
	const Reading *reading =
		together == NULL ? reading_create(sketch->counters, method, model) : NULL;

	verdict->method = method;
	verdict->accuracy = (Accuracy){.keys = count};
	for (size_t i = 0; i < count; i++)
	{
		const KeyEntry *entry = &truth->table.entries[i + 1];
		uint64_t id = id_of_key(key_entry_bytes(&truth->table, entry));
		int64_t answer =
			together != NULL ? together[i] : reading_count_by_id(reading, truth->keys[i], &id);
		double error = fabs((double) (answer - entry->count)) / (double) count;

		check_interrupts_at(i);
		verdict->accuracy.absolute += error;
		verdict->accuracy.relative += error / (double) entry->count;
	}
}

int
trial_top_keys_found(const Truth *truth, const Sketch *sketch)
{
	TopKeys top = top_keys(sketch, TOP_KEYS);
	int found = 0;

	for (size_t i = 0; i < top.count; i++)
		found += key_table_find(&truth->table, fingerprint_key(top.keys[i].key_bytes, 0))->count >=
				 truth->least_top_count;
	return found;
}
