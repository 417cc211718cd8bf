/* The key of the nth row. Pages and segments carry their totals, so only one segment is unpacked.
 */
#include "answer/compute.h"

#include <float.h>
#include <math.h>

#include "exact/cursor.h"

void
require_order(const char *key_type, const char *purpose, const char *hint)
{
	if (strchr(key_type, KEY_ENUM) != NULL)
		fail(FAULT_UNSUPPORTED, format_text("%s does not know the order of an enum", purpose),
			 "A sketch holds only its labels.", hint);
}

/* From 1. It rounds as the server does, up to the totals that a double cannot hold. */
static int64_t
row_at_fraction(double fraction, int64_t total)
{
	if (total <= INT64_C(1) << DBL_MANT_DIG || fraction < 0x1p-64)
		return GREATER((int64_t) ceil(fraction * (double) total), 1);

	int exponent;
	WideUint mantissa = (uint64_t) ldexp(frexp(fraction, &exponent), DBL_MANT_DIG);

	return (int64_t) ((mantissa * (uint64_t) total - 1) >> (DBL_MANT_DIG - exponent)) + 1;
}

Bytes
key_at_fraction(const ExactCounts *exact, double fraction)
{
	const Run *run = &exact->run;
	int64_t row = row_at_fraction(fraction, run->total), count = 0;
	Cursor cursor;
	Key key = {0};

	cursor_open(&cursor, run);
	for (size_t step = run->page_count; step > 1; step -= step / 2)
		if (run->pages[cursor.next_page + step / 2].total_before < row)
			cursor.next_page += step / 2;
	row -= cursor.next_page > 0 ? run->pages[cursor.next_page].total_before : 0;
	for (const Segment *segment; (segment = cursor_peek_segment(&cursor))->total < row;
		 cursor_skip_segment(&cursor))
		row -= segment->total;
	while (cursor_next(&cursor, &key, &count) && count < row)
		row -= count;
	return key_to_bytes(exact->key_type, key, NEW(KeyRoom));
}
