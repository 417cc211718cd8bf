/* Networks with and without a tape, the optimiser, and the stored form of a model. */
#include "check.h"
#include "gradients.h"
#include "nn/adam.h"
#include "nn/inference.h"

#define ROWS 43

static const NetworkSpec small = {"small", {2, 16, 16, 1}, NN_LEAKY_RELU, NN_IDENTITY};

static Node *
random_inputs(Tape *tape, int columns, uint64_t seed)
{
	Node *inputs = tape_constant(tape, ROWS, columns, NULL);
	Random random = random_seeded(seed);

	for (size_t i = 0; i < node_size(inputs); i++)
		inputs->values[i] = (float) random_between(&random, -1, 1);
	return inputs;
}

static Model *
model_with(const NetworkSpec *spec)
{
	Model *model = model_create("test");
	Random random = random_seeded(1);
	Network network = network_create(model, spec, &random);

	for (int i = 0; i < network.layer_count; i++)
		tensor_fill_normal(network.layers[i].bias, 0.1, &random);
	return model;
}

/* The error in learning the product of two inputs. */
static Node *
product_loss(Tape *tape, const Model *model, const void *seed)
{
	Network network = network_of(model, &small);
	Node *inputs = random_inputs(tape, 2, *(const uint64_t *) seed);
	Node *truth = nn_multiply(tape, nn_slice_columns(tape, inputs, 0, 1),
							  nn_slice_columns(tape, inputs, 1, 1));
	Node *error = nn_subtract(tape, nn_network(tape, &network, inputs), truth);

	return nn_mean(tape, nn_apply(tape, error, NN_SQUARE));
}

static void
a_network_has_true_gradients(void)
{
	check_gradients(model_with(&small), product_loss, &(uint64_t){1});
}

static void
inference_matches_the_tape_on_every_level(void)
{
	const NetworkSpec specs[] = {
		small,
		{"wide", {5, 117, 33, 7}, NN_RELU, NN_SIGMOID},
		{"smooth", {1, 3, 70}, NN_TANH, NN_RELU},
	};

	for (size_t i = 0; i < COUNT_OF(specs); i++)
		for (VectorLevel level = VECTOR_PORTABLE; level <= vector_level(); level++)
		{
			Tape *tape = tape_create();
			Network network = network_of(model_with(&specs[i]), &specs[i]);
			Node *inputs = random_inputs(tape, specs[i].widths[0], 2);
			Node *expected = nn_network(tape, &network, inputs);
			Node *together = tape_constant(tape, ROWS, expected->columns, NULL);
			Node *alone = tape_constant(tape, ROWS, expected->columns, NULL);
			Inference *inference = inference_prepare_at(&network, level);

			describe_case("%s on level %d", specs[i].name, level);
			inference_run(inference, inputs->values, ROWS, together->values);
			for (int row = 0; row < ROWS; row++)
				inference_run(inference, node_row(inputs, row), 1, node_row(alone, row));
			for (size_t at = 0; at < node_size(expected); at++)
			{
				CHECK_NEAR(together->values[at], expected->values[at], 1e-5);
				CHECK_NEAR(alone->values[at], together->values[at], 0);
			}
		}
}

static void
adam_learns_and_leaves_constants_alone(void)
{
	Model *model = model_with(&small);
	const float *bias = model_tensor(model, "small.0.bias", 1, 16)->values;
	float first_bias = bias[0];
	Adam *adam = adam_create(model, 1);
	Tape *tape = tape_create();
	uint64_t step = 0;

	adam_set_pace(adam, "small.0.bias", 0);
	for (; step < 600; step++)
	{
		tape_reset(tape);
		tape_backward(tape, product_loss(tape, model, &step));
		adam_step(adam, 0.02 * one_cycle((int64_t) step, 600));
	}
	CHECK_NEAR(product_loss(tape, model, &step)->values[0], 0, 0.002);
	CHECK_NEAR(bias[0], first_bias, 0);
}

