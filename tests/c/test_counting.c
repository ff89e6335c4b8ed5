/* From text and integers to spectra and doubles. */
#include <string.h>

#include "check.h"
#include "moments/moments.h"
#include "samples/samples.h"
#include "tally/tally.h"

/* With bytes above 127, because `char` is signed on x86 and unsigned on ARM. */
static void test_labels(void)
{
    const char text[] = "\xc3\xa9t\xc3\xa9,1\noak,2\n\"oak\",3\n\xc3\xa9t\xc3\xa9,4\noak,5\n";
    const char expected[] = "\xc3\xa9t\xc3\xa9\0oak";
    ee_tally tally = {.seed = 1};
    ee_label_scan scan = {.delimiter = ',', .width = 2};
    size_t used;
    CHECK(ee_scan_labels(&scan, &tally, text, strlen(text), &used) == EE_SCAN_OK);
    CHECK(used == strlen(text) && tally.size == 2);
    char keys[sizeof text];
    int64_t counts[5];
    ee_tally_export(&tally, keys, counts);
    CHECK(memcmp(keys, expected, sizeof expected) == 0 && counts[0] == 2 && counts[1] == 3);
    ee_tally_clear(&tally);
}

/* The words are ACG, TAC and ACG; the one with an N is skipped. */
static void test_words(void)
{
    const char text[] = ">one\nACGT\nACANG\n>two\nacg\n";
    ee_tally tally = {.seed = 1};
    ee_word_scan scan = {.length = 3, .step = 3, .line = 1};
    size_t used;
    CHECK(ee_scan_words(&scan, &tally, text, strlen(text), &used) == EE_SCAN_OK);
    CHECK(ee_finish_words(&scan) && scan.skipped == 1 && tally.size == 2);
    char keys[sizeof text];
    int64_t counts[4];
    ee_tally_export(&tally, keys, counts);
    CHECK(memcmp(keys, "ACG\0TAC", 8) == 0 && counts[0] == 2 && counts[1] == 1);
    ee_tally_clear(&tally);
}

static void test_spectra(void)
{
    const int64_t big = INT64_C(1) << 40, offsets[] = {0, 6, 7};
    const int64_t counts[] = {big, 2, 0, 7, 2, big, 5};
    const int64_t expected_i[] = {2, 7, big, 5}, expected_k[] = {2, 1, 2, 1};
    int64_t rows[2], i[COUNT(counts)], k[COUNT(counts)];
    ee_spectra(2, offsets, counts, rows, i, k);
    CHECK(rows[0] == 3 && rows[1] == 1);
    CHECK(!memcmp(i, expected_i, sizeof expected_i) && !memcmp(k, expected_k, sizeof expected_k));
}

/* The second triple differs from the first only past its 32nd bit. */
static void test_triples(void)
{
    const int64_t a[] = {1, 1 + (INT64_C(1) << 32), 1}, b[] = {4, 4, 4};
    int64_t numbers[3], firsts[3];
    CHECK(ee_number_triples(3, a, b, b, numbers, firsts) == 2);
    CHECK(numbers[0] == 0 && numbers[1] == 1 && numbers[2] == 0 && firsts[1] == 1);
}

static void test_conversion(ee_isa isa)
{
    enum { LENGTH = 75 };
    int64_t integers[LENGTH];
    double doubles[LENGTH];
    for (int at = 0; at < LENGTH; at++)
        integers[at] = (INT64_C(1) << at % 53) - 1;
    CHECK(ee_convert_small_integers(LENGTH, integers, doubles, isa));
    for (int at = 0; at < LENGTH; at++)
        CHECK(doubles[at] == (double)integers[at]);
    integers[52]++;
    CHECK(!ee_convert_small_integers(LENGTH, integers, doubles, isa));
    integers[52] = 0, integers[LENGTH - 1] = -1;
    CHECK(!ee_convert_small_integers(LENGTH, integers, doubles, isa));
}

void test_counting(void)
{
    test_labels();
    test_words();
    test_spectra();
    test_triples();
    EACH(ee_isa, isa, ISAS)
        test_conversion(*isa);
}
