/* Reads the plain rows of a table of counts: the fast path of equiexact/io/_readers/body.py.
 *
 * A row is plain if it has every cell, at least one count, and no count but digits, digits with a
 * fraction of zeros, or nothing. Each cell uses up at least its delimiter and gives at most one
 * count, or its bytes and a zero, so the output is never longer than the input.
 */
#include <string.h>

#include "tally/cells.h"
#include "tally/tally.h"

#define MOST_DIGITS 15 /* so that a count is below 2**53 */

/* Returns the end of the digits at `at`. If there are too many, `*value` is meaningless. */
static inline const char *read_digits(const char *at, uint64_t *value)
{
    uint64_t sum = 0;
    for (unsigned digit; (digit = (unsigned)(unsigned char)*at - '0') < 10; at++)
        sum = 10 * sum + digit;
    *value = sum;
    return at;
}

static bool read_count(ee_count_scan *scan, cell number, int64_t *count)
{
    if (number.start == number.end) {
        *count = EE_EMPTY_CELL;
        return true;
    }
    uint64_t value, fraction;
    const char *point = read_digits(number.start, &value);
    if (point == number.start || point - number.start > MOST_DIGITS)
        return false;
    *count = (int64_t)value;
    if (point == number.end)
        return true;
    if (!scan->points || *point != '.' || read_digits(point + 1, &fraction) != number.end)
        return false;
    /* Three zeros, as in 12.000, may be thousands. */
    ptrdiff_t zeros = number.end - point - 1;
    if (fraction != 0 || zeros == 3 || zeros > MOST_DIGITS)
        return false;
    scan->saw_point = true;
    return true;
}

static bool copy_text(ee_count_scan *scan, cell text)
{
    size_t length = (size_t)(text.end - text.start);
    if (memchr(text.start, '"', length))
        return false;
    memcpy(scan->texts, text.start, length);
    scan->texts[length] = '\0';
    scan->texts += length + 1;
    return true;
}

/* Reads the row that ends at `end`, just past its '\n'. If it is not plain, `scan` is spoilt. */
static bool read_row(ee_count_scan *scan, const char *at, const char *end)
{
    const char delimiter = scan->delimiter;
    const uint8_t *uses = scan->uses;
    const size_t width = scan->width;
    int64_t *counts = scan->counts;
    bool has_count = false;
    size_t column = 0;
    for (; at < end; at++, column++) {
        int use = column < width ? uses[column] : EE_COLUMN_EMPTY;
        if (use == EE_COLUMN_COUNT) {
            /* The common case: digits that fill the cell. */
            uint64_t value;
            const char *stop = read_digits(at, &value);
            if (*stop == delimiter && stop > at && stop - at <= MOST_DIGITS) {
                *counts++ = (int64_t)value;
                has_count = true;
                at = stop;
                continue;
            }
        }
        cell current;
        if (!(at = read_cell(at, end, delimiter, &current)))
            return false;
        if (use == EE_COLUMN_COUNT) {
            if (!read_count(scan, current, counts))
                return false;
            has_count |= *counts++ != EE_EMPTY_CELL;
        } else if (use == EE_COLUMN_TEXT) {
            if (!copy_text(scan, current))
                return false;
        } else if (use == EE_COLUMN_EMPTY && current.start < current.end) {
            return false;
        }
    }
    scan->counts = counts;
    return has_count && column >= width;
}

size_t ee_scan_counts(ee_count_scan *scan, const char *data, size_t size)
{
    const char *at = data, *end = data + size;
    while (at < end && !is_comment(at)) {
        const char *next = line_end(at, end) + 1;
        ee_count_scan advanced = *scan;
        if (!read_row(&advanced, at, next))
            break;
        *scan = advanced;
        scan->rows++;
        at = next;
    }
    return (size_t)(at - data);
}
