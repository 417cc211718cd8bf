/* Building one layout of sketch from known counts, within a budget, and scoring its methods. */
#ifndef SKETCHFREQ_COMPARE_TRIAL_H
#define SKETCHFREQ_COMPARE_TRIAL_H

#include "answer/answers.h"

#define TOP_KEYS 100

typedef struct CompareRequest
{
	const Sketch *sketch; /* exact, and not empty */
	int64_t budget;
	const char *(*newest_model)(const char *kind); /* its name, or NULL */

	/* Each trial is made in this pool. */
	MemoryPool *scratch;
	void (*clear)(MemoryPool *pool);
} CompareRequest;

typedef struct Verdict
{
	const SketchKind *kind;
	const char *options;
	const Method *method;
	int64_t stored_bytes;
	Accuracy accuracy;	/* over all the keys */
	int top_keys_found; /* of the true hundred */
	bool is_exact;
} Verdict;

/* All the options but the size. */
typedef struct Layout
{
	const SketchKind *kind;
	int depth;
	int filter; /* in percent */
	int topk;
	int sample;
} Layout;

typedef struct Truth
{
	const Sketch *sketch;
	KeyTable table;	   /* every key with its count */
	Fingerprint *keys; /* in that order, under the default seed */
	int64_t least_top_count;
} Truth;

Truth truth_of(const Sketch *sketch);
size_t stored_bytes_of(const Sketch *sketch);

const char *layout_options(const CompareRequest *request, Layout layout, int64_t size);
/* As that type's aggregate would, from a row for each key. NULL if it cannot hold the total. */
const Sketch *trial_build(const Truth *truth, const SketchKind *kind, const char *options);
/* The largest size that is stored within the budget, or 0. It clears the scratch pool. */
int64_t trial_fit(const CompareRequest *request, const Truth *truth, Layout layout, int64_t guess);
/* Fills in the errors. */
void trial_score(const Truth *truth, const Sketch *sketch, const Method *method, Verdict *verdict);
int trial_top_keys_found(const Truth *truth, const Sketch *sketch);

#endif
