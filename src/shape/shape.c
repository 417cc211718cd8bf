#include "shape/shape.h"

#include <math.h>

#define MOST_DEFAULT_ALLOWANCE (INT64_C(256) << 10)

/*
 * Peeling ends if and only if the keys' hypergraph has no 2-core, whatever the counts. Large
 * graphs have none below the load min(x / (1 - e^-x)^(depth - 1)) (Molloy, 2005). The margins
 * cover the threshold's width in small graphs, and two keys that share every counter.
 */
uint32_t
width_for_keys(double keys, int depth)
{
	double load = INFINITY;

	for (int step = 1; step <= 160; step++)
		load = fmin(load, 0.05 * step / pow(1 - exp(-0.05 * step), depth - 1));
	return (uint32_t) ceil(
		fmax((1.04 * keys + 4 * sqrt(keys)) / load, pow(1000 * keys * keys, 1.0 / depth)));
}

int64_t
shape_size(const Shape *shape)
{
	return shape->kind->column_size(shape->depth) * shape->width +
		   (int64_t) shape->buckets * BUCKET_SIZE + shape->bloom_size;
}

int64_t
typed_size(const Shape *shape)
{
	int64_t size = shape_size(shape), rounded = (size + 1023) / 1024 * 1024;
	int64_t column = shape->kind->column_size(shape->depth);

	return rounded - size < (shape->buckets > 0 ? BUCKET_SIZE : column) ? rounded : size;
}

/* Whoever turns the list off wants no key kept by name. */
int64_t
default_allowance(const Shape *shape)
{
	return shape->exact == EXACT_AUTO && shape->topk > 0
			   ? LESSER(typed_size(shape), MOST_DEFAULT_ALLOWANCE)
			   : 0;
}

void
shape_take_exactness(Shape *shape, const Shape *from)
{
	shape->exact = from->exact;
	shape->allowance = from->allowance;
	shape->is_sum = from->is_sum;
}

bool
shapes_agree_in_exactness(const Shape *a, const Shape *b)
{
	return a->exact == b->exact && a->allowance == b->allowance && a->is_sum == b->is_sum;
}

int
shape_filter_percent(const Shape *shape)
{
	return (int) lround(100.0 * BUCKET_SIZE * shape->buckets / (double) shape_size(shape));
}

bool
shape_is_additive(const Shape *shape)
{
	return shape->kind->can.additive && shape->buckets == 0;
}

void
require_additive(const Shape *shape)
{
	Shape unfiltered = *shape;

	if (shape_is_additive(shape))
		return;
	unfiltered.buckets = 0;
	fail(FAULT_UNSUPPORTED,
		 format_text("cannot subtract from a %s%s", shape->kind->type_name,
					 shape_is_additive(&unfiltered) ? " with a filter" : ""),
		 "It forgets where weight went, so it takes no negative weights.",
		 "Use a cms, lego_sketch or meta_sketch, with no filter.");
}

int64_t
shape_largest_total(const Shape *shape)
{
	return INT64_MAX / shape->kind->cell_scale;
}

void
require_room(const Shape *shape, int64_t total, int64_t weight)
{
	if (weight > shape_largest_total(shape) - total)
		fail(FAULT_OVERFLOW, "sketch total is out of range",
			 format_text("Adding %lld to %lld would overflow the limit of %lld.",
						 (long long) weight, (long long) total,
						 (long long) shape_largest_total(shape)),
			 "Count in a larger unit, such as kilobytes in place of bytes.");
}

ModelBinding *
binding_copy(const ModelBinding *binding, MemoryPool *pool)
{
	if (binding == NULL)
		return NULL;

	size_t name_size = strlen(binding->name) + 1, table_size = binding->table.length;
	ModelBinding *copy = pool_alloc(pool, sizeof(ModelBinding) + table_size + name_size);
	uint8_t *table = (uint8_t *) (copy + 1);

	if (table_size > 0)
		memcpy(table, binding->table.data, table_size);
	*copy = (ModelBinding){
		memcpy(table + table_size, binding->name, name_size), binding->digest, {table, table_size}};
	return copy;
}

bool
bindings_equal(const ModelBinding *a, const ModelBinding *b)
{
	if (a == NULL || b == NULL)
		return a == b;
	return a->digest == b->digest && bytes_compare(a->table, b->table) == 0;
}

bool
shapes_equal(const Shape *a, const Shape *b)
{
	return a->kind == b->kind && a->depth == b->depth && a->width == b->width &&
		   a->seed == b->seed && a->topk == b->topk && a->sample == b->sample &&
		   a->buckets == b->buckets && a->bloom_size == b->bloom_size &&
		   bindings_equal(a->model, b->model);
}
