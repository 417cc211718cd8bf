/*
 * Numbers are read as decimals, never through a float or the locale. A point or a comma that could
 * be either a decimal mark or a thousands separator is refused, as a wrong guess would go unseen.
 */
#include "util/options.h"

#include <math.h>
#include <stdlib.h>

#include "util/bytes.h"

#define DIGITS "0123456789"
#define THOUSAND 1000

/* A decimal number as it was written, so that large integers stay exact. */
typedef struct Decimal
{
	WideInt digits;
	int exponent;
} Decimal;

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

static bool
takes_size(OptionType type)
{
	return type == OPTION_SIZE || type == OPTION_SWITCH_OR_SIZE;
}

/* What the unit multiplies by, or 0 if this type of option has no such unit. */
static int64_t
unit_factor(OptionType type, const char *unit)
{
	static const char prefixes[] = "kmgt";
	const char *prefix = strchr(prefixes, lower_case(*unit));

	if (*unit == '\0' || (*unit == '%' && (type == OPTION_PERCENT || type == OPTION_SHARE)))
		return *unit == '\0' || unit[1] == '\0';
	if (type == OPTION_INTEGER)
		return words_match(unit, "k") ? THOUSAND : words_match(unit, "m") * THOUSAND * THOUSAND;
	if (!takes_size(type))
		return 0;
	unit += prefix == NULL ? 0 : 1 + (lower_case(unit[1]) == 'i');
	if (*unit != '\0' && !words_match(unit, "b") && !words_match(unit, "byte") &&
		!words_match(unit, "bytes"))
		return 0;
	return prefix == NULL ? 1 : INT64_C(1) << (10 * (prefix - prefixes + 1));
}

/* Whether the text starts as 50.000 does, in an option and a unit where thousands make sense. */
static bool
point_may_group_digits(const OptionSpec *spec, const char *text)
{
	text += *text == '+';

	size_t whole = strspn(text, DIGITS);

	if (whole < 1 || whole > 3 || *text == '0' || text[whole] != '.' ||
		strspn(text + whole + 1, DIGITS) != 3)
		return false;

	int64_t factor = unit_factor(spec->type, skip_blanks(text + whole + 4));

	return factor > 0 && spec->most / factor >= THOUSAND;
}

static bool
read_number(const OptionSpec *spec, const char *text, OptionValue *value)
{
	Decimal number;
	const char *unit = scan_decimal(text, &number);
	int64_t factor = unit != NULL ? unit_factor(spec->type, unit = skip_blanks(unit)) : 0;

	if (factor == 0 || point_may_group_digits(spec, text))
		return false;
	number.digits *= factor;
	if (spec->type == OPTION_SHARE)
	{
		value->share = (double) number.digits / pow(10, (*unit == '%' ? 2 : 0) - number.exponent);
		return value->share >= spec->least_share && value->share < 1;
	}
	return decimal_to_integer(number, takes_size(spec->type), &value->integer) &&
		   value->integer >= spec->least && value->integer <= spec->most;
}

static bool
read_switch(const OptionSpec *spec, const char *text, OptionValue *value)
{
	static const char *const words[] = {"off", "on", "false", "true", "no", "yes",
										"0",   "1",	 "f",	  "t",	  "n",	"y"};

	for (int i = 0; i < (int) COUNT_OF(words); i++)
		if (words_match(text, words[i]))
		{
			value->integer = i % 2;
			return true;
		}
	value->integer = OPTION_AUTO;
	return spec->type == OPTION_SWITCH_OR_SIZE && words_match(text, "auto");
}

bool
option_value_read(const OptionSpec *spec, const char *text, OptionValue *value)
{
	const char *inside = unquoted(text);

	if (spec->type == OPTION_NAME)
	{
		value->name = inside;
		return *inside != '\0' && (inside != text || strpbrk(text, " \t\n\r\f\v'\"") == NULL);
	}
	if ((spec->type == OPTION_SWITCH || spec->type == OPTION_SWITCH_OR_SIZE) &&
		read_switch(spec, inside, value))
		return true;
	return spec->type != OPTION_SWITCH && read_number(spec, skip_blanks(inside), value);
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
		case OPTION_SWITCH_OR_SIZE:
			return format_text("It must be auto, on or off, or a size between %s and %s.",
							   size_to_text(spec->least), size_to_text(spec->most));
		case OPTION_PERCENT:
			return format_text("It must be a whole percentage between %lld and %lld.",
							   (long long) spec->least, (long long) spec->most);
		case OPTION_NAME:
			return "It must be one word, or a name in quotes.";
		default:
			return format_text("It must be a whole number between %lld and %lld.",
							   (long long) spec->least, (long long) spec->most);
	}
}

