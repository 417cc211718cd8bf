/* The one table of types, methods and trainers. Messages list them in this order. */
#include "registry.h"

#include "decode/point/bayes.h"
#include "decode/point/minimum.h"
#include "decode/recover/em.h"
#include "decode/recover/joint.h"
#include "models/flore/method.h"
#include "models/lego/decoder.h"
#include "models/meta/type.h"
#include "models/ratio/method.h"
#include "types/cms.h"

static const SketchKind *const kinds[] = {
	&cms_kind, &tower_kind, &lego_kind, &meta_kind, &flore_kind,
};

static const Method *const methods[] = {
	&auto_method, &min_method, &bayes_method,  &ratio_method, &lego_method,
	&meta_method, &em_method,  &belief_method, &flore_method,
};

static const Trainer *const trainers[] = {
	&ratio_trainer, &ratio_tower_trainer, &lego_trainer, &meta_trainer, &flore_trainer,
};

void
register_all(void)
{
	for (size_t i = 0; i < COUNT_OF(kinds); i++)
		kind_register(kinds[i]);
	for (size_t i = 0; i < COUNT_OF(methods); i++)
		method_register(methods[i]);
	for (size_t i = 0; i < COUNT_OF(trainers); i++)
		trainer_register(trainers[i]);
}
