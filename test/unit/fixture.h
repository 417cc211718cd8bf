/*
 * Streams with known counts, and sketches of them. Keys are numbered from 0. Each sketch here is
 * the one inside a builder, so that a test can change it and read it by turns.
 */
#ifndef SKETCHFREQ_TEST_FIXTURE_H
#define SKETCHFREQ_TEST_FIXTURE_H

#include "decode/point/bayes.h"
#include "decode/point/minimum.h"
#include "decode/recover/em.h"
#include "decode/recover/joint.h"
#include "format/format.h"
#include "models/flore/method.h"
#include "models/lego/decoder.h"
#include "models/meta/type.h"
#include "models/ratio/method.h"
#include "types/cms.h"
#include "util/random.h"
#include "answer/answers.h"
#include "answer/recover.h"
#include "counters/heavy.h"
#include "sketch/builder.h"

#define PICK(random, choices) ((choices)[random_below(random, COUNT_OF(choices))])

#define FOR_EACH_METHOD(method, kind)                                                              \
	for (size_t place = 0; method_at(place) != NULL; place++)                                      \
		for (const Method *(method) = method_at(place); (method) != NULL; (method) = NULL)         \
			if ((method)->applies_to(kind))

/* The kinds whose counters are whole numbers and need no model. */
#define FIXTURE_KINDS 2
extern const SketchKind *const fixture_kinds[FIXTURE_KINDS];

typedef struct Fixture
{
	size_t key_count;
	int64_t *counts;
	size_t row_count;
	uint32_t *rows; /* each row's key, shuffled */
} Fixture;

/* Key i occurs 1 + heaviest / (i + 1) times. */
Fixture fixture_zipf(size_t key_count, int64_t heaviest, uint64_t seed);

static inline Builder *
fixture_builder(const Sketch *sketch)
{
	return (Builder *) sketch;
}

Sketch *fixture_create(const Shape *shape, const char *key_type, MemoryPool *pool);
Sketch *fixture_empty(const SketchKind *kind, const char *options);
/* With the built-in model, if the kind takes one. The key type is "i" or "y". */
Sketch *fixture_typed(const SketchKind *kind, const char *options, const char *key_type);
/* The integer itself, or bytes of any length from 0 to 5000. Lasts until the next call. */
Bytes fixture_key_bytes(const Sketch *sketch, uint64_t key);
void fixture_add(Sketch *sketch, uint64_t key, int64_t weight);
void fixture_remove(Sketch *sketch, uint64_t key, int64_t weight);
Fingerprint fixture_fingerprint(const Sketch *sketch, uint64_t key);
/* Takes the rows whose position leaves `part` when divided by `parts`. */
Sketch *fixture_part(const Fixture *stream, const SketchKind *kind, const char *options,
					 size_t part, size_t parts);
Sketch *fixture_sketch(const Fixture *stream, const SketchKind *kind, const char *options);
Sketch *fixture_finish(const Sketch *sketch);
Sketch *fixture_copy(const Sketch *sketch);
void fixture_free(Sketch *sketch);
void fixture_merge(Sketch *target, const Sketch *source);
void fixture_subtract(Sketch *target, const Sketch *source);
/* Gives an exact sketch its counters, and makes them dense. */
void fixture_expand(Sketch *sketch);
/* It must have them. */
Counters *fixture_counters(const Sketch *sketch);
Sketch *fixture_resized(const Sketch *sketch, const char *options, const KeyTable *keys);
bool fixture_has_whole_counters(const Sketch *sketch);

/* These three take either form. */
const KeyTable *fixture_named_keys(const Sketch *sketch);
int64_t fixture_bound(const Sketch *sketch, Fingerprint key);
Recovery fixture_recover(const Sketch *sketch, const Fingerprint *keys, size_t count,
						 const Method *method, const Model *model);

/* Sets the digests, unless the value is too damaged to say where they are. */
void fixture_seal(uint8_t *value, size_t length);
Sketch *fixture_open(Bytes value);
Bytes fixture_store(Sketch *sketch);
/* The sketch as a query would find it in a table. */
Sketch *fixture_reread(Sketch *sketch);
/* Whether SQL's = would call them equal. */
bool fixture_equal(Sketch *a, Sketch *b);

#endif
