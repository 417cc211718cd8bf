/*
 * A sketch's key type, as a string that means the same in every database.
 *
 * A scalar is one letter, an array is '[' before its element, and a row is its fields in
 * parentheses: "(nni)" is (inet, inet, integer). The empty string is a sketch that has no key yet.
 * Some letters are variants: they read, compare or print in their own way, but hash as their family
 * does. Merging two variants gives a mixed one, which remembers that its keys have both ways.
 */
#ifndef SKETCHFREQ_SHAPE_KEY_TYPE_H
#define SKETCHFREQ_SHAPE_KEY_TYPE_H

#include "util/bytes.h"

#define MAX_KEY_BYTES ((size_t) 2 << 20)
#define MAX_KEY_NESTING 16
#define MAX_KEY_TYPE_LENGTH 4096
#define MAX_KEY_DIMENSIONS 6

/* In a row or an array, the length that stands for NULL. */
#define KEY_PART_NULL UINT32_MAX

typedef enum KeyCode
{
	KEY_INTEGER = 'i',
	KEY_TEXT = 't',
	KEY_VARCHAR = 'v',
	KEY_CHAR = 'c',
	KEY_TEXT_AND_CHAR = 'T',
	KEY_VARCHAR_AND_CHAR = 'V',
	KEY_ENUM = 'e',
	KEY_NUMERIC = 'x',
	KEY_DOUBLE = 'f',
	KEY_REAL = 'r',
	KEY_DOUBLE_AND_REAL = 'F',
	KEY_BOOLEAN = 'b',
	KEY_BYTEA = 'y',
	KEY_UUID = 'u',
	KEY_DATE = 'd',
	KEY_TIME = 'h',
	KEY_TIMETZ = 'H',
	KEY_TIMESTAMP = 's',
	KEY_TIMESTAMPTZ = 'S',
	KEY_INET = 'n',
	KEY_CIDR = 'N',
	KEY_MACADDR = 'm',
	KEY_MACADDR8 = 'M',
	KEY_ARRAY = '[',
	KEY_ROW = '(',
	KEY_ROW_END = ')'
} KeyCode;

bool key_type_is_valid(const char *type);
/* Where the one type that starts at `type` ends. */
const char *key_type_end(const char *type);
int key_type_field_count(const char *row_type);
/* The length of every key of a scalar type, or 0 if they differ. */
size_t key_type_fixed_length(const char *type);
char key_code_family(char code);
/* Whether it stands for keys of a narrow type (char, real) and of a wide one together. */
bool key_code_is_mixed(char code);
bool key_code_has_varchar(char code);
const char *key_type_family(const char *type);
const char *key_type_name(const char *type);
/* Fails if they are of two families, saying that it cannot do that to the sketches. */
void key_types_must_agree(const char *a, const char *b, const char *verb);
/* The type of a sketch that holds keys of both, which may be `a` or `b` itself; or an error. */
const char *key_type_unify(const char *a, const char *b);

/* The next field of a row or element of an array; false for NULL. */
bool key_read_part(Reader *reader, Bytes *part);
/* Reads an array's dimensions and returns how many elements follow. */
size_t key_read_dimensions(Reader *reader, int *count, int *lengths, int *lower_bounds);
/* Fails unless `key` has the structure of `type`. */
void key_validate(const char *type, Bytes key);

#endif
