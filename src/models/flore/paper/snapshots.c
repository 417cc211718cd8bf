/*
 * Training needs no true counts: EM finds each snapshot's from its counters.
 *
 * The paper refines each snapshot by itself. But where a sketch grew out of the one before, their
 * difference is a Count-Min too, and a far less crowded one. So EM decodes the difference, and adds
 * it to what it found before.
 */
#include "models/flore/paper/snapshots.h"

#include "decode/recover/em.h"
#include "models/flore/common/growth.h"
#include "models/flore/paper/decoder.h"

/* The paper's longest window, or as much of it as fits in this many bytes. */
#define MAX_SNAPSHOTS 500
#define WINDOW_BYTES ((size_t) 128 << 20)

#define CHECKED_COUNTERS 16384

typedef struct Teacher
{
	MemoryPool *pool;
	const FloreModel *base;
	KeyTable known;
	Snapshots snapshots;
	int window;
	size_t taught; /* snapshots so far; each takes the place of the oldest in the window */
	Growth growth;
} Teacher;

#define KEPT_ARRAY(teacher, type, count)                                                           \
	((type *) pool_alloc((teacher)->pool, sizeof(type) * (size_t) (count)))

static void
add_key(Teacher *teacher, Fingerprint key)
{
	flore_check_key_count((size_t) teacher->known.count + 1);
	check_interrupts_at(teacher->known.count);
	key_table_insert(&teacher->known, key, (Bytes){0});
}

static void
note_key(Teacher *teacher, Fingerprint key)
{
	if (key_table_find(&teacher->known, key) == NULL)
		add_key(teacher, key);
}

static void
note_named_key(Bytes key_bytes, Fingerprint key, int64_t count, void *teacher)
{
	(void) key_bytes, (void) count;
	note_key(teacher, key);
}

static void
note_named_keys(const Sketch *sketch, void *teacher)
{
	flore_check_key_count(sketch_least_named_keys(sketch));
	sketch_visit_named_keys(sketch, note_named_key, teacher);
}

static void
gather_keys(Teacher *teacher, const History *history)
{
	const FloreModel *base = teacher->base;
	Snapshots *snapshots = &teacher->snapshots;

	flore_check_key_count(history->key_count);
	key_table_init(&teacher->known, teacher->pool);
	for (uint32_t i = 0; base != NULL && i < base->keys.count; i++)
		note_key(teacher, flore_key(&base->keys, i));
	history->visit_all(history, note_named_keys, teacher);
	for (size_t i = 0; i < history->key_count; i++)
		note_key(teacher, history->keys[i]);

	snapshots->key_count = teacher->known.count;
	snapshots->segment_count = flore_segment_count(snapshots->key_count);
	snapshots->keys = NEW_ARRAY(Fingerprint, snapshots->key_count);
	for (uint32_t i = 0; i < snapshots->key_count; i++)
		snapshots->keys[i] = teacher->known.entries[i + 1].fingerprint;
}

static size_t
counter_index(const Snapshots *snapshots, Fingerprint key, int row)
{
	return (size_t) row * snapshots->width + column_of(key.hash, row, snapshots->width);
}

/* Carries on from what an earlier history taught. */
static double *
counts_from_base(const FloreModel *base, const Graph *graph, const uint32_t *positions)
{
	const float *predicted = flore_predict(base, graph->view);
	double *counts = NEW_ARRAY(double, graph->key_count);

	for (size_t key = 0; key < graph->key_count; key++)
	{
		check_interrupts_at(key);
		counts[key] = positions[key] < base->keys.count ? predicted[positions[key]] : 0;
	}
	flore_prepare_start(graph, counts);
	em_refine(graph, counts, EM_STEPS, EM_EVERY_STEP);
	return counts;
}

static ShortFloat
to_short_float(double value)
{
	float narrow = (float) value;
	uint32_t bits;

	memcpy(&bits, &narrow, sizeof(bits));
	return (ShortFloat) ((bits + 0x8000) >> 16);
}

static Snapshot *
next_snapshot(Teacher *teacher)
{
	const Snapshots *snapshots = &teacher->snapshots;
	Snapshot *snapshot = &snapshots->items[teacher->taught % (size_t) teacher->window];
	size_t padded_count = (size_t) snapshots->segment_count * FLORE_SEGMENT;

	if (snapshot->targets == NULL)
	{
		snapshot->targets = KEPT_ARRAY(teacher, ShortFloat, padded_count);
		snapshot->misfit =
			KEPT_ARRAY(teacher, float, (size_t) snapshots->depth * snapshots->checked_width);
	}
	for (size_t i = 0; i < padded_count; i++)
		snapshot->targets[i] = ABSENT_KEY;
	return snapshot;
}

