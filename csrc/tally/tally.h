/* Streaming counts of labels and of words, and rows of counts. Private to the readers. */
#ifndef EE_TALLY_H
#define EE_TALLY_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef enum {
    EE_SCAN_OK,
    EE_SCAN_NO_MEMORY,
    EE_SCAN_EXTRA_CELL,
    EE_SCAN_BAD_BASE,
    EE_SCAN_BAD_HEADER,
    EE_SCAN_BAD_QUALITY
} ee_scan_status;

/* A count for each distinct byte string. Start from all zeros and any seed. */
typedef struct {
    uint64_t seed;
    size_t size;      /* distinct keys */
    size_t key_bytes; /* their total length */
    uint64_t *slots;
    size_t slot_count;
    uint64_t *entries;
    size_t entries_used, entries_capacity;
} ee_tally;

/* Returns false, and changes no count, when memory runs out. */
bool ee_tally_add(ee_tally *tally, const char *key, size_t length, int64_t count);

#define EE_TALLY_BATCH 32

typedef struct {
    size_t size;
    const char *keys[EE_TALLY_BATCH];
    size_t lengths[EE_TALLY_BATCH];
} ee_tally_batch;

/* Counts each key once, in order, and empties the batch; faster than one key at a time. */
bool ee_tally_add_batch(ee_tally *tally, ee_tally_batch *batch);

/* Writes `size` counts, and the keys with a zero byte after each, in order of first appearance. */
void ee_tally_export(const ee_tally *tally, char *keys, int64_t *counts);
/* Frees the memory and leaves an empty tally. */
void ee_tally_clear(ee_tally *tally);

typedef struct {
    char delimiter; /* '\n' makes the whole line one cell, ' ' splits at runs of blanks */
    size_t column;  /* the cell to count, from 0 */
    size_t width;   /* cells from here on must be empty */
    int64_t comments, unlabelled;
} ee_label_scan;

/* Counts the labels in `data`, which ends with '\n'. `*used` is where the scan stopped: at the
 * start of a row that is faulty or whose quoted cell goes on past `data`, else at the end. */
ee_scan_status ee_scan_labels(ee_label_scan *scan, ee_tally *tally, const char *data, size_t size,
                              size_t *used);

typedef enum { EE_COLUMN_SKIPPED, EE_COLUMN_COUNT, EE_COLUMN_TEXT, EE_COLUMN_EMPTY } ee_column_use;

#define EE_EMPTY_CELL (-1)

typedef struct {
    char delimiter;      /* as in ee_label_scan */
    bool points;         /* whether 12.0 may be read as 12 */
    size_t width;        /* cells from here on must be empty */
    const uint8_t *uses; /* an ee_column_use for each of `width` columns */
    /* What the scan adds to: */
    bool saw_point;
    size_t rows;
    int64_t *counts; /* the next place for a count */
    char *texts;     /* the next place for a cell of text, which a zero byte follows */
} ee_count_scan;

/* Reads rows of one line each from `data`, which ends with '\n', and returns the bytes used. It
 * stops at the first row that is not plain, for the caller to read or refuse. `texts` needs room
 * for `size` bytes, and so does `counts` for `size` counts. */
size_t ee_scan_counts(ee_count_scan *scan, const char *data, size_t size);

#define EE_MAX_WORD_LENGTH 1024

/* Set the first four fields and zero the rest. */
typedef struct {
    size_t length;
    uint64_t step;
    bool fastq;
    int64_t line;
    int64_t column; /* bytes read of this line */
    int64_t records, skipped, left_over;
    int state;
    uint64_t bases, qualities; /* of this record */
    uint64_t word_end;         /* value of `bases` that completes the next word */
    uint64_t last_ambiguous;   /* value of `bases` just after the last ambiguous base */
    size_t cursor;
    char window[2 * EE_MAX_WORD_LENGTH];
} ee_word_scan;

/* Counts the words in the next piece of a FASTA or FASTQ file, which may end anywhere.
 * On a fault, `*used` is the offset of the byte, and `line` and `column` name it. */
ee_scan_status ee_scan_words(ee_word_scan *scan, ee_tally *tally, const char *data, size_t size,
                             size_t *used);
/* Closes the last record; returns false if it is cut short. */
bool ee_finish_words(ee_word_scan *scan);

#endif
