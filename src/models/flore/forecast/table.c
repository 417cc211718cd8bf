/*
 * Keys are classed by the count that a moving average of their share predicts, four classes to a
 * doubling, and new keys are a class of their own. A class's row is the histogram of the counts
 * that followed, smoothed with that of all classes.
 */
#include "models/flore/forecast/table.h"

#define TABLE_TENSOR "table"
#define AVERAGE_PART "table_average"
#define CLASS_OF_ONE 24
#define SMOOTHING_EXAMPLES 2

bool
model_has_table(const Model *model)
{
	return model_find_tensor(model, TABLE_TENSOR) != NULL;
}

Table
table_of(const Model *model)
{
	Reader reader = model_blob(model, AVERAGE_PART);
	Table table = {model_tensor(model, TABLE_TENSOR, TABLE_CLASSES, BIN_COUNT),
				   (Average) read_bounded(&reader, "average", 0, AVERAGE_COUNT - 1)};

	read_end(&reader);
	return table;
}

int
table_class(Average average, const Condition *condition)
{
	float row = 4 * log2f(condition->averages[average] + 1e-9F) + CLASS_OF_ONE;

	return condition->is_new ? 0 : (int) CLAMP(row, 1, TABLE_CLASSES - 1);
}

static int
bin_of_example(const Example *example)
{
	return bin_of((int64_t) LESSER(example->count, 0x1p62F));
}

static void
fill(Table table, const Example *examples, size_t count)
{
	float *chances = memset(table.chances->values, 0, tensor_size(table.chances) * sizeof(float));
	double overall[BIN_COUNT], sizes[TABLE_CLASSES] = {0};

	for (int bin = 0; bin < BIN_COUNT; bin++)
		overall[bin] = 1.0 / BIN_COUNT;
	for (size_t i = 0; i < count; i++)
	{
		int row = table_class(table.average, &examples[i].condition);

		check_interrupts_at(i);
		chances[row * BIN_COUNT + bin_of_example(&examples[i])]++;
		overall[bin_of_example(&examples[i])]++;
		sizes[row]++;
	}
	for (int row = 0; row < TABLE_CLASSES; row++)
		for (int bin = 0; bin < BIN_COUNT; bin++, chances++)
			*chances =
				(float) ((*chances + SMOOTHING_EXAMPLES * overall[bin] / (double) (count + 1)) /
						 (sizes[row] + SMOOTHING_EXAMPLES));
}

double
table_loss(Table table, const Example *examples, size_t count)
{
	double sum = 0;

	for (size_t i = 0; i < count; i++)
	{
		int row = table_class(table.average, &examples[i].condition);
		int bin = bin_of_example(&examples[i]);

		check_interrupts_at(i);
		sum -= log(table.chances->values[row * BIN_COUNT + bin] / (double) bin_width(bin));
	}
	return sum / (double) count;
}

void
table_fit(Model *model, const Example *examples, size_t count, const Example *held_out,
		  size_t held_out_count)
{
	Table table = {model_set_tensor(model, TABLE_TENSOR, TABLE_CLASSES, BIN_COUNT), 0};
	Average best = AVERAGE_MEDIUM;
	double least_loss = INFINITY;
	Writer writer = {0};

	for (; table.average < AVERAGE_COUNT && held_out_count > 0; table.average++)
	{
		fill(table, examples, count);

		double loss = table_loss(table, held_out, held_out_count);

		best = loss < least_loss ? table.average : best;
		least_loss = fmin(loss, least_loss);
	}
	fill((Table){table.chances, best}, examples, count);
	write_varint(&writer, best);
	model_set_blob(model, AVERAGE_PART, written_bytes(&writer));
}
