/* The cells of delimited text.
 *
 * Rows, cells and comments are those of equiexact/io/_text/delimited.py, and the tests hold the
 * two together. A cell is quoted if it opens with a quotation mark; inside, a doubled mark stands
 * for one (RFC 4180). The data end with '\n', which stops every loop here.
 */
#ifndef EE_TALLY_CELLS_H
#define EE_TALLY_CELLS_H

#include <stdbool.h>
#include <string.h>

typedef struct {
    const char *start, *end;
    bool quoted;
} cell;

static inline bool is_blank(char c)
{
    return c == ' ' || c == '\t';
}

static inline const char *line_end(const char *at, const char *end)
{
    return memchr(at, '\n', (size_t)(end - at));
}

static inline bool is_comment(const char *at)
{
    while (*at == ' ')
        at++;
    if (*at == '#')
        return at[1] == ' ' || at[1] == '#' || at[1] == '\n';
    return at[0] == '`' && at[1] == '`' && at[2] == '`';
}

static inline const char *closing_quote(const char *opening, const char *limit)
{
    for (const char *at = opening + 1; at < limit; at++) {
        if (*at == '"' && *++at != '"')
            return at - 1;
    }
    return NULL;
}

static inline cell trimmed(const char *start, const char *end, bool quoted)
{
    while (start < end && is_blank(*start))
        start++;
    while (start < end && is_blank(end[-1]))
        end--;
    return (cell){start, end, quoted};
}

/* Returns the delimiter or line end after the cell, or NULL if its quotes are still open. */
static inline const char *read_cell(const char *at, const char *end, char delimiter, cell *out)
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

#endif
