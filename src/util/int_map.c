#include "util/int_map.h"

static size_t
slots_for(size_t keys)
{
	size_t slots = FEWEST_SLOTS;

	while (slots < 2 * keys)
		slots *= 2;
	return slots;
}

IntMap
int_map_create(size_t keys, MemoryPool *pool)
{
	size_t slots = slots_for(keys);

	return (IntMap){.slots = pool_alloc(pool, slots * sizeof(Pair)),
					.capacity = slots - 1,
					.grows_at = usual_fill(slots),
					.soft_limit = SIZE_MAX,
					.pool = pool};
}

void
int_map_reserve(IntMap *map, size_t keys)
{
	if (slots_for(keys) <= map->capacity + 1)
		return;

	IntMap larger = int_map_create(keys, map->pool);

	larger.soft_limit = map->soft_limit;
	FOR_EACH_PAIR (pair, map)
	{
		check_interrupts_at(larger.count++);
		*int_map_slot(&larger, pair->key) = *pair;
	}
	pool_free(map->slots);
	*map = larger;
}

Pair *
int_map_insert(IntMap *map, uint64_t key)
{
	size_t fullest = greatest_fill(map->capacity);

	if (2 * int_map_bytes(map) > map->soft_limit && map->count < fullest)
		map->grows_at = fullest;
	else
		int_map_reserve(map, map->capacity + 1);

	Pair *pair = int_map_slot(map, key);

	map->count++;
	pair->key = key;
	return pair;
}

Pair *
int_map_take_pairs(IntMap *map, size_t *count)
{
	Pair *pairs = map->slots;
	size_t taken = 0;

	for (size_t slot = 0; pairs != NULL && slot <= map->capacity; slot++)
	{
		pairs[taken] = pairs[slot];
		taken += pairs[taken].value != 0;
	}
	*count = taken;
	*map = (IntMap){0};
	return pairs;
}
