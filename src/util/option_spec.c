#include "util/option_spec.h"

#include "util/bytes.h"

#define CURLY_QUOTE_BYTES 3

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

static bool
starts_with(const char *text, const char *start)
{
	return strncmp(text, start, strlen(start)) == 0;
}

static size_t
blank_length(const char *text)
{
	/* In UTF-8, and last the no-break space of the one-byte encodings. */
	static const char *const blanks[] = {"\u00A0", "\u2002", "\u2003", "\u2007", "\u2009",
										 "\u200B", "\u202F", "\u3000", "\uFEFF", "\xA0"};

	if (*text != '\0' && strchr(" \t\n\r\f\v", *text) != NULL)
		return 1;
	for (size_t i = 0; (uint8_t) *text >= 0x80 && i < COUNT_OF(blanks); i++)
		if (starts_with(text, blanks[i]))
			return strlen(blanks[i]);
	return 0;
}

const char *
skip_blanks(const char *text)
{
	while (blank_length(text) > 0)
		text += blank_length(text);
	return text;
}

size_t
quoted_length(const char *text)
{
	static const char *const curly[][2] = {{"\u2018", "\u2019"}, {"\u201C", "\u201D"}};

	for (size_t i = 0; i < COUNT_OF(curly); i++)
		if (starts_with(text, curly[i][0]) && strstr(text, curly[i][1]) != NULL)
			return (size_t) (strstr(text, curly[i][1]) - text) + CURLY_QUOTE_BYTES;
	if (*text != '\'' && *text != '"')
		return 0;
	for (size_t i = 1; text[i] != '\0'; i++)
		if (text[i] == *text && text[++i] != *text)
			return i;
	return 0;
}

const char *
unquoted(const char *text)
{
	size_t length = strlen(text), used = 0;

	if (length == 0 || quoted_length(text) != length)
		return text;

	bool is_straight = *text == '\'' || *text == '"';
	size_t quote = is_straight ? 1 : CURLY_QUOTE_BYTES;
	char *inside = NEW_ARRAY(char, length);

	for (size_t i = quote; i < length - quote; i += 1 + (is_straight && text[i] == *text))
		inside[used++] = text[i];
	return inside;
}