static void
adam_steps_by_its_rate_and_skips_a_broken_gradient(void)
{
	Model *model = model_create("test");
	Tensor *tensor = model_set_tensor(model, "x", 1, 2);
	Adam *adam = adam_create(model, 1);

	tensor->gradient[0] = NAN;
	CHECK(isnan(adam_step(adam, 0.5)));
	tensor->gradient[0] = 30;
	tensor->gradient[1] = -40;
	CHECK_NEAR(adam_step(adam, 0.5), 50, 1e-6);
	CHECK_NEAR(tensor->values[0], -0.5, 1e-4);
	CHECK_NEAR(tensor->values[1], 0.5, 1e-4);
}

static Writer
stored_example(void)
{
	Model *model = model_create("test");
	Writer writer = {0};

	model_set_tensor(model, "x", 1, 2)->values[1] = 1.5F;
	model_set_blob(model, "note", bytes_of_text("abc"));
	model_write(&writer, model);
	return writer;
}

static void
a_model_is_stored_as_documented(void)
{
	static const char body[] = "\4test\1\1x\1\2\0\0\0\0\0\0\xC0\x3F\1\4note\3abc";
	Writer stored = stored_example(), again = {0};
	Model *model = model_read(written_bytes(&stored), "example");

	CHECK_EQUAL(stored.length, 13 + sizeof(body) - 1);
	CHECK(memcmp(stored.data, "SFNN\1", 5) == 0);
	CHECK(memcmp(stored.data + 13, body, sizeof(body) - 1) == 0);
	CHECK_EQUAL(model->digest, XXH3_64bits(body, sizeof(body) - 1));
	model_write(&again, model_copy(model));
	CHECK_EQUAL(bytes_compare(written_bytes(&stored), written_bytes(&again)), 0);
	CHECK_FAILS(FAULT_DAMAGED_VALUE, model_tensor(model, "x", 2, ANY_SIZE));
	CHECK_CONTAINS(last_failure.message, "example");
	CHECK_FAILS(FAULT_DAMAGED_VALUE, model_tensor(model, "y", 1, 2));
	CHECK_FAILS(FAULT_DAMAGED_VALUE, model_blob(model, "x"));
}

static void
any_damage_is_refused(void)
{
	Writer stored = stored_example();

	for (size_t at = 0; at < stored.length; at++)
	{
		describe_case("byte %zu", at);
		CHECK_FAILS(FAULT_DAMAGED_VALUE, model_read((Bytes){stored.data, at}, NULL));
		stored.data[at] ^= 1;
		CHECK_FAILS(FAULT_DAMAGED_VALUE, model_read(written_bytes(&stored), NULL));
		stored.data[at] ^= 1;
	}
}

static bool
is_refused_once_sealed(size_t at, uint8_t value)
{
	Writer stored = stored_example();
	volatile bool refused;

	stored.data[at] = value;
	model_seal(stored.data, stored.length);
	CATCH_FAILURE(refused, model_read(written_bytes(&stored), NULL));
	return refused;
}

static void
a_true_digest_excuses_nothing(void)
{
	size_t refused = 0, length = stored_example().length;

	CHECK(is_refused_once_sealed(30, 0x7F));
	CHECK_CONTAINS(last_failure.detail, "not finite");
	CHECK(is_refused_once_sealed(21, 0x7F));
	CHECK_CONTAINS(last_failure.detail, "cut short");
	for (size_t at = 13; at < length; at++)
		for (int value = 0; value < 256; value++)
			refused += is_refused_once_sealed(at, (uint8_t) value);
	CHECK(refused > 2000);
}

int
main(void)
{
	RUN(a_network_has_true_gradients);
	RUN(inference_matches_the_tape_on_every_level);
	RUN(adam_learns_and_leaves_constants_alone);
	RUN(adam_steps_by_its_rate_and_skips_a_broken_gradient);
	RUN(a_model_is_stored_as_documented);
	RUN(any_damage_is_refused);
	RUN(a_true_digest_excuses_nothing);
	return finish_tests();
}
