/*
 * A numeric's sort key. The number is 0.p1 p2 ... times 100^exponent, in pairs of digits of which
 * the first and the last are not 0. Three bytes hold its sign and exponent, or stand for zero, an
 * infinity or NaN. Each pair is then a byte: twice the pair, plus one if more follow. A negative
 * number has its exponent and its pairs inverted, so that a larger magnitude sorts first.
 */
#include "exact/keys.h"

#include <stdlib.h>

#define HEAD_BYTES 3
#define HEAD_OF_ZERO 0x800000
#define EXPONENT_BIAS 0x20000 /* above any exponent that a numeric can have */
#define MOST_SCALED_PAIRS 9

static const struct
{
	const char *text;
	int32_t head;
} specials[] = {{"-Infinity", 0}, {"0", HEAD_OF_ZERO}, {"Infinity", 0xFFFFFE}, {"NaN", 0xFFFFFF}};

static _Noreturn void
refuse(void)
{
	reader_reject(&(Reader){.subject = "sketch"}, "A key is not a numeric.");
}

static void
store_head(uint8_t *to, int32_t head)
{
	to[0] = (uint8_t) (head >> 16);
	to[1] = (uint8_t) (head >> 8);
	to[2] = (uint8_t) head;
}

static int32_t
head_of(bool is_negative, int exponent)
{
	return HEAD_OF_ZERO + (is_negative ? -1 : 1) * (exponent + EXPONENT_BIAS);
}

typedef struct Decimal
{
	int32_t head;
	uint8_t inversion; /* all ones for a negative number */
	int exponent;
	Bytes pairs; /* none for the specials */
} Decimal;

static Decimal
read_decimal(Reader *reader)
{
	const uint8_t *head = read_bytes(reader, HEAD_BYTES).data;
	Decimal decimal = {.head = head[0] << 16 | head[1] << 8 | head[2], .pairs.data = reader->next};

	decimal.inversion = decimal.head < HEAD_OF_ZERO ? UINT8_MAX : 0;
	decimal.exponent = abs(decimal.head - HEAD_OF_ZERO) - EXPONENT_BIAS;
	if (abs(decimal.exponent) >= EXPONENT_BIAS)
		return decimal;
	do
		decimal.pairs.length++;
	while (((*read_bytes(reader, 1).data ^ decimal.inversion) & 1) != 0);
	return decimal;
}

static int
pair_at(const Decimal *decimal, ptrdiff_t place)
{
	return place >= 0 && (size_t) place < decimal->pairs.length
			   ? (decimal->pairs.data[place] ^ decimal->inversion) / 2
			   : 0;
}

/* Counted from the first digit, with zeros outside the text. */
static int
digit_at(Bytes digits, ptrdiff_t whole, ptrdiff_t place)
{
	place += place >= whole;
	return place >= 0 && (size_t) place < digits.length ? digits.data[place] - '0' : 0;
}

/* Only the one spelling that the server gives a number is taken, so that equal keys stay equal. */
static ptrdiff_t
check_digits(Bytes digits)
{
	size_t whole = 0, count = 0;

	while (whole < digits.length && digits.data[whole] != '.')
		whole++;
	for (size_t i = 0; i < digits.length; i++)
		count += digits.data[i] >= '0' && digits.data[i] <= '9';
	if (whole == 0 || digits.length >= 2 * (size_t) EXPONENT_BIAS - 2 ||
		count + (whole < digits.length) != digits.length ||
		(digits.data[0] == '0' && (whole > 1 || digits.length == 1)) ||
		(whole < digits.length && digits.data[digits.length - 1] <= '0'))
		refuse();
	return (ptrdiff_t) whole;
}

