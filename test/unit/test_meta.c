/* Meta-Sketch: its exact encoder, its gradients, and its answers with the built-in weights. */
#include <stdlib.h>

#include "check.h"
#include "models/meta/type.h"
#include "fixture.h"
#include "gradients.h"
#include "models.h"
#include "models/meta/networks.h"

#define KEYS 2000
#define FEW_KEYS 12

static const char *tried_model;

/* Weights from -limit to limit, made without the math library, so that they never vary. */
static Model *
arbitrary_model(float limit, float gain)
{
	Random random = random_seeded(1);
	Model *model = meta_fresh_model(&random);

	for (int i = 0; i < model->tensor_count; i++)
	{
		const Tensor *tensor = &model->tensors[i];

		random = random_seeded(fingerprint_key(bytes_of_text(tensor->name), 0).hash);
		for (size_t at = 0; at < tensor_size(tensor); at++)
			tensor->values[at] = limit * ((float) random_below(&random, 2049) - 1024) / 1024;
	}
	tensor_fill(model_tensor(model, META_PLACE_GAIN, 1, 1), gain);
	tensor_fill(model_tensor(model, META_SLOT_GAIN, 1, 1), 8 * gain);
	return model;
}

static uint64_t *
some_hashes(void)
{
	uint64_t *hashes = NEW_ARRAY(uint64_t, KEYS);

	for (uint64_t key = 0; key < KEYS; key++)
		hashes[key] = scramble(key);
	return hashes;
}

static MetaFootprint *
footprints_of(const Model *model, VectorLevel level, size_t batch)
{
	MetaEncoder *encoder = meta_encoder_prepare(model, level);
	MetaFootprint *footprints = NEW_ARRAY(MetaFootprint, KEYS);
	const uint64_t *hashes = some_hashes();

	for (size_t first = 0; first < KEYS; first += batch)
		meta_encode(encoder, hashes + first, LESSER(batch, KEYS - first), footprints + first);
	return footprints;
}

static void
check_footprint(const MetaFootprint *footprint)
{
	for (size_t row = 0; row < META_ROWS; row++)
	{
		const uint8_t *slots = footprint->slots + row * META_SUPPORT;
		const uint8_t *places = footprint->places + row * META_SUPPORT;
		int sum = 0;

		CHECK(places[0] != places[1] && places[0] < META_PLACES && places[1] < META_PLACES);
		CHECK(slots[0] != slots[1] && slots[0] < META_SLOTS && slots[1] < META_SLOTS);
		for (size_t i = 0; i < (size_t) META_CELLS_IN_ROW; i++)
			sum += footprint->shares[row * (size_t) META_CELLS_IN_ROW + i];
		CHECK_EQUAL(sum, META_SCALE);
	}
}

static void
any_model_encodes_alike_on_every_processor_and_in_any_batch(void)
{
	const Model *models[] = {builtin_model(META_KIND),	builtin_named("meta_v2"),
							 arbitrary_model(0, 0),		arbitrary_model(0.3F, -1),
							 arbitrary_model(4, 0.01F), arbitrary_model(1e30F, 1e30F)};

	for (size_t i = 0; i < COUNT_OF(models); i++)
	{
		const MetaFootprint *expected = footprints_of(models[i], VECTOR_PORTABLE, 1);

		for (size_t key = 0; key < KEYS; key++)
			check_footprint(&expected[key]);
		for (VectorLevel level = 0; level <= vector_level(); level++)
		{
			describe_case("model %zu at level %d", i, level);
			CHECK(memcmp(footprints_of(models[i], level, 45), expected,
						 KEYS * sizeof(MetaFootprint)) == 0);
		}
	}
}

/* If this changes, no stored meta_sketch can be read. */
static void
the_encoding_stays_what_it_was(void)
{
	const MetaFootprint *footprints =
		footprints_of(arbitrary_model(0.25F, 0.5F), vector_level(), KEYS);
	uint64_t digest = 0;

	for (size_t key = 0; key < KEYS; key++)
		for (int i = 0; i < META_KEY_CELLS; i++)
			digest = scramble(digest + (uint64_t) meta_column(&footprints[key], i) * 4096 +
							  footprints[key].shares[i]);
	CHECK_EQUAL(digest >> 16, 175672473781809);
}

