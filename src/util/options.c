/*
 * Splits options into names and values. Commas, semicolons and blanks may all stand between them,
 * but also inside a value ("64 KB", "1,000"), so a value ends only where the next name begins.
 */
#include "util/options.h"

#include "util/bytes.h"

#define MAX_OPTIONS_LENGTH 4096

static const char *
skip_separators(const char *text)
{
	while (*(text = skip_blanks(text)) == ',' || *text == ';')
		text++;
	return text;
}

/* Keeps a character of UTF-8 whole, as its last byte alone might pass for a blank. */
static const char *
next_letter(const char *text)
{
	if ((uint8_t) *text++ >= 0xC0)
		while (((uint8_t) *text & 0xC0) == 0x80)
			text++;
	return text;
}

static const char *
end_of_name(const char *text)
{
	text += quoted_length(text);
	while (*text != '\0' && *text != '=' && *text != ':' && skip_separators(text) == text)
		text = next_letter(text);
	return text;
}

/* Where the value starts, if = or a look-alike follows the name; otherwise NULL. */
static const char *
after_assignment(const char *name)
{
	static const char *const signs[] = {"=>", ":=", "=", ":"};
	const char *sign = skip_blanks(end_of_name(name));

	for (size_t i = 0; i < COUNT_OF(signs); i++)
		if (strncmp(sign, signs[i], strlen(signs[i])) == 0)
			return skip_blanks(sign + strlen(signs[i]));
	return NULL;
}

static const char *
end_of_value(const char *text)
{
	for (text += quoted_length(text); *text != '\0';)
	{
		const char *next = skip_separators(text);
		bool has_comma = memchr(text, ',', (size_t) (next - text)) != NULL;

		if (next == text || (next == text + 1 && has_comma && is_digit(*next)))
			text = next_letter(text);
		else if (has_comma || *next == '\0' || after_assignment(next) != NULL)
			break;
		else
			text = next;
	}
	return text;
}

static const char *
text_between(const char *start, const char *end)
{
	return bytes_to_text((Bytes){(const uint8_t *) start, (size_t) (end - start)});
}

/* Options may come in brackets, as a WITH clause or a JSON object has them. */
static const char *
without_brackets(const char *text)
{
	const char *open = skip_blanks(text);
	const char *close = *open == '('   ? strrchr(open, ')')
						: *open == '{' ? strrchr(open, '}')
									   : NULL;

	if (close == NULL || *skip_separators(close + 1) != '\0' || strpbrk(open, "=:") == NULL)
		return text;
	return text_between(open + 1, close);
}

/* An untyped weight or array picks the form of a function that takes options in its place. */
static _Noreturn void
refuse_malformed(const OptionSet *set, const char *all, const char *name)
{
	bool is_for_sketch = option_find(set, "size") >= 0;
	const char *hint = format_text("Write options as name=value pairs, such as '%s'.",
								   is_for_sketch ? "size=1MB, topk=100" : "steps=1000, seed=1");
	const char *number = all + (*all == '-' || *all == '+');

	if (is_for_sketch && is_digit(*number) && number[strspn(number, "0123456789.")] == '\0')
		hint = format_text("If it is a weight, cast it, as in '%s'::bigint or $1::bigint. %s",
						   text_between(all, all + strcspn(all, ".")), hint);
	else if (!is_for_sketch && *all == '{')
		hint = "If it is an array to train on, cast it, as in '{5,1,1}'::bigint[] or $1::cms[].";
	fail(FAULT_INVALID_ARGUMENT, format_text("malformed option \"%s\"", name), NULL, hint);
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

	const char *all = skip_blanks(text);

	for (text = without_brackets(unquoted(all)); *(text = skip_separators(text)) != '\0';)
	{
		const char *name = unquoted(text_between(text, end_of_name(text)));
		const char *start = after_assignment(text);

		if (start == NULL || *name == '\0')
			refuse_malformed(set, all, *name != '\0' ? name : text);

		const char *value = text_between(start, text = end_of_value(start));
		int index = option_find(set, name);

		if (index < 0)
			option_name_refuse(set, name, value);
		if (values[index].given)
			fail(FAULT_INVALID_ARGUMENT,
				 format_text("option \"%s\" is given twice", set->specs[index].name), NULL, NULL);
		if (!option_value_read(&set->specs[index], value, &values[index]))
			option_value_refuse(&set->specs[index], value);
		values[index].given = true;
	}
}

const char *
option_quote_name(const char *name)
{
	Writer quoted = {0};

	if (*end_of_name(name) == '\0' && strpbrk(name, "'\"") == NULL && quoted_length(name) == 0 &&
		*name != '>')
		return name;
	for (; *name != '\0'; name++)
		write_bytes(&quoted, *name == '"' ? "\"\"" : name, *name == '"' ? 2 : 1);
	return format_text("\"%s\"", bytes_to_text(written_bytes(&quoted)));
}
