/* When a long job should next tell the user how far it has come. */
#ifndef SKETCHFREQ_UTIL_PROGRESS_H
#define SKETCHFREQ_UTIL_PROGRESS_H

#include <time.h>

#include "util/runtime.h"

#define SECONDS_TO_FIRST_REPORT 2
#define SECONDS_BETWEEN_REPORTS 5

typedef struct Progress
{
	double due;
} Progress;

static inline double
seconds_now(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (double) now.tv_sec + (double) now.tv_nsec * 1e-9;
}

static inline Progress
progress_start(void)
{
	return (Progress){seconds_now() + SECONDS_TO_FIRST_REPORT};
}

/* Also checks for interrupts. The caller must report if this is true. */
static inline bool
progress_is_due(Progress *progress)
{
	double now = seconds_now();

	check_interrupts();
	if (now < progress->due)
		return false;
	progress->due = now + SECONDS_BETWEEN_REPORTS;
	return true;
}

#endif