/* Nor may this change, or no sketch of a model that splits evenly can be read. */
static void
the_even_split_keeps_the_best_slot_and_places(void)
{
	Model *model = arbitrary_model(0.25F, 0.5F);
	const MetaFootprint *uneven = footprints_of(model, vector_level(), KEYS);

	tensor_fill(model_set_tensor(model, META_EVEN_SPLIT, 1, 1), 1);

	const MetaFootprint *even = footprints_of(model, vector_level(), KEYS);

	for (size_t key = 0; key < KEYS; key++)
		for (int i = 0; i < META_KEY_CELLS; i++)
		{
			CHECK_EQUAL(meta_column(&even[key], i), meta_column(&uneven[key], i));
			CHECK_EQUAL(even[key].shares[i], ((int[]){511, 510, 0, 0})[i % META_CELLS_IN_ROW]);
		}
}

static void
the_rounded_encoder_follows_the_trained_one(void)
{
	const Model *model = builtin_model(META_KIND);
	const MetaFootprint *rounded = footprints_of(model, vector_level(), KEYS);
	MetaEncoding encoding = meta_encode_on_tape(tape_create(), model, some_hashes(), KEYS);
	double alike = 0, difference = 0;

	for (int key = 0; key < KEYS; key++)
	{
		for (int i = 0; i < META_KEY_CELLS; i++)
			difference += fabsf(node_row(encoding.shares, key)[i] - (float) rounded[key].shares[i]);
		alike += meta_column(&encoding.footprints[key], 0) == meta_column(&rounded[key], 0);
	}
	CHECK(alike > 0.85 * KEYS);
	CHECK(difference < 0.05 * KEYS * META_ROWS * META_SCALE);
}

static void
the_address_matrix_has_unit_columns(void)
{
	const Tensor *matrix =
		model_tensor(builtin_model(META_KIND), META_ADDRESS_MATRIX, ANY_SIZE, ANY_SIZE);

	for (int column = 0; column < matrix->columns; column++)
	{
		double squares = 0;

		for (int row = 0; row < matrix->rows; row++)
			squares += pow(matrix->values[row * matrix->columns + column], 2);
		CHECK_NEAR(squares, 1, 1e-5);
	}
}

/* In a crowded brick, cells that are favoured would add more noise than chance does. */
static void
keys_are_spread_evenly(void)
{
	const uint64_t keys = 50000;
	MetaEncoder *encoder = meta_encoder_prepare(builtin_model(META_KIND), vector_level());
	double *cells = NEW_ARRAY(double, META_BRICK_CELLS), squares = 0;

	for (uint64_t key = 0; key < keys; key++)
	{
		MetaFootprint footprint;

		meta_encode(encoder, &(uint64_t){scramble(key)}, 1, &footprint);
		for (int i = 0; i < META_KEY_CELLS; i++)
			cells[meta_cell_index(&footprint, i)] += footprint.shares[i];
	}
	for (int i = 0; i < META_BRICK_CELLS; i++)
		squares += pow(cells[i] * META_ROW_CELLS / META_SCALE / (double) keys - 1, 2);
	CHECK(sqrt(squares / META_BRICK_CELLS) < 0.15);
}

static Node *
mixed(Tape *tape, Node *values)
{
	Random random = random_seeded(2);
	Node *factors = tape_constant(tape, values->rows, values->columns, NULL);

	for (size_t i = 0; i < node_size(factors); i++)
		factors->values[i] = (float) random_normal(&random);
	return nn_mean(tape, nn_multiply(tape, values, factors));
}

/* Keys that crowd into three slots and five places, so that their cells overlap. */
static Node *
read_crowded_brick(Tape *tape, const Model *model, MetaSurvey *survey)
{
	static const int queries[] = {0, 3, 3, 5, 8, 11};
	MetaFootprint *footprints = TAPE_ARRAY(tape, MetaFootprint, FEW_KEYS);
	int64_t *counts = TAPE_ARRAY(tape, int64_t, FEW_KEYS);
	Node *shares = tape_tensor(tape, model_tensor(model, "shares", FEW_KEYS, META_KEY_CELLS));

	for (int key = 0; key < FEW_KEYS; key++)
	{
		footprints[key] = (MetaFootprint){
			.slots = {key % 3, (key + 1) % 3, key / 4, (key / 4 + 2) % 3},
			.places = {key % 5, (key + 1 + key % 2) % 5, key % 4, (key + 1 + key % 3) % 4}};
		counts[key] = 1 + key * key % 7;
	}
	return meta_store_and_read(
		tape, nn_scale(tape, shares, META_SCALE, 0),
		&(MetaStream){footprints, counts, queries, COUNT_OF(queries), NULL, false}, survey);
}

static Node *
storage_loss(Tape *tape, const Model *model, const void *context)
{
	MetaSurvey survey = *(const MetaSurvey *) context;

	return mixed(tape, read_crowded_brick(tape, model, &survey));
}

