#include "summary/light.h"

const Sketch *
sketch_light_part(const Sketch *sketch)
{
	if (sketch->filter == NULL && sketch->log == NULL)
		return sketch;

	Sketch *light = sketch_create(&sketch->shape, sketch->key_type, pool_current());

	light->shape.buckets = light->shape.bloom_size = 0;
	light->rows = sketch->rows;
	light->total = sketch->total;
	light->checksum = sketch->checksum;
	if (sketch->filter != NULL)
		FOR_EACH_RESIDENT (resident, sketch->filter)
		{
			light->total -= resident->count;
			light->checksum = checksum_less(light->checksum,
											checksum_term(resident->hash.check, resident->count));
		}

	sample_init(&light->sample, sketch->sample.size, light->pool);
	light->sample.limit = sketch->sample.limit;
	FOR_EACH_ENTRY (entry, &sketch->sample.table)
	{
		int64_t behind = entry->count - resident_count(sketch, entry->hash.address);

		if (behind > 0)
			sample_add(&light->sample, entry->hash.address, behind);
	}

	FOR_EACH_ENTRY (entry, &sketch->listed)
	{
		int64_t seated = resident_count(sketch, entry->hash.address);
		int64_t low = GREATER(entry->count - seated, 0),
				high = entry->count + entry->slack - seated;

		if (high <= 0 || !may_be_light(sketch, entry->hash.address))
			continue;

		KeyEntry *behind = key_table_insert(&light->listed, entry->hash, (Bytes){0});

		behind->count = low;
		behind->slack = high - low;
	}
	return light;
}

size_t
sketch_light_keys(const Sketch *sketch, KeyHash *keys, size_t count)
{
	size_t kept = 0;

	for (size_t i = 0; i < count; i++)
	{
		KeyHash key = keys[i];

		check_interrupts_at(i);
		if (!may_be_light(sketch, key.address))
			continue;
		keys[i] = keys[kept];
		keys[kept++] = key;
	}
	return kept;
}