static void
record(Teacher *teacher, const Graph *graph, const uint32_t *positions, const double *counts,
	   bool grew)
{
	const Snapshots *snapshots = &teacher->snapshots;
	size_t counter_count = (size_t) snapshots->depth * snapshots->width;
	Snapshot *snapshot = next_snapshot(teacher);
	double *counters = flore_counters(graph->view), *explained = NEW_ARRAY(double, counter_count);
	double squares = 0;

	growth_record(&teacher->growth, graph, positions, counts);
	for (size_t key = 0; key < graph->key_count; key++)
	{
		check_interrupts_at(key);
		snapshot->targets[positions[key]] = to_short_float(counts[key]);

		double target = from_short_float(snapshot->targets[positions[key]]);

		squares += target * target;
		for (int row = 0; row < graph->depth; row++)
			explained[counter_index(snapshots, graph->keys[key], row)] += target;
	}
	snapshot->grew = grew;
	snapshot->total = (double) graph->view->total;
	snapshot->typical = snapshot->total / graph->key_count;
	snapshot->length = GREATER(sqrt(squares) / snapshot->typical, 1);
	snapshot->scale = flore_scale(counters, snapshots->depth, snapshots->width);
	flore_inputs(counters, counter_count, snapshot->scale, snapshot->inputs);
	flore_inputs(explained, counter_count, snapshot->scale, snapshot->target_inputs);
	for (int row = 0; row < snapshots->depth; row++)
	{
		size_t first = (size_t) row * snapshots->width;
		float *misfit = snapshot->misfit + (size_t) row * snapshots->checked_width;

		check_interrupts();
		for (uint32_t i = 0; i < snapshots->checked_width; i++)
			misfit[i] = (float) ((explained[first + i] - counters[first + i]) / snapshot->typical);
	}
	teacher->taught++;
}

static void
make_window(Teacher *teacher, const View *light)
{
	Snapshots *snapshots = &teacher->snapshots;

	snapshots->depth = light->shape.depth;
	snapshots->width = light->rows[0].width;
	snapshots->checked_width =
		LESSER(snapshots->width, CHECKED_COUNTERS / (uint32_t) snapshots->depth);

	size_t bytes = snapshots->key_count * sizeof(ShortFloat) + CHECKED_COUNTERS * sizeof(float);

	teacher->window = (int) CLAMP(WINDOW_BYTES / bytes, 1, MAX_SNAPSHOTS);
	snapshots->items = KEPT_ARRAY(teacher, Snapshot, teacher->window);
}

static void
teach(const Sketch *sketch, void *state)
{
	Teacher *teacher = state;
	size_t count = teacher->snapshots.key_count;

	if (sketch_is_exact(sketch))
		return;

	const View *light = view_of(sketch->counters);
	Fingerprint *keys =
		memcpy(NEW_ARRAY(Fingerprint, count), teacher->snapshots.keys, count * sizeof(Fingerprint));

	count = view_select_keys(sketch->counters, keys, count);
	if (light->total == 0 || count == 0)
		return;
	if (teacher->window == 0)
		make_window(teacher, light);

	Graph *graph = graph_create(light, keys, (uint32_t) count);
	uint32_t *positions = NEW_ARRAY(uint32_t, count);
	bool grew = growth_continues(&teacher->growth, light);

	graph_drop_unit(graph);
	for (size_t key = 0; key < count; key++)
	{
		check_interrupts_at(key);
		positions[key] =
			(uint32_t) (key_table_find(&teacher->known, keys[key]) - teacher->known.entries - 1);
	}

	const double *counts;

	if (grew)
		counts = growth_decode(&teacher->growth, graph, positions);
	else if (teacher->taught == 0 && teacher->base != NULL)
		counts = counts_from_base(teacher->base, graph, positions);
	else
		counts = em_from_bounds(graph);
	record(teacher, graph, positions, counts, grew);
}

Snapshots
snapshots_from_history(const History *history, const FloreModel *base)
{
	Teacher teacher = {.pool = pool_current(), .base = base};

	gather_keys(&teacher, history);
	teacher.growth = growth_start(teacher.snapshots.key_count);
	history->visit_all(history, teach, &teacher);
	key_table_free(&teacher.known);
	pool_free(teacher.growth.counts);
	pool_free(teacher.growth.counters);

	Snapshots snapshots = teacher.snapshots;

	snapshots.count = (int) LESSER(teacher.taught, (size_t) teacher.window);
	snapshots.items = NEW_ARRAY(Snapshot, snapshots.count);
	for (int age = 1; age <= snapshots.count; age++)
		snapshots.items[snapshots.count - age] =
			teacher.snapshots.items[(teacher.taught - (size_t) age) % (size_t) teacher.window];
	pool_free(teacher.snapshots.items);
	return snapshots;
}
