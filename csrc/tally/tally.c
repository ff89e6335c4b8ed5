/* A hash table from byte strings to counts, whose memory grows with the distinct keys only.
 *
 * Entries lie end to end in one array of 64-bit words, in order of first appearance: the count,
 * the length, then the key. Slots use linear probing and are at most half full. A slot holds the
 * entry's position plus one (zero is an empty slot) under the top bits of the hash, so that a
 * probe rarely visits a wrong entry. Keys are compared in full: counts are exact, and neither
 * they nor their order depend on the seed.
 */
#include "tally/tally.h"

#include <stdlib.h>
#include <string.h>

#define POSITION_MASK ((UINT64_C(1) << 40) - 1)
#define FIRST_SLOT_COUNT 1024

#if defined(__GNUC__)
#define PREFETCH(address) __builtin_prefetch(address)
#else
#define PREFETCH(address) ((void)(address))
#endif

enum { COUNT, LENGTH, KEY };

static size_t entry_words(size_t length)
{
    return KEY + (length + 7) / 8;
}

static uint64_t mix(uint64_t x)
{
    x *= UINT64_C(0x9e3779b97f4a7c15);
    x ^= x >> 32;
    x *= UINT64_C(0xd6e8feb86659fd93);
    return x ^ (x >> 32);
}

static uint64_t load8(const char *bytes)
{
    uint64_t word;
    memcpy(&word, bytes, sizeof word);
    return word;
}

static uint64_t load4(const char *bytes)
{
    uint32_t word;
    memcpy(&word, bytes, sizeof word);
    return word;
}

/* Packs a key of 1 to 8 bytes by overlapping loads; keys of one length never pack alike. */
static inline uint64_t pack_short(const char *key, size_t length)
{
    if (length >= 4)
        return load4(key) | load4(key + length - 4) << 32;
    const unsigned char *bytes = (const unsigned char *)key;
    return bytes[0] | (uint64_t)bytes[length / 2] << 8 | (uint64_t)bytes[length - 1] << 16;
}

static inline uint64_t hash_key(uint64_t seed, const char *key, size_t length)
{
    uint64_t hash = seed * (2 * length + 1);
    if (length <= 8)
        return mix(length ? hash ^ pack_short(key, length) : hash);
    for (size_t at = 0; at + 8 < length; at += 8)
        hash = mix(hash ^ load8(key + at));
    return mix(hash ^ load8(key + length - 8));
}

static inline bool same_key(const char *a, const char *b, size_t length)
{
    if (length && length <= 8)
        return pack_short(a, length) == pack_short(b, length);
    return memcmp(a, b, length) == 0;
}

static void place(ee_tally *tally, uint64_t hash, size_t position)
{
    size_t mask = tally->slot_count - 1, at = (size_t)hash & mask;
    while (tally->slots[at])
        at = (at + 1) & mask;
    tally->slots[at] = (hash & ~POSITION_MASK) | (position + 1);
}

static bool grow_slots(ee_tally *tally)
{
    size_t count = tally->slot_count ? 2 * tally->slot_count : FIRST_SLOT_COUNT;
    uint64_t *slots = calloc(count, sizeof *slots);
    if (!slots)
        return false;
    free(tally->slots);
    tally->slots = slots;
    tally->slot_count = count;
    for (size_t position = 0; position < tally->entries_used;) {
        const uint64_t *entry = tally->entries + position;
        size_t length = (size_t)entry[LENGTH];
        place(tally, hash_key(tally->seed, (const char *)(entry + KEY), length), position);
        position += entry_words(length);
    }
    return true;
}

static bool reserve_entries(ee_tally *tally, size_t words)
{
    size_t needed = tally->entries_used + words;
    if (needed <= tally->entries_capacity)
        return true;
    if (needed >= POSITION_MASK || needed > SIZE_MAX / (2 * sizeof(uint64_t)))
        return false;
    uint64_t *entries = realloc(tally->entries, 2 * needed * sizeof *entries);
    if (!entries)
        return false;
    tally->entries = entries;
    tally->entries_capacity = 2 * needed;
    return true;
}

static bool reserve_slots(ee_tally *tally, size_t keys)
{
    return 2 * (tally->size + keys) <= tally->slot_count || grow_slots(tally);
}

static inline bool add_hashed(ee_tally *tally, uint64_t hash, const char *key, size_t length,
                              int64_t count)
{
    size_t mask = tally->slot_count - 1;
    for (size_t at = (size_t)hash & mask; tally->slots[at]; at = (at + 1) & mask) {
        uint64_t slot = tally->slots[at];
        if ((slot ^ hash) & ~POSITION_MASK)
            continue;
        uint64_t *entry = tally->entries + ((slot & POSITION_MASK) - 1);
        if (entry[LENGTH] == length && same_key((const char *)(entry + KEY), key, length)) {
            entry[COUNT] += (uint64_t)count;
            return true;
        }
    }

    if (!reserve_entries(tally, entry_words(length)))
        return false;
    uint64_t *entry = tally->entries + tally->entries_used;
    entry[COUNT] = (uint64_t)count;
    entry[LENGTH] = length;
    memcpy(entry + KEY, key, length);
    place(tally, hash, tally->entries_used);
    tally->entries_used += entry_words(length);
    tally->key_bytes += length;
    tally->size++;
    return true;
}

bool ee_tally_add(ee_tally *tally, const char *key, size_t length, int64_t count)
{
    return reserve_slots(tally, 1) &&
           add_hashed(tally, hash_key(tally->seed, key, length), key, length, count);
}

/* A large table misses the cache twice for each key; asking ahead lets the misses overlap. */
bool ee_tally_add_batch(ee_tally *tally, ee_tally_batch *batch)
{
    size_t size = batch->size;
    batch->size = 0;
    if (!reserve_slots(tally, size))
        return false;
    uint64_t hashes[EE_TALLY_BATCH];
    size_t mask = tally->slot_count - 1;
    for (size_t j = 0; j < size; j++) {
        hashes[j] = hash_key(tally->seed, batch->keys[j], batch->lengths[j]);
        PREFETCH(tally->slots + (hashes[j] & mask));
    }
    for (size_t j = 0; j < size; j++) {
        uint64_t slot = tally->slots[hashes[j] & mask];
        if (slot)
            PREFETCH(tally->entries + (slot & POSITION_MASK));
    }
    for (size_t j = 0; j < size; j++) {
        if (!add_hashed(tally, hashes[j], batch->keys[j], batch->lengths[j], 1))
            return false;
    }
    return true;
}

void ee_tally_export(const ee_tally *tally, char *keys, int64_t *counts)
{
    for (size_t position = 0; position < tally->entries_used;) {
        const uint64_t *entry = tally->entries + position;
        size_t length = (size_t)entry[LENGTH];
        *counts++ = (int64_t)entry[COUNT];
        memcpy(keys, entry + KEY, length);
        keys[length] = '\0';
        keys += length + 1;
        position += entry_words(length);
    }
}

void ee_tally_clear(ee_tally *tally)
{
    free(tally->slots);
    free(tally->entries);
    *tally = (ee_tally){.seed = tally->seed};
}
