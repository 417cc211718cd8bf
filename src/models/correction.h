/*
 * What the neural decoders share. Each takes bound x noise / (bound + noise) off a key's upper
 * bound, where the network gives the noise. So a constant output takes the same amount off every
 * heavy key, which is right however far beyond the training tasks the key lies.
 */
#ifndef SKETCHFREQ_MODELS_CORRECTION_H
#define SKETCHFREQ_MODELS_CORRECTION_H

#include <math.h>

#include "decode/estimator.h"
#include "nn/model.h"

#define MAX_DECODER_OUTPUT 60.0F /* its exponential is still a float */

/* Made beforehand, since an estimate must not allocate. */
static inline const char *
unusable_model_message(const Model *model)
{
	return format_text("invalid model \"%s\"", model->name != NULL ? model->name : "");
}

static inline void
require_finite(float output, const char *unusable)
{
	if (UNLIKELY(!isfinite(output)))
		fail(FAULT_DAMAGED_VALUE, unusable, "Its weights give no finite answer.", NULL);
}

/* As a multiple of the typical cell. */
static inline float
noise_of_output(float output, const char *unusable)
{
	require_finite(output, unusable);
	return expf(-CLAMP(output, -MAX_DECODER_OUTPUT, MAX_DECODER_OUTPUT));
}

/* The part of `room` that the noise explains, where `size` is the count that it is set against. */
static inline double
correction_of(double room, double size, double noise)
{
	return room * noise / (size + noise);
}

/*
 * Only the correction is a float, so that a count of any size keeps its last digits. The key is
 * taken to occur, so a positive bound stays positive.
 */
static inline int64_t
corrected(int64_t bound, double correction)
{
	int64_t room = GREATER(bound - 1, 0);

	correction = GREATER(correction + 0.5, 0);
	return bound - (correction < (double) room ? (int64_t) correction : room);
}

/* The `estimate` of a decoder that works on blocks of keys. */
static inline int64_t
estimate_as_block(Estimator *estimator, Fingerprint key)
{
	int64_t answer;

	estimator->estimate_many(estimator, &key, 1, &answer);
	return answer;
}

#endif
