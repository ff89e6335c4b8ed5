/* Multiplicative hashing of three integers, for tables with open addressing. */
#ifndef EE_HASH_H
#define EE_HASH_H

#include <stddef.h>
#include <stdint.h>

/* A slot among 2^bits, for 1 <= bits <= 63. The multipliers are odd and have no pattern. A product
 * mixes its input upwards only, so the slot comes from the top bits. */
static inline size_t ee_slot_of_triple(uint64_t a, uint64_t b, uint64_t c, int bits)
{
    uint64_t hash = a * 0x9E3779B97F4A7C15u + b * 0xC2B2AE3D27D4EB4Fu;
    hash = (hash ^ c ^ c >> 32) * 0xBF58476D1CE4E5B9u;
    return (size_t)(hash >> (64 - bits));
}

#endif
