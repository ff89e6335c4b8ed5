/* Cuts the records of a FASTA or FASTQ file into words and counts them.
 *
 * Words start at bases 0, step, 2 step, ... of each record and never span records. A word with an
 * ambiguous base or a gap is skipped without moving that frame. The scan is a state machine over
 * bytes, so lines may have any length. Each base is stored twice, `length` apart, so that the last
 * `length` bases always lie side by side from `cursor` on. FASTQ qualities are told by their
 * number, since their lines may start with '@' or '+' (Cock et al. 2010).
 */
#include "tally/tally.h"

enum { BETWEEN_RECORDS, HEADER, SEQUENCE, SEPARATOR, QUALITY };

#define EITHER_CASE(letter, base) [letter] = base, [letter - 'A' + 'a'] = base

/* 'N' stands for every ambiguous IUPAC code, masked base and gap; 0 is not a base. */
static const char BASES[256] = {
    EITHER_CASE('A', 'A'), EITHER_CASE('C', 'C'), EITHER_CASE('G', 'G'), EITHER_CASE('T', 'T'),
    EITHER_CASE('U', 'T'), EITHER_CASE('R', 'N'), EITHER_CASE('Y', 'N'), EITHER_CASE('S', 'N'),
    EITHER_CASE('W', 'N'), EITHER_CASE('K', 'N'), EITHER_CASE('M', 'N'), EITHER_CASE('B', 'N'),
    EITHER_CASE('D', 'N'), EITHER_CASE('H', 'N'), EITHER_CASE('V', 'N'), EITHER_CASE('N', 'N'),
    EITHER_CASE('X', 'N'), ['-'] = 'N',           ['.'] = 'N',
};

static void close_record(ee_word_scan *scan)
{
    /* Bases of a word that the record was too short to finish, and that no other word holds. */
    uint64_t next_start = scan->word_end - scan->length;
    uint64_t covered = scan->word_end > scan->length ? scan->word_end - scan->step : 0;
    if (covered < next_start)
        covered = next_start;
    if (scan->bases > covered)
        scan->left_over += (int64_t)(scan->bases - covered);
}

static void open_record(ee_word_scan *scan)
{
    if (scan->records++)
        close_record(scan);
    scan->bases = scan->qualities = scan->last_ambiguous = 0;
    scan->word_end = scan->length;
    scan->state = HEADER;
}

static ee_scan_status read_base(ee_word_scan *scan, ee_tally *tally, char byte)
{
    char base = BASES[(unsigned char)byte];
    if (!base)
        return EE_SCAN_BAD_BASE;
    scan->window[scan->cursor] = scan->window[scan->cursor + scan->length] = base;
    if (++scan->cursor == scan->length)
        scan->cursor = 0;
    scan->bases++;
    if (base == 'N')
        scan->last_ambiguous = scan->bases;
    if (scan->bases == scan->word_end) {
        scan->word_end += scan->step;
        if (scan->bases - scan->last_ambiguous < scan->length)
            scan->skipped++;
        else if (!ee_tally_add(tally, scan->window + scan->cursor, scan->length, 1))
            return EE_SCAN_NO_MEMORY;
    }
    return EE_SCAN_OK;
}

static void end_line(ee_word_scan *scan)
{
    if (scan->state == HEADER)
        scan->state = SEQUENCE;
    else if (scan->state == SEPARATOR || scan->state == QUALITY)
        scan->state = scan->qualities == scan->bases ? BETWEEN_RECORDS : QUALITY;
    scan->line++;
    scan->column = 0;
}

static ee_scan_status read_byte(ee_word_scan *scan, ee_tally *tally, char byte)
{
    bool first = scan->column == 1;
    switch (scan->state) {
    case BETWEEN_RECORDS:
        if (byte != (scan->fastq ? '@' : '>'))
            return EE_SCAN_BAD_HEADER;
        open_record(scan);
        return EE_SCAN_OK;
    case SEQUENCE:
        if (first && scan->fastq && byte == '+')
            scan->state = SEPARATOR;
        else if (first && !scan->fastq && byte == '>')
            open_record(scan);
        else if (first && !scan->fastq && (byte == ';' || byte == '#'))
            scan->state = HEADER; /* a comment: the record goes on after it */
        else
            return read_base(scan, tally, byte);
        return EE_SCAN_OK;
    case QUALITY:
        return ++scan->qualities > scan->bases ? EE_SCAN_BAD_QUALITY : EE_SCAN_OK;
    default:
        return EE_SCAN_OK;
    }
}

ee_scan_status ee_scan_words(ee_word_scan *scan, ee_tally *tally, const char *data, size_t size,
                             size_t *used)
{
    for (size_t at = 0; at < size; at++) {
        char byte = data[at];
        if (byte == '\n') {
            end_line(scan);
            continue;
        }
        scan->column++;
        if (byte == ' ' || byte == '\t')
            continue;
        ee_scan_status status = read_byte(scan, tally, byte);
        if (status != EE_SCAN_OK) {
            *used = at;
            return status;
        }
    }
    *used = size;
    return EE_SCAN_OK;
}

bool ee_finish_words(ee_word_scan *scan)
{
    end_line(scan);
    if (scan->records)
        close_record(scan);
    return !scan->fastq || scan->state == BETWEEN_RECORDS;
}
