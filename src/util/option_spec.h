/* What an option is, and the words and blanks that options are made of. */
#ifndef SKETCHFREQ_UTIL_OPTION_SPEC_H
#define SKETCHFREQ_UTIL_OPTION_SPEC_H

#include "util/runtime.h"

#define OPTION_AUTO 2

typedef enum OptionType
{
	OPTION_INTEGER,		   /* 1000000, 1_000_000, 1e6 or 1M */
	OPTION_PERCENT,		   /* an integer, with or without % */
	OPTION_SIZE,		   /* as pg_size_bytes() reads it, and 1M or 1MiB */
	OPTION_SHARE,		   /* from least_share up to, but not including, 1; also in % */
	OPTION_SWITCH,		   /* on or off, as the integer 1 or 0 */
	OPTION_SWITCH_OR_SIZE, /* the same, or OPTION_AUTO, or a size that is more than that */
	OPTION_NAME			   /* one word, or anything in quotes; keeps its letter case */
} OptionType;

typedef struct OptionSpec
{
	const char *name;
	OptionType type;
	int64_t least;
	int64_t most;
	double least_share;
} OptionSpec;

typedef struct OptionValue
{
	bool given;
	int64_t integer;
	double share;
	const char *name;
} OptionValue;

typedef struct OptionSet
{
	const OptionSpec *specs;
	int count;
	uint32_t accepted;	 /* a bit for each spec */
	const char *subject; /* what the options are for, in errors */
} OptionSet;

/* A size as the options take it: 256kB, or 1000 bytes. */
const char *size_to_text(int64_t bytes);
/* Whether two ASCII words are the same in any letter case, whatever the locale. */
bool words_match(const char *a, const char *b);
/* Past any blanks, which include the no-break and invisible ones that pasted text brings. */
const char *skip_blanks(const char *text);
/* The length of the quoted string that starts here, with its quotes; 0 if there is none. */
size_t quoted_length(const char *text);
/* What is inside the quotes, if the whole text is in quotes; otherwise the text itself. */
const char *unquoted(const char *text);

static inline int
lower_case(char letter)
{
	return letter >= 'A' && letter <= 'Z' ? letter - 'A' + 'a' : letter;
}

static inline bool
is_digit(char letter)
{
	return letter >= '0' && letter <= '9';
}

static inline int64_t
option_or(const OptionValue *value, int64_t fallback)
{
	return value->given ? value->integer : fallback;
}

#endif