static Node *
decoder_loss(Tape *tape, const Model *model, const void *context)
{
	MetaSurvey survey = *(const MetaSurvey *) context;

	return mixed(
		tape, meta_errors_on_tape(tape, model, read_crowded_brick(tape, model, &survey), &survey));
}

static void
check_through_storage(Model *model, LossFunction *loss, uint64_t seed)
{
	Random random = random_seeded(seed);
	const Tensor *shares = model_set_tensor(model, "shares", FEW_KEYS, META_KEY_CELLS);
	MetaSurvey survey = {0};

	for (size_t i = 0; i < tensor_size(shares); i++)
		shares->values[i] = (float) random_between(&random, 0.2, 0.7);
	read_crowded_brick(tape_create(), model, &survey);
	check_gradients(model, loss, &survey);
}

static void
the_write_and_the_read_have_true_gradients(void)
{
	for (uint64_t seed = 0; seed < 8; seed++)
		check_through_storage(model_create(META_KIND), storage_loss, seed);
}

static void
the_decoder_has_true_gradients(void)
{
	Random random = random_seeded(3);

	check_through_storage(meta_fresh_model(&random), decoder_loss, 0);
}

static Node *
encoder_loss(Tape *tape, const Model *model, const void *hashes)
{
	MetaEncoding encoding = meta_encode_on_tape(tape, model, hashes, FEW_KEYS);

	return nn_add(tape, mixed(tape, nn_scale(tape, encoding.shares, 10.0F / META_SCALE, 0)),
				  nn_scale(tape, encoding.crowding, 0.01F, 0));
}

static void
the_encoder_has_true_gradients(void)
{
	check_gradients(arbitrary_model(0.25F, 0.25F), encoder_loss, some_hashes());
}

static Sketch *
sketch_of(const char *options, const int64_t *counts, size_t keys, int64_t factor)
{
	Sketch *sketch = fixture_empty(&meta_kind, options);

	fixture_expand(sketch);
	for (uint64_t key = 0; key < keys; key++)
		fixture_add(sketch, key, counts[key] * factor);
	fixture_finish(sketch);
	return sketch;
}

static int64_t *
answers_of(const Sketch *sketch)
{
	Estimator *estimator = meta_estimator(view_of(fixture_counters(sketch)), catalog_stand_in);
	Fingerprint *keys = NEW_ARRAY(Fingerprint, KEYS);
	int64_t *answers = NEW_ARRAY(int64_t, KEYS);

	for (uint64_t key = 0; key < KEYS; key++)
		keys[key] = fixture_fingerprint(sketch, key);
	estimator->estimate_many(estimator, keys, KEYS, answers);
	for (size_t key = 0; key < KEYS; key += 7)
		CHECK_EQUAL(estimator->estimate(estimator, keys[key]), answers[key]);
	return answers;
}

static void
answers_lie_within_a_true_bound_and_beat_it(void)
{
	catalog_stand_in = builtin_named(tried_model);

	const int64_t *counts = fixture_zipf(KEYS, 5000, 1).counts;
	const Sketch *sketch = sketch_of("size=9kB", counts, KEYS, 1);
	const int64_t *answers = answers_of(sketch);
	int64_t error = 0, bound_error = 0;

	for (uint64_t key = 0; key < KEYS; key++)
	{
		int64_t bound = fixture_bound(sketch, fixture_fingerprint(sketch, key));

		CHECK(bound >= counts[key] && answers[key] >= 1 && answers[key] <= bound);
		error += llabs(answers[key] - counts[key]);
		bound_error += bound - counts[key];
	}
	CHECK(2 * error < bound_error);
}

static void
a_common_factor_of_the_weights_multiplies_the_answers(void)
{
	catalog_stand_in = builtin_named(tried_model);

	const int64_t *counts = fixture_zipf(KEYS, 5000, 1).counts;
	const int64_t *plain = answers_of(sketch_of("size=9kB", counts, KEYS, 1));
	const int64_t *scaled = answers_of(sketch_of("size=9kB", counts, KEYS, 60000000000));

	for (size_t key = 0; key < KEYS; key++)
		CHECK_EQUAL(scaled[key], plain[key] * 60000000000);
}

