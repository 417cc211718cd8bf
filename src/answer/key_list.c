/* Many keys at once. Sorted into a run, they unpack each segment of a sketch at most once. */
#include "answer/compute.h"

#include "exact/tables/accumulator.h"
#include "exact/intersection.h"

#define TABLE_BYTES ((size_t) 32 << 20)

Run
run_of_places(const KeyTable *keys, const char *key_type)
{
	Accumulator *sorter = accumulator_create(key_coding(key_type), 0, TABLE_BYTES, pool_current());
	KeyRoom room = {0};

	FOR_EACH_ENTRY (entry, keys)
	{
		check_interrupts_at((size_t) (entry - keys->entries));
		accumulator_add_key(sorter, key_from_bytes(key_type, key_entry_bytes(keys, entry), &room),
							entry - keys->entries);
		accumulator_make_room(sorter);
	}

	Run places = run_copy(accumulator_pack(sorter), pool_current());

	accumulator_free(sorter);
	key_room_free(&room);
	return places;
}

int64_t *
counts_by_place(const ExactCounts *exact, const Run *places)
{
	int64_t *counts = NEW_ARRAY(int64_t, places->key_count), count, place;
	Intersection shared;
	Key key;

	intersection_open(&shared, &exact->run, places);
	while (intersection_next(&shared, &key, &count, &place))
		counts[place - 1] = count;
	intersection_close(&shared);
	return counts;
}
