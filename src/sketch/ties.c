#include "sketch/ties.h"

#include "exact/keys.h"
#include "util/select.h"

typedef struct Place
{
	int64_t frequency;
	Key key;
	size_t index;
} Place;

static int
heavier_then_lesser(const Place *a, const Place *b, bool are_numbers)
{
	return a->frequency != b->frequency ? THREE_WAY(b->frequency, a->frequency)
										: key_compare(a->key, b->key, are_numbers);
}

static int
heavier_then_lesser_number(const void *a, const void *b)
{
	return heavier_then_lesser(a, b, true);
}

static int
heavier_then_lesser_string(const void *a, const void *b)
{
	return heavier_then_lesser(a, b, false);
}

size_t *
order_by_frequency_and_key(const Bytes *keys, const int64_t *frequencies, size_t count,
						   const char *key_type)
{
	Place *places = RAW_ARRAY(Place, count);
	size_t *order = RAW_ARRAY(size_t, count);
	KeyRoom room = {0};
	Writer strings = writer_in(pool_current());

	for (size_t i = 0; i < count; i++)
	{
		check_interrupts_at(i);
		places[i] = (Place){frequencies[i], key_from_bytes(key_type, keys[i], &room), i};
		if (needs_sort_key(key_type))
			write_bytes(&strings, places[i].key.string.data, places[i].key.string.length);
	}
	for (size_t i = 0, start = 0; i < count && needs_sort_key(key_type); i++)
	{
		places[i].key.string.data = strings.data + start;
		start += places[i].key.string.length;
	}
	sort_items(places, count, sizeof(Place),
			   is_kept_as_number(key_type) ? heavier_then_lesser_number
										   : heavier_then_lesser_string);
	for (size_t i = 0; i < count; i++)
		order[i] = places[i].index;
	key_room_free(&room);
	pool_free(strings.data);
	pool_free(places);
	return order;
}

void
sort_by_frequency_and_key(HeavyKey *keys, size_t count, const char *key_type)
{
	Bytes *names = RAW_ARRAY(Bytes, count);
	int64_t *frequencies = RAW_ARRAY(int64_t, count);
	HeavyKey *unsorted = RAW_ARRAY(HeavyKey, count);

	for (size_t i = 0; i < count; i++)
	{
		names[i] = keys[i].key_bytes;
		frequencies[i] = keys[i].frequency;
		unsorted[i] = keys[i];
	}

	size_t *order = order_by_frequency_and_key(names, frequencies, count, key_type);

	for (size_t i = 0; i < count; i++)
		keys[i] = unsorted[order[i]];
	pool_free(order);
	pool_free(unsorted);
	pool_free(frequencies);
	pool_free(names);
}
