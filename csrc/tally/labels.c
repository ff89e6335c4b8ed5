/* Counts the labels in one column of delimited text. */
#include <stdlib.h>
#include <string.h>

#include "tally/cells.h"
#include "tally/tally.h"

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
