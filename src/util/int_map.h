/*
 * The hash table for 64-bit keys: open addressing with linear probing. A key that is not there has
 * the value 0, and a key whose value is 0 counts as not there.
 *
 * Key 0 marks an empty slot, so its own value lies in one more slot at the end.
 */
#ifndef SKETCHFREQ_UTIL_INT_MAP_H
#define SKETCHFREQ_UTIL_INT_MAP_H

#include "util/runtime.h"

typedef struct Pair
{
	uint64_t key;
	int64_t value;
} Pair;

typedef struct IntMap
{
	Pair *slots;
	size_t capacity;
	size_t count;
	size_t grows_at;
	size_t soft_limit; /* in bytes; to stay within it, the table fills up to 7/8 and not 1/2 */
	MemoryPool *pool;
} IntMap;

#define FEWEST_SLOTS 8

/* From here on a table fills to 5/8 before it grows, as memory then costs more than collisions. */
#define MANY_SLOTS (1 << 20)

/* How many keys a table with linear probing takes before it grows. */
static inline size_t
usual_fill(size_t slots)
{
	return slots < MANY_SLOTS ? slots / 2 : slots / 8 * 5;
}

/* The same, where growing would pass a limit of memory. */
static inline size_t
greatest_fill(size_t slots)
{
	return slots * 7 / 8;
}

/* Only a table that a limit keeps from growing gets so full. */
static inline bool
slots_are_crowded(size_t count, size_t slots)
{
	return 4 * count > 3 * slots;
}

#define FOR_EACH_PAIR(pair, map)                                                                   \
	for (Pair * (pair) = (map)->slots; (pair) <= (map)->slots + (map)->capacity; (pair)++)         \
		if ((pair)->value != 0)

/* With room for that many keys before it grows. */
IntMap int_map_create(size_t keys, MemoryPool *pool);
/* Needed before adding the keys of another map, whose order would pile them up in a smaller one. */
void int_map_reserve(IntMap *map, size_t keys);
Pair *int_map_insert(IntMap *map, uint64_t key);
/* Ends the map's life, and returns its memory with the pairs at the front. */
Pair *int_map_take_pairs(IntMap *map, size_t *count);

/* Below `capacity`. Keys in any arithmetic pattern spread evenly. */
static ALWAYS_INLINE size_t
home_slot(uint64_t key, size_t capacity)
{
	WideUint product = (WideUint) key * 0x9E3779B97F4A7C15;
	uint64_t mixed = ((uint64_t) product ^ (uint64_t) (product >> 64)) * 0xBF58476D1CE4E5B9;

	return (size_t) (((WideUint) mixed * capacity) >> 64);
}

static ALWAYS_INLINE Pair *
int_map_slot(const IntMap *map, uint64_t key)
{
	if (UNLIKELY(key == 0))
		return &map->slots[map->capacity];

	size_t slot = home_slot(key, map->capacity);

	while (UNLIKELY(map->slots[slot].key != key) && map->slots[slot].key != 0)
		slot = slot + 1 < map->capacity ? slot + 1 : 0;
	return &map->slots[slot];
}

static ALWAYS_INLINE int64_t
int_map_get(const IntMap *map, uint64_t key)
{
	return int_map_slot(map, key)->value;
}

/* Valid until the next key is added. */
static ALWAYS_INLINE int64_t *
int_map_at(IntMap *map, uint64_t key)
{
	Pair *pair = int_map_slot(map, key);

	if (LIKELY(pair->key == key))
		return &pair->value;
	if (UNLIKELY(map->count >= map->grows_at))
		return &int_map_insert(map, key)->value;
	map->count++;
	pair->key = key;
	return &pair->value;
}

static ALWAYS_INLINE void
int_map_prefetch(const IntMap *map, uint64_t key)
{
	__builtin_prefetch(&map->slots[home_slot(key, map->capacity)]);
}

static inline size_t
int_map_bytes(const IntMap *map)
{
	return map->slots != NULL ? (map->capacity + 1) * sizeof(Pair) : 0;
}

#endif
