/* FLORE's network, its losses and the parts of its model, without a sketch. */
#include "check.h"
#include "gradients.h"

#include "models/flore/paper/decoder.h"
#include "models/flore/paper/losses.h"

#define SEGMENTS 2
#define ROWS 4
#define WIDTH 16
#define DEPTH 3

static const int segments[ROWS] = {0, 1, 1, 0};

/* With no layer at or near zero, as they are before training. */
static Model *
random_model(double coupling_deviation)
{
	Random random = random_seeded(1);
	Model *model = model_create("flore");

	flore_create(model, &random);
	flore_grow(model, SEGMENTS, &random);
	for (int i = 0; i < model->tensor_count; i++)
	{
		const char *name = model->tensors[i].name;

		if (strcmp(name, "count_decoder.1.weights") == 0)
			tensor_fill_normal(&model->tensors[i], 0.1, &random);
		else if (strstr(name, "coupling") != NULL && strstr(name, ".1.") != NULL)
			tensor_fill_normal(&model->tensors[i], coupling_deviation, &random);
	}
	return model;
}

static Node *
random_rows(Tape *tape, int columns, double low, double high)
{
	Random random = random_seeded((uint64_t) columns);
	Node *node = tape_constant(tape, ROWS, columns, NULL);

	for (size_t i = 0; i < node_size(node); i++)
		node->values[i] = (float) random_between(&random, low, high);
	return node;
}

static double
greatest_difference(const Node *a, const Node *b)
{
	double greatest = 0;

	for (size_t i = 0; i < node_size(a); i++)
	{
		CHECK(isfinite(a->values[i] - b->values[i]));
		greatest = fmax(greatest, fabsf(a->values[i] - b->values[i]));
	}
	return greatest;
}

static void
round_trip_agrees_both_ways(void)
{
	const FloreNetwork *flow = flore_network_of(random_model(0.03), SEGMENTS);
	Tape *tape = tape_create();
	Node *start = random_rows(tape, FLORE_LATENT, -2, 2);
	Node *condition = flore_condition(tape, flow, segments, ROWS);
	Node *ahead = flore_forward(tape, flow, start, condition);
	Node *behind = flore_inverse(tape, flow, start, condition);

	CHECK(greatest_difference(start, ahead) > 1);
	CHECK_NEAR(greatest_difference(start, flore_inverse(tape, flow, ahead, condition)), 0, 1e-4);
	CHECK_NEAR(greatest_difference(start, flore_forward(tape, flow, behind, condition)), 0, 1e-4);
}

static void
each_segment_has_its_own_flow(void)
{
	static const int others[ROWS] = {1, 0, 0, 1};
	const FloreNetwork *flow = flore_network_of(random_model(0.03), SEGMENTS);
	Tape *tape = tape_create();
	Node *start = random_rows(tape, FLORE_LATENT, -1, 1);

	CHECK(greatest_difference(
			  flore_forward(tape, flow, start, flore_condition(tape, flow, segments, ROWS)),
			  flore_forward(tape, flow, start, flore_condition(tape, flow, others, ROWS))) > 0.1);
}

static void
output_shifts_the_log_odds(void)
{
	Model *model = random_model(0.03);
	const FloreNetwork *flow = flore_network_of(model, SEGMENTS);
	const Layer *last = &flow->count_decoder.layers[1];
	Tape *tape = tape_create();
	Node *expected = random_rows(tape, FLORE_SEGMENT, 0, 0.99);

	tensor_fill(last->weights, 0);
	for (int i = 0; i < FLORE_SEGMENT; i++)
		last->bias->values[i] = (float) i / 32 - 16;

	Node *shares = flore_generate(tape, flow, random_rows(tape, FLORE_LATENT, -1, 1),
								  flore_condition(tape, flow, segments, ROWS), expected);

	for (int i = 0; i < FLORE_SEGMENT; i++)
	{
		double share = expected->values[i];
		double wanted = 1 / (1 + exp(-last->bias->values[i] - log(share / (1 - share))));

		CHECK_NEAR(shares->values[i] / wanted, 1, 1e-5);
	}
}

