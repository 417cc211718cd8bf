#include "util/options.h"

#include <math.h>
#include <stdlib.h>

#include "util/bytes.h"

#define BLANKS " \t\n\r\f\v"
#define MAX_OPTIONS_LENGTH 4096
#define LONGEST_OPTION_NAME 32

/* A decimal number as it was written, so that large integers stay exact. */
typedef struct Decimal
{
	WideInt digits;
	int exponent;
} Decimal;

static int
lower_case(char letter)
{
	return letter >= 'A' && letter <= 'Z' ? letter - 'A' + 'a' : letter;
}

static bool
is_digit(char letter)
{
	return letter >= '0' && letter <= '9';
}

bool
words_match(const char *a, const char *b)
{
	for (; *a != '\0' && lower_case(*a) == lower_case(*b); a++)
		b++;
	return *a == '\0' && *b == '\0';
}

const char *
size_to_text(int64_t bytes)
{
	if (bytes > 0 && bytes % (1 << 20) == 0)
		return format_text("%lldMB", (long long) (bytes >> 20));
	if (bytes > 0 && bytes % (1 << 10) == 0)
		return format_text("%lldkB", (long long) (bytes >> 10));
	return format_text("%lld bytes", (long long) bytes);
}

static int
edit_distance(const char *typed, const char *known)
{
	int length = (int) strlen(known), costs[LONGEST_OPTION_NAME + 1] = {0};

	for (int j = 0; j <= length; j++)
		costs[j] = j;
	for (; *typed != '\0'; typed++)
	{
		int diagonal = costs[0]++;

		for (int j = 1; j <= length; j++)
		{
			int replaced = diagonal + (lower_case(*typed) != known[j - 1]);

			diagonal = costs[j];
			costs[j] = LESSER(replaced, LESSER(costs[j], costs[j - 1]) + 1);
		}
	}
	return costs[length];
}

static int
find_option(const OptionSet *set, const char *name)
{
	const char *nearest = "", *all = "";
	bool belongs_elsewhere = false;

	for (int i = 0; i < set->count; i++)
		if (words_match(name, set->specs[i].name))
		{
			if (set->accepted >> i & 1)
				return i;
			belongs_elsewhere = true;
		}
	for (int i = 0; i < set->count; i++)
	{
		const char *known = set->specs[i].name;

		if (!(set->accepted >> i & 1))
			continue;
		all = *all == 0 ? known : format_text("%s, %s", all, known);
		if (*nearest == 0 || edit_distance(name, known) < edit_distance(name, nearest))
			nearest = known;
	}

	const char *detail = format_text("The options for %s are %s.", set->subject, all);

	if (belongs_elsewhere)
		fail(FAULT_INVALID_ARGUMENT,
			 format_text("option \"%s\" does not apply to %s", name, set->subject), detail, NULL);
	fail(FAULT_INVALID_ARGUMENT, format_text("unknown option \"%s\"", name), detail,
		 format_text("Perhaps you meant \"%s\".", nearest));
}

/* Returns what follows the number, or NULL if there is none. No option takes a negative one. */
static const char *
scan_decimal(const char *text, Decimal *number)
{
	bool any_digit = false, past_point = false;

	*number = (Decimal){0};
	for (text += *text == '+';; text++)
	{
		if (is_digit(*text))
		{
			if (number->digits > (WideInt) INT64_MAX * 1000)
				return NULL;
			number->digits = 10 * number->digits + (*text - '0');
			number->exponent -= past_point;
			any_digit = true;
		}
		else if (*text == '.' && !past_point)
			past_point = true;
		else if (*text != '_' || !any_digit || !is_digit(text[-1]) || !is_digit(text[1]))
			break;
	}
	if (lower_case(*text) == 'e' && is_digit(text[1 + (text[1] == '+' || text[1] == '-')]))
	{
		char *end;
		long exponent = strtol(text + 1, &end, 10);

		number->exponent += (int) CLAMP(exponent, -100000, 100000);
		text = end;
	}
	return any_digit ? text : NULL;
}

/* False if it is too large, or has a fraction and may not be rounded. */
static bool
decimal_to_integer(Decimal number, bool may_round, int64_t *integer)
{
	int last_dropped = 0;

	for (; number.exponent > 0 && number.digits <= INT64_MAX; number.exponent--)
		number.digits *= 10;
	for (; number.exponent < 0; number.exponent++, number.digits /= 10)
	{
		last_dropped = (int) (number.digits % 10);
		if (last_dropped != 0 && !may_round)
			return false;
	}
	number.digits += last_dropped >= 5;
	*integer = (int64_t) number.digits;
	return number.digits <= INT64_MAX;
}

/* The unit's power of two, or -1. */
static int
size_unit_shift(const char *unit)
{
	static const char *const units[] = {"b", "kb", "mb", "gb", "tb"};

	if (*unit == '\0' || words_match(unit, "bytes"))
		return 0;
	for (int i = 0; i < (int) COUNT_OF(units); i++)
		if (words_match(unit, units[i]))
			return 10 * i;
	return -1;
}

