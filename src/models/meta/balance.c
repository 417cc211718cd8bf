/*
 * Lower answers cut the relative error and raise the absolute one, so training with fixed weights
 * on the two may gain in one by losing in the other. Here the relative loss has a Lagrange
 * multiplier for each octave of load, found by dual ascent: it rises while the model's relative
 * error, against the base's on the same task, lags behind its absolute error, and falls otherwise.
 */
#include "models/meta/balance.h"

#include <math.h>

#define RATE 0.05
#define MOST_LOG_FACTOR 2.5
/* Near the best answers, a little absolute error buys much relative error, so that is asked to
 * lead. */
#define LEAD 3
#define MOST_LEAD 0.08
#define LEAST_LOSS 1e-3

static int
class_of(int load)
{
	INVARIANT(load > 0);
	return 31 - __builtin_clz((unsigned) load);
}

float
meta_balance_factor(const MetaBalance *balance, int load)
{
	return (float) exp(balance->log_factors[class_of(load)]);
}

/* Of whole answers, as a query gives. */
static double
log_loss(const Node *weights, const Node *errors, MetaLoss loss)
{
	double sum = LEAST_LOSS;

	for (int query = 0; query < weights->rows; query++)
		sum += node_row(weights, query)[loss] * fabsf(rintf(errors->values[query]));
	return log(sum);
}

void
meta_balance_update(MetaBalance *balance, int load, const Node *weights, const Node *errors,
					const Node *base_errors)
{
	double *log_factor = &balance->log_factors[class_of(load)], changes[META_LOSSES];

	for (MetaLoss loss = 0; loss < META_LOSSES; loss++)
		changes[loss] = log_loss(weights, errors, loss) - log_loss(weights, base_errors, loss);

	double wanted = changes[META_ABSOLUTE_LOSS] +
					CLAMP(LEAD * changes[META_ABSOLUTE_LOSS], -MOST_LEAD, MOST_LEAD);
	double lag = changes[META_RELATIVE_LOSS] - wanted;

	if (isfinite(lag))
		*log_factor =
			CLAMP(*log_factor + RATE * CLAMP(lag, -1, 1), -MOST_LOG_FACTOR, MOST_LOG_FACTOR);
}
