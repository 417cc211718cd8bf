/* What the fuzz targets share. Each test/fuzz/fuzz_*.c is one libFuzzer program. */
#ifndef SKETCHFREQ_TEST_FUZZ_H
#define SKETCHFREQ_TEST_FUZZ_H

#include "../unit/check.h"
#include "../unit/fixture.h"
#include "../unit/models.h"
#include "answer/frequency.h"

/* Larger sketches take no other paths, only longer. */
#define LARGEST_FUZZED_SIZE (INT64_C(128) << 10)

/* The options of the sketches that the FLORE model belongs to. */
#define FLORE_OPTIONS "size=2kB, topk=4, sample=32, exact=off"

/* A clear error is a good end to any step. */
#define ATTEMPT(statement)                                                                         \
	do                                                                                             \
	{                                                                                              \
		bool has_failed;                                                                           \
                                                                                                   \
		CATCH_FAILURE(has_failed, statement);                                                      \
		(void) has_failed;                                                                         \
	} while (0)

#define REQUIRE(condition) ((condition) ? (void) 0 : report_broken(__FILE__, __LINE__, #condition))

/* Each target defines these two. A step of fuzz_input() that calls fail() ends it quietly. */
void fuzz_seeds(void);
void fuzz_input(Bytes input);

size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t room);
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t room, unsigned seed);

/* Writes it into the corpus. */
void add_seed(Bytes seed);
/* For a custom mutator: copies the bytes over the input if they fit, and returns their length. */
size_t replace_input(uint8_t *data, size_t room, Bytes bytes);
_Noreturn void report_broken(const char *file, int line, const char *condition);

/* A valid model, which lasts for the whole run; NULL for an unknown kind. */
const Model *sound_model(const char *kind);
/* On two small sketches with FLORE_OPTIONS. `base` may be NULL. */
const Model *train_flore_model(const char *options, const Model *base);
/* The other sort of model of kind `flore`; sound_model() gives one with a flow. */
extern const Model *paper_model;
/* Keys 0 to key_count - 1, the first the heaviest. Takes its model from catalog_stand_in. */
Sketch *skewed_sketch(const SketchKind *kind, const char *options, size_t key_count, int64_t unit);
/* The model that SQL would pass to this method. */
const Model *model_for(const SketchKind *kind, const Method *method);
/* Everything that SQL can ask of one method. */
void use_method(const Sketch *sketch, const Method *method, const Model *model);

#endif
