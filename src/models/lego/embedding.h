/*
 * Lego Sketch's normalised multi-hash embedding and its hash addressing. A key picks an entry of a
 * learned table for each row, and splits its weight among the rows in proportion to those entries.
 *
 * The shares are whole numbers that sum to LEGO_SCALE, worked out without floating point, so cells
 * add up exactly, in any order and on any platform. Stored sketches depend on all of this.
 */
#ifndef SKETCHFREQ_LEGO_EMBEDDING_H
#define SKETCHFREQ_LEGO_EMBEDDING_H

#include "util/hash.h"

#define LEGO_KIND "lego"
#define LEGO_TABLE_BLOB "embedding"

#define LEGO_ROWS 5
#define LEGO_BRICK_COLUMNS 5120
/* A prime, so that a key's shares have no common factor to be mistaken for one of the weights. */
#define LEGO_SCALE 65521

/* The table is 16-bit entries, little-endian. The least of them still gets a share of 15. */
#define LEGO_TABLE_ENTRIES 80
#define LEGO_TABLE_BYTES (LEGO_TABLE_ENTRIES * sizeof(uint16_t))
#define LEGO_LEAST_ENTRY 64
#define LEGO_MOST_ENTRY UINT16_MAX

static ALWAYS_INLINE uint32_t
lego_entry_of(uint64_t hash, int row)
{
	return column_of(hash, LEGO_ROWS + 1 + row, LEGO_TABLE_ENTRIES);
}

static ALWAYS_INLINE uint32_t
lego_brick_of(uint64_t hash, uint32_t bricks)
{
	return column_of(hash, LEGO_ROWS, bricks);
}

/* Rounds the running sums and not the shares, so that the rounding errors cancel. */
static ALWAYS_INLINE void
lego_embed(const uint8_t *table, uint64_t hash, int64_t shares[LEGO_ROWS])
{
	uint64_t running[LEGO_ROWS], sum = 0;
	int64_t given = 0;

#pragma GCC unroll 5
	for (int row = 0; row < LEGO_ROWS; row++)
	{
		sum += load_u16(table + sizeof(uint16_t) * lego_entry_of(hash, row));
		running[row] = sum;
	}

	uint64_t factor = ((uint64_t) LEGO_SCALE << 32) / sum;

#pragma GCC unroll 5
	for (int row = 0; row < LEGO_ROWS; row++)
	{
		int64_t reached =
			row + 1 < LEGO_ROWS ? (int64_t) (running[row] * factor >> 32) : LEGO_SCALE;

		shares[row] = reached - given;
		given = reached;
	}
}

#endif
