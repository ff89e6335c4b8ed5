/* Counts one column of delimited text.
 *
 * Rows, cells and comments are those of equiexact/io/_text/delimited.py, and the tests hold the two
 * together. A cell is quoted if it opens with a quotation mark; inside, a doubled mark stands for
 * one (RFC 4180). The data end with '\n', which stops every loop here.
 */
#include "tally/tally.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    const char *start, *end;
    bool quoted;
} cell;

static bool is_blank(char c)
{
    return c == ' ' || c == '\t';
}

static const char *line_end(const char *at, const char *end)
{
    return memchr(at, '\n', (size_t)(end - at));
}

static bool is_comment(const char *at)
{
    while (*at == ' ')
        at++;
    if (*at == '#')
        return at[1] == ' ' || at[1] == '#' || at[1] == '\n';
    return at[0] == '`' && at[1] == '`' && at[2] == '`';
}

static const char *closing_quote(const char *opening, const char *limit)
{
    for (const char *at = opening + 1; at < limit; at++) {
        if (*at == '"' && *++at != '"')
            return at - 1;
    }
    return NULL;
}

static cell trimmed(const char *start, const char *end, bool quoted)
{
    while (start < end && is_blank(*start))
        start++;
    while (start < end && is_blank(end[-1]))
        end--;
    return (cell){start, end, quoted};
}

/* Returns the delimiter or line end after the cell, or NULL if its quotes are still open. */
static const char *read_cell(const char *at, const char *end, char delimiter, cell *out)
{
    bool at_blanks = delimiter == ' ';
    while (is_blank(*at) && (at_blanks || *at != delimiter))
        at++;
    const char *start = at, *closing = NULL;
    if (*at == '"') {
        bool may_span_lines = !at_blanks && delimiter != '\n';
        closing = closing_quote(at, may_span_lines ? end : line_end(at, end));
        if (!closing && may_span_lines)
            return NULL;
        if (closing && at_blanks && !is_blank(closing[1]) && closing[1] != '\n')
            closing = NULL;
        if (closing)
            at = closing;
    }
    if (delimiter == '\n')
        at = line_end(at, end);
    while (*at != delimiter && *at != '\n' && !(at_blanks && *at == '\t'))
        at++;
    *out = trimmed(start, at, false);
    if (closing && closing + 1 == out->end)
        *out = trimmed(start + 1, closing, true);
    return at;
}

static inline bool queue(ee_tally *tally, ee_tally_batch *batch, cell label)
{
    batch->keys[batch->size] = label.start;
    batch->lengths[batch->size++] = (size_t)(label.end - label.start);
    return batch->size < EE_TALLY_BATCH || ee_tally_add_batch(tally, batch);
}

static bool add_label(ee_tally *tally, ee_tally_batch *batch, cell label)
{
    size_t length = (size_t)(label.end - label.start);
    if (!label.quoted || !memchr(label.start, '"', length))
        return queue(tally, batch, label);
    if (!ee_tally_add_batch(tally, batch))
        return false;
    char *plain = malloc(length);
    if (!plain)
        return false;
    length = 0;
    for (const char *at = label.start; at < label.end; at += *at == '"' ? 2 : 1)
        plain[length++] = *at;
    bool added = ee_tally_add(tally, plain, length, 1);
    free(plain);
    return added;
}

static ee_scan_status scan_rows(ee_label_scan *scan, ee_tally *tally, ee_tally_batch *batch,
                                const char *data, size_t size, size_t *used)
{
    const char *at = data, *end = data + size;
    while (at < end) {
        *used = (size_t)(at - data);
        if (is_comment(at)) {
            scan->comments++;
            at = line_end(at, end) + 1;
            continue;
        }
        if (scan->delimiter == '\n' && scan->column == 0 && (unsigned char)*at > '"') {
            /* The common case: a whole line that opens with no blank and no quotation mark. */
            const char *stop = line_end(at, end);
            if (!queue(tally, batch, trimmed(at, stop, false)))
                return EE_SCAN_NO_MEMORY;
            at = stop + 1;
            continue;
        }
        cell label = {0};
        bool filled = false;
        size_t column = 0;
        do {
            cell current;
            at = read_cell(at, end, scan->delimiter, &current);
            if (!at)
                return EE_SCAN_OK;
            if (current.start < current.end) {
                if (column >= scan->width)
                    return EE_SCAN_EXTRA_CELL;
                if (column == scan->column)
                    label = current;
                filled = true;
            }
            column++;
        } while (*at++ != '\n');
        if (!label.start)
            scan->unlabelled += filled;
        else if (!add_label(tally, batch, label))
            return EE_SCAN_NO_MEMORY;
    }
    *used = size;
    return EE_SCAN_OK;
}

ee_scan_status ee_scan_labels(ee_label_scan *scan, ee_tally *tally, const char *data, size_t size,
                              size_t *used)
{
    ee_tally_batch batch = {0};
    ee_scan_status status = scan_rows(scan, tally, &batch, data, size, used);
    return ee_tally_add_batch(tally, &batch) ? status : EE_SCAN_NO_MEMORY;
}
