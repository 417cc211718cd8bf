/* Which type, options and method answer best for known counts, within a budget of stored bytes. */
#ifndef SKETCHFREQ_COMPARE_COMPARE_H
#define SKETCHFREQ_COMPARE_COMPARE_H

#include "answer/answers.h"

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

/* The best first. Fails if nothing fits. */
Verdict *compare_sketches(const CompareRequest *request, size_t *count);

#endif