/* With one cell in each row, the cells and this total share a factor that the counts lack. */
static void
the_fixed_point_is_not_taken_for_a_common_factor(void)
{
	Model *model = builtin_model(META_KIND);

	tensor_fill(model_tensor(model, META_PLACE_GAIN, 1, 1), META_MAX_GAIN);
	tensor_fill(model_tensor(model, META_SLOT_GAIN, 1, 1), META_MAX_GAIN);
	catalog_stand_in = model;
	CHECK_EQUAL(answers_of(sketch_of(NULL, (int64_t[]){1, META_SCALE - 1}, 2, 1))[0], 1);
}

static void
an_empty_sketch_answers_zero(void)
{
	catalog_stand_in = builtin_named(tried_model);

	const int64_t *answers = answers_of(sketch_of(NULL, NULL, 0, 1));

	for (size_t key = 0; key < KEYS; key++)
		CHECK_EQUAL(answers[key], 0);
}

static void
unusable_weights_are_an_error(void)
{
	Model *model = builtin_model(META_KIND);

	catalog_stand_in = model;

	const Sketch *sketch = sketch_of("size=9kB", fixture_zipf(KEYS, 50, 1).counts, KEYS, 1);
	Network decoder = network_of(model, &meta_decoder_spec);

	for (int i = 0; i < decoder.layer_count; i++)
		tensor_fill(decoder.layers[i].weights, 1e30F);
	CHECK_FAILS(FAULT_DAMAGED_VALUE, answers_of(sketch));
	model_set_tensor(model, META_ADDRESS_MATRIX, META_REFINED, META_SLOTS);
	CHECK_FAILS(FAULT_DAMAGED_VALUE, meta_encoder_prepare(model, vector_level()));
}

static void
any_misshapen_part_is_an_error(void)
{
	catalog_stand_in = builtin_model(META_KIND);

	const Sketch *sketch = sketch_of("size=9kB", fixture_zipf(KEYS, 50, 1).counts, KEYS, 1);

	for (int i = 0; i < catalog_stand_in->tensor_count; i++)
		for (int more_rows = 0; more_rows <= 1; more_rows++)
		{
			Model *model = builtin_model(META_KIND);
			Tensor part = model->tensors[i];

			if (strcmp(part.name, "loss_scales") == 0) /* read only in training */
				continue;
			describe_case("%s", part.name);
			model_set_tensor(model, part.name, part.rows + more_rows, part.columns + 1 - more_rows);
			CHECK_FAILS(FAULT_DAMAGED_VALUE,
						meta_estimator(view_of(fixture_counters(sketch)), model));
		}
}

/* Input checks only that no row holds more than the total allows. */
static void
cells_that_no_stream_could_leave_still_give_answers(void)
{
	catalog_stand_in = builtin_named(tried_model);
	for (int filled = 1; filled <= META_ROW_CELLS; filled = filled * 3 + 1)
	{
		Sketch *sketch = sketch_of("size=9kB", NULL, 0, 1);
		MetaBrick brick = meta_brick(sketch->counters->rows, 0);

		sketch->total = shape_largest_total(&sketch->shape);
		for (int row = 0; row < META_ROWS; row++)
		{
			int64_t left = sketch->total * META_SCALE;

			for (int cell = 1; cell < filled; cell++)
			{
				brick.rows[row][cell] = cell % 2 == 0 ? left / 32 : cell;
				left -= brick.rows[row][cell];
			}
			brick.rows[row][0] = left;
		}

		const int64_t *answers = answers_of(sketch);

		for (size_t key = 0; key < KEYS; key++)
			CHECK(answers[key] >= 0 && answers[key] <= sketch->total);
	}
}

int
main(void)
{
	RUN(any_model_encodes_alike_on_every_processor_and_in_any_batch);
	RUN(the_encoding_stays_what_it_was);
	RUN(the_even_split_keeps_the_best_slot_and_places);
	RUN(the_rounded_encoder_follows_the_trained_one);
	RUN(the_address_matrix_has_unit_columns);
	RUN(keys_are_spread_evenly);
	RUN(the_write_and_the_read_have_true_gradients);
	RUN(the_decoder_has_true_gradients);
	RUN(the_encoder_has_true_gradients);
	RUN(the_fixed_point_is_not_taken_for_a_common_factor);
	RUN(unusable_weights_are_an_error);
	RUN(any_misshapen_part_is_an_error);
	for (int version = 1; version <= 2; version++)
	{
		tried_model = version == 1 ? "meta_v1" : "meta_v2";
		RUN(answers_lie_within_a_true_bound_and_beat_it);
		RUN(a_common_factor_of_the_weights_multiplies_the_answers);
		RUN(an_empty_sketch_answers_zero);
		RUN(cells_that_no_stream_could_leave_still_give_answers);
	}
	return finish_tests();
}