static void
huge_weights_give_shares_all_the_same(void)
{
	const FloreNetwork *flow = flore_network_of(random_model(1e30), SEGMENTS);
	Tape *tape = tape_create();
	Node *shares = flore_generate(tape, flow, random_rows(tape, FLORE_LATENT, -1, 1),
								  flore_condition(tape, flow, segments, ROWS),
								  random_rows(tape, FLORE_SEGMENT, -1e30, 1e30));

	for (size_t i = 0; i < node_size(shares); i++)
		CHECK(shares->values[i] >= 0 && shares->values[i] <= 1);
}

static void
growing_keeps_the_old_segments(void)
{
	Model *model = random_model(0.03);
	Tensor before = *flore_network_of(model, SEGMENTS)->segments;
	Random random = random_seeded(2);

	flore_grow(model, SEGMENTS + 3, &random);
	for (size_t i = 0; i < tensor_size(&before); i++)
		CHECK(flore_network_of(model, SEGMENTS + 3)->segments->values[i] == before.values[i]);
	CHECK_FAILS(FAULT_DAMAGED_VALUE, flore_network_of(model, SEGMENTS));
}

static void
inputs_do_not_depend_on_the_size_of_the_weights(void)
{
	double small[] = {1, 9, 4, 7, 2, 5}, large[COUNT_OF(small)];
	float small_inputs[FLORE_INPUTS], large_inputs[FLORE_INPUTS];

	for (size_t i = 0; i < COUNT_OF(small); i++)
		large[i] = small[i] * 1e15;
	CHECK_NEAR(flore_scale(small, 2, 3), 7, 0);
	flore_inputs(small, COUNT_OF(small), flore_scale(small, 2, 3), small_inputs);
	flore_inputs(large, COUNT_OF(large), flore_scale(large, 2, 3), large_inputs);
	CHECK(small_inputs[0] < 0 && small_inputs[FLORE_INPUTS / 4] > 0);
	for (int i = 0; i < FLORE_INPUTS; i++)
		CHECK_NEAR(small_inputs[i], large_inputs[i], 1e-5);
}

static Fingerprint *
random_keys(uint32_t count)
{
	Fingerprint *keys = NEW_ARRAY(Fingerprint, count);

	for (uint32_t i = 0; i < count; i++)
		keys[i] = (Fingerprint){scramble(i), i};
	return keys;
}

static Snapshot *
random_snapshot(uint32_t key_count, Random *random)
{
	Snapshot *snapshot = NEW(Snapshot);

	*snapshot = (Snapshot){.total = 4000, .scale = 400, .typical = 3, .length = 60};
	snapshot->targets = NEW_ARRAY(ShortFloat, SEGMENTS * FLORE_SEGMENT);
	snapshot->misfit = NEW_ARRAY(float, DEPTH *WIDTH);
	for (uint32_t key = 0; key < SEGMENTS * FLORE_SEGMENT; key++) /* from 1 up to 8 */
		snapshot->targets[key] =
			key >= key_count || key % 7 == 0 ? ABSENT_KEY : 0x3F80 + random_below(random, 0x180);
	for (int i = 0; i < DEPTH * WIDTH; i++)
		snapshot->misfit[i] = (float) random_normal(random);
	for (int i = 0; i < FLORE_INPUTS; i++)
	{
		snapshot->inputs[i] = (float) random_normal(random) / 2;
		snapshot->target_inputs[i] = (float) random_normal(random) / 2;
	}
	return snapshot;
}

typedef struct LossCase
{
	Batch batch;
	FloreLoss loss;
	Model *model;
} LossCase;

/* The whole model would take too long. These lie before and after each operation of its own. */
static Model *
probed_part(const Model *model)
{
	static const char *const names[] = {"count_decoder.1.bias", "count_encoder.1.bias",
										"coupling_0_0.1.bias", "counter_encoder.1.bias",
										FLORE_SEGMENTS_TENSOR};
	Model *part = model_create("flore");

	for (size_t i = 0; i < COUNT_OF(names); i++)
		part->tensors[part->tensor_count++] = *model_find_tensor(model, names[i]);
	return part;
}