static bool
convert_switch(const char *text, OptionValue *value)
{
	static const char *const words[] = {"off", "on", "false", "true", "no", "yes", "0", "1"};

	for (int i = 0; i < (int) COUNT_OF(words); i++)
		if (words_match(text, words[i]))
		{
			value->integer = i % 2;
			return true;
		}
	return false;
}

/* The length of the quoted string that starts here, with its quotes; 0 if there is none. */
static size_t
quoted_length(const char *text)
{
	if (*text != '\'' && *text != '"')
		return 0;
	for (size_t i = 1; text[i] != '\0'; i++)
		if (text[i] == *text && text[++i] != *text)
			return i;
	return 0;
}

static bool
convert_name(const char *text, OptionValue *value)
{
	size_t length = strlen(text), used = 0;
	char *name = NEW_ARRAY(char, length + 1);

	value->name = text;
	if (length == 0 || quoted_length(text) != length)
		return length > 0 && strcspn(text, BLANKS "'\"") == length;
	for (size_t i = 1; i < length - 1; i += 1 + (text[i] == *text))
		name[used++] = text[i];
	value->name = name;
	return used > 0;
}

static bool
convert_value(const OptionSpec *spec, const char *text, OptionValue *value)
{
	if (spec->type == OPTION_SWITCH)
		return convert_switch(text, value);
	if (spec->type == OPTION_NAME)
		return convert_name(text, value);

	Decimal number;
	const char *rest = scan_decimal(text, &number);

	if (rest == NULL)
		return false;
	if (spec->type == OPTION_SIZE)
	{
		int shift = size_unit_shift(rest + strspn(rest, BLANKS));

		if (shift < 0)
			return false;
		number.digits <<= shift;
	}
	else if (*rest != '\0')
		return false;
	if (spec->type == OPTION_SHARE)
	{
		value->share = (double) number.digits / pow(10, -number.exponent);
		return value->share >= spec->least_share && value->share < 1;
	}
	return decimal_to_integer(number, spec->type == OPTION_SIZE, &value->integer) &&
		   value->integer >= spec->least && value->integer <= spec->most;
}

static const char *
describe_range(const OptionSpec *spec)
{
	switch (spec->type)
	{
		case OPTION_SIZE:
			return format_text("It must be between %s and %s, in bytes, kB or MB.",
							   size_to_text(spec->least), size_to_text(spec->most));
		case OPTION_SHARE:
			return format_text("It must be between %g and 1, and less than 1.", spec->least_share);
		case OPTION_SWITCH:
			return "It must be on or off.";
		case OPTION_NAME:
			return "It must be one word, or a name in quotes.";
		default:
			return format_text("It must be a whole number between %lld and %lld.",
							   (long long) spec->least, (long long) spec->most);
	}
}

/* A value runs to a comma or to the next name=, so "64 KB" is one value, and so is "1,000". */
static size_t
value_length(const char *text)
{
	size_t length = quoted_length(text);

	length += strcspn(text + length, BLANKS ",");

	for (;;)
	{
		bool grouped_digits = text[length] == ',' && is_digit(text[length + 1]);
		const char *word = text + length + (grouped_digits ? 1 : strspn(text + length, BLANKS));
		const char *word_end = word + strcspn(word, BLANKS ",=");

		if (word == word_end || word_end[strspn(word_end, BLANKS)] == '=')
			return length;
		length = (size_t) (word_end - text);
	}
}

static const char *
take(const char **cursor, size_t length)
{
	*cursor += length;
	return bytes_to_text((Bytes){(const uint8_t *) *cursor - length, length});
}

void
options_parse(const OptionSet *set, const char *text, OptionValue *values)
{
	memset(values, 0, sizeof(OptionValue) * (size_t) set->count);
	if (text == NULL)
		return;
	if (strlen(text) > MAX_OPTIONS_LENGTH)
		fail(FAULT_LIMIT, "options are too long",
			 format_text("They may take at most %d bytes.", MAX_OPTIONS_LENGTH), NULL);
	while (*(text += strspn(text, BLANKS ",")) != '\0')
	{
		const char *name = take(&text, strcspn(text, BLANKS ",="));

		text += strspn(text, BLANKS);
		if (*text != '=' || *name == '\0')
			fail(FAULT_INVALID_ARGUMENT,
				 format_text("malformed option \"%s\"", *name != '\0' ? name : text), NULL,
				 "Write options as name=value pairs, such as 'size=1MB, depth=4'.");

		int index = find_option(set, name);
		const OptionSpec *spec = &set->specs[index];

		text += 1 + strspn(text + 1, BLANKS);

		const char *value = take(&text, value_length(text));

		if (values[index].given)
			fail(FAULT_INVALID_ARGUMENT, format_text("option \"%s\" is given twice", spec->name),
				 NULL, NULL);
		if (!convert_value(spec, value, &values[index]))
			fail(FAULT_INVALID_ARGUMENT,
				 format_text("invalid value \"%s\" for option \"%s\"", value, spec->name),
				 describe_range(spec), NULL);
		values[index].given = true;
	}
}