void
decimal_to_sort_key(Bytes text, Writer *sort_key)
{
	for (size_t i = 0; i < COUNT_OF(specials); i++)
		if (text.length > 0 && text.data[0] == (uint8_t) specials[i].text[0] &&
			bytes_compare(text, bytes_of_text(specials[i].text)) == 0)
		{
			store_head(write_space(sort_key, HEAD_BYTES), specials[i].head);
			return;
		}

	bool is_negative = text.length > 0 && text.data[0] == '-';
	Bytes digits = {text.data + is_negative, text.length - is_negative};
	ptrdiff_t whole = check_digits(digits), first = -(whole % 2), last = (ptrdiff_t) digits.length;

	while (digit_at(digits, whole, first) + digit_at(digits, whole, first + 1) == 0)
		first += 2;
	while (digit_at(digits, whole, last) == 0)
		last--;

	uint8_t *to = write_space(sort_key, HEAD_BYTES + (size_t) (last - first) / 2 + 1);

	store_head(to, head_of(is_negative, (int) (whole - first) / 2));
	for (to += HEAD_BYTES; first <= last; first += 2)
		*to++ = (uint8_t) ((20 * digit_at(digits, whole, first) +
							2 * digit_at(digits, whole, first + 1) + (first + 2 <= last)) ^
						   -is_negative);
}

void
decimal_from_sort_key(Reader *sort_key, Writer *text)
{
	Decimal decimal = read_decimal(sort_key);
	ptrdiff_t pairs = (ptrdiff_t) decimal.pairs.length, exponent = decimal.exponent;

	for (size_t i = 0; i < COUNT_OF(specials); i++)
		if (decimal.head == specials[i].head)
		{
			write_bytes(text, specials[i].text, strlen(specials[i].text));
			return;
		}
	if (pairs == 0)
		refuse();

	uint8_t *to = write_space(text, 2 * (size_t) (pairs + labs(exponent)) + 4);
	ptrdiff_t first = LESSER(exponent - 1, 0), end = GREATER(pairs, exponent);

	if (decimal.inversion != 0)
		*to++ = '-';
	for (ptrdiff_t place = first; place < end; place++)
	{
		int pair = pair_at(&decimal, place);

		if (place == exponent)
			*to++ = '.';
		if (place > first || pair >= 10)
			*to++ = (uint8_t) ('0' + pair / 10);
		if (place < exponent || place + 1 < end || pair % 10 != 0)
			*to++ = (uint8_t) ('0' + pair % 10);
	}
	text->length = (size_t) (to - text->data);
}

int
decimal_scale(Bytes sort_key)
{
	Reader reader = reader_of(sort_key, "sketch");
	Decimal decimal = read_decimal(&reader);

	return decimal.pairs.length > 0 ? (int) decimal.pairs.length - decimal.exponent : 0;
}

bool
decimal_to_scaled(Bytes sort_key, int scale, uint64_t *ordinal)
{
	Reader reader = reader_of(sort_key, "sketch");
	Decimal decimal = read_decimal(&reader);
	int pairs = decimal.pairs.length > 0 ? decimal.exponent + scale : 0;
	uint8_t again[LONGEST_SCALED_DECIMAL];
	int64_t number = 0;

	for (int place = 0; place < LESSER(pairs, MOST_SCALED_PAIRS); place++)
		number = 100 * number + pair_at(&decimal, place);
	*ordinal = ordinal_of(decimal.inversion != 0 ? -number : number);
	return bytes_compare((Bytes){again, decimal_from_scaled(*ordinal, scale, again)}, sort_key) ==
		   0;
}

size_t
decimal_from_scaled(uint64_t ordinal, int scale, uint8_t *sort_key)
{
	bool is_negative = ordinal < SIGN_BIT;
	uint64_t rest = is_negative ? SIGN_BIT - ordinal : ordinal - SIGN_BIT;
	uint8_t lowest_first[MOST_SCALED_PAIRS + 1];
	int pairs = 0, last = 0;
	size_t length = HEAD_BYTES;

	for (; rest > 0; rest /= 100)
		lowest_first[pairs++] = (uint8_t) (rest % 100);
	store_head(sort_key, pairs > 0 ? head_of(is_negative, pairs - scale) : HEAD_OF_ZERO);
	while (last < pairs && lowest_first[last] == 0)
		last++;
	while (pairs-- > last)
		sort_key[length++] = (uint8_t) ((2 * lowest_first[pairs] + (pairs > last)) ^ -is_negative);
	return length;
}
