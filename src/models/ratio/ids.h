/*
 * An integer key from its hash. A decoder is handed only hashes, but on eight bytes every step of
 * XXH3-128 can be undone, given both halves of the result (Collet, xxHash 0.8).
 */
#ifndef SKETCHFREQ_RATIO_IDS_H
#define SKETCHFREQ_RATIO_IDS_H

#include "util/hash.h"

/* The inverses, modulo 2^64, of the hash's three multipliers. */
#define UNDO_AVALANCHE 0x08DA8EE41D6DF849
#define UNDO_MIX 0x02AB9C720D1024AD
#define UNDO_FIRST 0x6261C8662F213D17

static ALWAYS_INLINE Fingerprint
hash_of_id(uint64_t id, uint64_t seed)
{
	uint8_t key[sizeof(id)];

	store_u64(key, id);
	return fingerprint_key((Bytes){key, sizeof(key)}, seed);
}

/* The key, exclusive-or a constant that depends on the seed. */
static ALWAYS_INLINE uint64_t
unmixed(Fingerprint fingerprint)
{
	uint64_t high = (fingerprint.check ^ fingerprint.check >> 32) * UNDO_AVALANCHE;
	uint64_t low = (fingerprint.hash ^ fingerprint.hash >> 28 ^ fingerprint.hash >> 56) * UNDO_MIX;

	high ^= high >> 37;
	return (low ^ low >> 35 ^ high >> 3) * UNDO_FIRST;
}

/* False if the hash is no integer's, as with a sampled key, which keeps only its hash. */
static ALWAYS_INLINE bool
id_of_hash(Fingerprint fingerprint, uint64_t seed, uint64_t *id)
{
	*id = unmixed(fingerprint) ^ unmixed(hash_of_id(0, seed));
	return hash_of_id(*id, seed).hash == fingerprint.hash;
}

#endif