static Node *
one_loss(Tape *tape, const Model *part, const void *context)
{
	const LossCase *loss_case = context;
	Model *model = loss_case->model;
	Node *losses[LOSS_COUNT];

	for (int i = 0; i < part->tensor_count; i++)
		model->tensors[model_find_tensor(model, part->tensors[i].name) - model->tensors] =
			part->tensors[i];
	flore_losses(tape, flore_network_of(model, SEGMENTS), &loss_case->batch, losses);
	return losses[loss_case->loss];
}

static void
each_loss_has_the_right_gradient(void)
{
	Random random = random_seeded(3);
	Snapshots all = {.keys = random_keys(1500),
					 .key_count = 1500,
					 .depth = DEPTH,
					 .width = WIDTH + 4,
					 .checked_width = WIDTH};
	const Snapshot *snapshots[] = {random_snapshot(1500, &random), random_snapshot(1500, &random)};
	float *levels = NEW_ARRAY(float, SEGMENTS *FLORE_SEGMENT);
	LossCase loss_case = {
		{&all, levels, 2, 2, snapshots, (int[]){0, 1, 1, 0}, 5}, 0, random_model(0.02)};

	for (uint32_t key = 0; key < all.key_count; key++)
		levels[key] = (float) random_between(&random, 1e-4, 1e-3);
	for (; loss_case.loss < LOSS_COUNT; loss_case.loss++)
	{
		describe_case("loss %d", loss_case.loss);
		check_gradients(probed_part(loss_case.model), one_loss, &loss_case);
	}
}

static Model *
model_with_keys(uint32_t count)
{
	Model *model = random_model(0.02);

	model_set_tensor(model, FLORE_LEVELS_TENSOR, SEGMENTS, FLORE_SEGMENT);
	flore_store_keys(model, random_keys(count), count);
	flore_store_settings(model, (FloreSettings){3, UNSEEN_BY_EM});
	return model;
}

static void
model_finds_its_keys_and_no_others(void)
{
	FloreModel opened = flore_open(model_with_keys(2048));

	CHECK_EQUAL(opened.settings.refinement, 3);
	for (uint32_t i = 0; i < 4000; i++)
		CHECK_EQUAL(flore_position(&opened.keys, scramble(i)), i < 2048 ? i : FLORE_UNSEEN);
}

static void
parts_that_do_not_fit_are_refused(void)
{
	static const char *const parts[] = {"key_addresses", "key_checks", "key_index", "settings"};

	for (size_t i = 0; i < COUNT_OF(parts); i++)
	{
		Model *model = model_with_keys(1500);

		describe_case("%s", parts[i]);
		model_set_blob(model, parts[i], bytes_of_text("12345678"));
		CHECK_FAILS(FAULT_DAMAGED_VALUE, flore_open(model));
	}
	CHECK_FAILS(FAULT_DAMAGED_VALUE, flore_open(model_with_keys(3000)));
}

static void
full_or_wild_index_finds_nothing(void)
{
	for (uint32_t entry = 1; entry < 1000000; entry *= 5000)
	{
		Model *model = model_with_keys(2048);
		Writer index = {0};

		for (int slot = 0; slot < 4096; slot++)
			write_u32(&index, entry);
		model_set_blob(model, "key_index", written_bytes(&index));

		FloreModel opened = flore_open(model);

		CHECK_EQUAL(flore_position(&opened.keys, scramble(9)), FLORE_UNSEEN);
	}
}

int
main(void)
{
	RUN(round_trip_agrees_both_ways);
	RUN(each_segment_has_its_own_flow);
	RUN(output_shifts_the_log_odds);
	RUN(huge_weights_give_shares_all_the_same);
	RUN(growing_keeps_the_old_segments);
	RUN(inputs_do_not_depend_on_the_size_of_the_weights);
	RUN(each_loss_has_the_right_gradient);
	RUN(model_finds_its_keys_and_no_others);
	RUN(parts_that_do_not_fit_are_refused);
	RUN(full_or_wild_index_finds_nothing);
	return finish_tests();
}
