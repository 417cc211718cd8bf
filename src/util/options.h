/* Reading a string of name=value pairs against a table of the options that it may hold. */
#ifndef SKETCHFREQ_UTIL_OPTIONS_H
#define SKETCHFREQ_UTIL_OPTIONS_H

#include "util/runtime.h"

typedef enum OptionType
{
	OPTION_INTEGER, /* 1000000, 1_000_000 or 1e6 */
	OPTION_SIZE,	/* as pg_size_bytes() reads it */
	OPTION_SHARE,	/* from least_share up to, but not including, 1 */
	OPTION_SWITCH,	/* on or off, as the integer 1 or 0 */
	OPTION_NAME		/* one word, or anything in single or double quotes; keeps its letter case */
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

/* Fills one value for each spec. NULL text gives none. */
void options_parse(const OptionSet *set, const char *text, OptionValue *values);
/* A size as the options take it: 256kB, or 1000 bytes. */
const char *size_to_text(int64_t bytes);
/* Whether two ASCII words are the same in any letter case, whatever the locale. */
bool words_match(const char *a, const char *b);

static inline int64_t
option_or(const OptionValue *value, int64_t fallback)
{
	return value->given ? value->integer : fallback;
}

#endif
