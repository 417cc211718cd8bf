#include "decode/view.h"

#include "counters/heavy.h"
#include "counters/light.h"

/* Counters that share the cells, with their own total, checksum, sample and list. */
static const Counters *
light_part(const Counters *counters)
{
	if (!counters_are_filtered(counters))
		return counters;

	Counters *light = NEW(Counters);

	*light = (Counters){.shape = counters->shape,
						.key_type = counters->key_type,
						.total = counters->total,
						.pool = pool_current(),
						.rows = counters->rows,
						.checksum = counters->checksum};
	light->shape.buckets = light->shape.bloom_size = 0;
	key_table_init(&light->listed, light->pool);
	if (counters->filter != NULL)
		FOR_EACH_RESIDENT (resident, counters->filter)
		{
			light->total -= resident->count;
			light->checksum = checksum_less(
				light->checksum, checksum_term(resident->fingerprint.check, resident->count));
		}

	sample_init(&light->sample, counters->sample.size, light->pool);
	light->sample.limit = counters->sample.limit;
	FOR_EACH_ENTRY (entry, &counters->sample.table)
	{
		int64_t behind = entry->count - resident_count(counters, entry->fingerprint.hash);

		if (behind > 0)
			sample_add(&light->sample, entry->fingerprint.hash, behind);
	}

	FOR_EACH_ENTRY (entry, &counters->listed)
	{
		int64_t seated = resident_count(counters, entry->fingerprint.hash);
		int64_t low = GREATER(entry->count - seated, 0),
				high = entry->count + entry->slack - seated;

		if (high <= 0 || !may_be_light(counters, entry->fingerprint.hash))
			continue;

		KeyEntry *behind = key_table_insert(&light->listed, entry->fingerprint,
											key_entry_bytes(&counters->listed, entry));

		behind->count = low;
		behind->slack = high - low;
	}
	return light;
}

static View *
view_of_part(const Counters *counters, const Counters *whole)
{
	View *view = NEW(View);

	*view = (View){.shape = counters->shape,
				   .rows = counters->rows,
				   .total = counters->total,
				   .checksum = checksum_reduce(counters->checksum),
				   .sample = counters->sample,
				   .known = counters->listed,
				   .key_type = counters->key_type,
				   .whole = whole,
				   .whole_total = whole->total,
				   .counters = counters};
	return view;
}

const View *
view_with_residents(Counters *counters)
{
	cells_make_dense(counters);
	return view_of_part(counters, counters);
}

const View *
view_of(Counters *counters)
{
	cells_make_dense(counters);
	return view_of_part(light_part(counters), counters);
}

int64_t
view_held_back(const View *view, uint64_t hash)
{
	return view->whole != view->counters ? resident_count(view->whole, hash) : 0;
}

size_t
view_select_keys(const Counters *counters, Fingerprint *keys, size_t count)
{
	size_t kept = 0;

	for (size_t i = 0; i < count; i++)
	{
		Fingerprint key = keys[i];

		check_interrupts_at(i);
		if (!may_be_light(counters, key.hash))
			continue;
		keys[i] = keys[kept];
		keys[kept++] = key;
	}
	return kept;
}

int64_t
view_unit(const View *view)
{
	int64_t unit = view->shape.kind->can.whole_counters ? 0 : 1;

	for (int row = 0; row < view->shape.depth; row++)
		unit = counter_row_divisor(&view->rows[row], unit);

	/* A few wide counters can share a factor by chance; single keys' counts expose that. */
	FOR_EACH_ENTRY (entry, &view->sample.table)
		unit = common_divisor(unit, entry->count);
	FOR_EACH_ENTRY (entry, &view->known)
		if (entry->slack == 0)
			unit = common_divisor(unit, entry->count);
	return GREATER(unit, 1);
}

int64_t
view_typical_noise(const View *view)
{
	return heavy_typical_noise(view->counters);
}

HeavyKey *
view_known_keys(const View *view, uint32_t *count)
{
	return heavy_ranked(view->counters, count);
}