/*
 * The number without its thousands separators, and with `decimal_mark` as a point. NULL unless it
 * has a separator or that mark, and each separator stands before a group of three digits.
 */
static const char *
plain_number(const char *text, char decimal_mark)
{
	Writer plain = {0};
	size_t digits = strspn(text, DIGITS);
	bool may_group = digits >= 1 && digits <= 3 && *text != '0';
	const char *start = text;

	write_bytes(&plain, text, digits);
	for (text += digits; may_group && *text != decimal_mark && *text != '\0'; text += 3)
	{
		const char *group = strchr(".,'", *text) != NULL ? text + 1 : skip_blanks(text);

		if (strspn(group, DIGITS) != 3)
			break;
		write_bytes(&plain, text = group, 3);
	}
	if (*text == decimal_mark && is_digit(text[1]))
	{
		size_t places = strspn(++text, DIGITS), kept = places;

		while (kept > 0 && text[kept - 1] == '0')
			kept--;
		write_bytes(&plain, ".", kept > 0);
		write_bytes(&plain, text, kept);
		write_bytes(&plain, "0", kept == 3 && may_group); /* 1.0240 cannot be thousands */
		text += places;
	}
	if (digits == 0 || text == start + digits)
		return NULL;
	return format_text("%s%s", bytes_to_text(written_bytes(&plain)), text);
}

static bool
is_valid(const OptionSpec *spec, const char *text)
{
	return text != NULL && option_value_read(spec, text, &(OptionValue){0});
}

/* NULL if no other spelling would be taken. */
static const char *
hint_for_separators(const OptionSpec *spec, const char *text)
{
	const char *one = plain_number(text, ','), *other = plain_number(text, '.');

	if (!is_valid(spec, one))
	{
		one = other;
		other = NULL;
	}
	if (!is_valid(spec, one))
		return NULL;
	return is_valid(spec, other) && strcmp(one, other) != 0
			   ? format_text("Write %s=%s or %s=%s.", spec->name, one, spec->name, other)
			   : format_text("Write %s=%s.", spec->name, one);
}

/* For a share where a percentage is wanted, as in filter=0.25, and the reverse. */
static const char *
hint_for_percent(const OptionSpec *spec, const char *text)
{
	OptionValue share = {0};
	const char *meant = NULL;

	if (spec->type == OPTION_SHARE)
		meant = format_text("%s%%", text);
	else if (spec->type == OPTION_PERCENT && strchr(text, '%') == NULL &&
			 read_number(&(OptionSpec){.type = OPTION_SHARE}, text, &share))
		meant = format_text("%g%%", 100 * share.share);
	return is_valid(spec, meant) ? format_text("Perhaps you meant %s=%s.", spec->name, meant)
								 : NULL;
}

void
option_value_refuse(const OptionSpec *spec, const char *text)
{
	const char *inside = unquoted(text), *detail = describe_range(spec);
	bool is_number = spec->type != OPTION_NAME && (spec->most > 1 || spec->type == OPTION_SHARE);
	const char *hint = is_number ? hint_for_separators(spec, inside) : NULL;

	if (is_number && point_may_group_digits(spec, inside))
		detail =
			format_text("Its point could be a thousands separator or a decimal point. %s", detail);
	else if (is_number && plain_number(inside, ',') != NULL &&
			 (hint != NULL || strchr(inside, ',') != NULL))
		detail =
			format_text("A number takes no thousands separator and no decimal comma. %s", detail);
	fail(FAULT_INVALID_ARGUMENT,
		 format_text("invalid value \"%s\" for option \"%s\"", text, spec->name), detail,
		 hint != NULL ? hint : hint_for_percent(spec, inside));
}
