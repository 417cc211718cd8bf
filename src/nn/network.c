/* Making, finding and running a stack of dense layers. */
#include "nn/network.h"

#include <stdio.h>

#define NAME_BYTES 64

static int
layer_count(const NetworkSpec *spec)
{
	int count = 0;

	while (count < MAX_LAYERS && spec->widths[count + 1] > 0)
		count++;
	return count;
}

static const char *
tensor_name(char name[NAME_BYTES], const NetworkSpec *spec, int layer, const char *part)
{
	(void) snprintf(name, NAME_BYTES, "%s.%d.%s", spec->name, layer, part);
	return name;
}

void
tensor_fill(const Tensor *tensor, float value)
{
	for (size_t i = 0; i < tensor_size(tensor); i++)
		tensor->values[i] = value;
}

void
tensor_fill_normal(const Tensor *tensor, double deviation, Random *random)
{
	for (size_t i = 0; i < tensor_size(tensor); i++)
	{
		check_interrupts_at(i);
		tensor->values[i] = (float) (deviation * random_normal(random));
	}
}

Network
network_of(const Model *model, const NetworkSpec *spec)
{
	Network network = {.layer_count = layer_count(spec)};
	char name[NAME_BYTES];

	for (int i = 0; i < network.layer_count; i++)
		network.layers[i] = (Layer){
			model_tensor(model, tensor_name(name, spec, i, "weights"), spec->widths[i],
						 spec->widths[i + 1]),
			model_tensor(model, tensor_name(name, spec, i, "bias"), 1, spec->widths[i + 1]),
			i + 1 < network.layer_count ? spec->hidden : spec->output,
		};
	return network;
}

Network
network_create(Model *model, const NetworkSpec *spec, Random *random)
{
	char name[NAME_BYTES];

	for (int i = 0; i < layer_count(spec); i++)
	{
		model_set_tensor(model, tensor_name(name, spec, i, "weights"), spec->widths[i],
						 spec->widths[i + 1]);
		model_set_tensor(model, tensor_name(name, spec, i, "bias"), 1, spec->widths[i + 1]);
	}

	Network network = network_of(model, spec);

	for (int i = 0; i < network.layer_count; i++)
	{
		const Layer *layer = &network.layers[i];
		/* A rectifier drops half of the variance (He and others, 2015). */
		double gain = layer->activation == NN_RELU || layer->activation == NN_LEAKY_RELU ? 2 : 1;

		tensor_fill_normal(layer->weights, sqrt(gain / layer->weights->rows), random);
	}
	return network;
}

Node *
nn_network(Tape *tape, const Network *network, Node *input)
{
	for (int i = 0; i < network->layer_count; i++)
	{
		const Layer *layer = &network->layers[i];

		input = nn_dense(tape, input, tape_tensor(tape, layer->weights),
						 tape_tensor(tape, layer->bias), layer->activation);
	}
	return input;
}

Node *
nn_network_of(Tape *tape, const Model *model, const NetworkSpec *spec, Node *input)
{
	Network network = network_of(model, spec);

	return nn_network(tape, &network, input);
}
