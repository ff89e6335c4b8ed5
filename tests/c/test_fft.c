/* The transform against its defining sum, and powers against repeated multiplication. */
#include "base/complex_powers.h"
#include "check.h"

#define LARGEST 512

typedef struct {
    double re[LARGEST], im[LARGEST];
} buffer;

static ee_complex_array array_of(buffer *b) { return (ee_complex_array){b->re, b->im}; }

/* Values within the unit circle, with no symmetry for a wrong index to hide behind. */
static void fill(buffer *b, int size, double scale)
{
    for (int j = 0; j < size; j++) {
        b->re[j] = scale * 0.7 * sin(1 + 0.9 * j * j);
        b->im[j] = scale * 0.7 * cos(2 + 1.3 * j * j);
    }
}

static void test_transform(int size)
{
    buffer given, x, twiddles;
    fill(&given, size, 1);
    fill(&x, size, 1);
    ee_fft_twiddles(size, array_of(&twiddles));
    ee_fft(size, array_of(&x), array_of(&twiddles));

    int64_t place = 0;
    for (int k = 0; k < size; k++, place = ee_fft_next(place, size)) {
        double re = 0, im = 0;
        for (int j = 0; j < size; j++) {
            double angle = TWO_PI * (j * k % size) / size;
            re += given.re[j] * cos(angle) - given.im[j] * sin(angle);
            im += given.re[j] * sin(angle) + given.im[j] * cos(angle);
        }
        CHECK_NEAR(hypot(x.re[place] - re, x.im[place] - im), 0, 8 * ROUNDING * size);
    }
}

static void test_turns(void)
{
    const int64_t period = INT64_C(1) << 60;
    ee_complex just_short = ee_turn_less_one(UINT64_MAX, period);
    double angle = TWO_PI * 0x1p-60;
    CHECK_WITHIN(just_short.im, -angle, 2 * ROUNDING);
    CHECK_WITHIN(just_short.re, -angle * angle / 2, 4 * ROUNDING);
    CHECK_NEAR(ee_turn(7 * (uint64_t)period / 4, period).im, -1, ROUNDING);
}

/* For an h this small, (l + h)^n - l^n is n h l^(n-1) to the last bit, and subtraction gives 0. */
static void test_powers(int n)
{
    enum { SIZE = 8 };
    buffer l, tiny, power, difference;
    fill(&l, SIZE, 1);
    fill(&tiny, SIZE, 1e-30);
    ee_complex_array h = array_of(&tiny);
    raise_all(SIZE, n, array_of(&l), array_of(&power), &h, array_of(&difference));
    for (int j = 0; j < SIZE; j++) {
        ee_complex base = {l.re[j], l.im[j]}, below = {1, 0};
        for (int factor = 1; factor < n; factor++)
            below = ee_times(below, base);
        ee_complex whole = ee_times(below, base);
        ee_complex slope = ee_times(below, (ee_complex){n * h.re[j], n * h.im[j]});
        CHECK_NEAR(hypot(power.re[j] - whole.re, power.im[j] - whole.im), 0,
                   6 * n * ROUNDING * hypot(whole.re, whole.im));
        CHECK_NEAR(hypot(difference.re[j] - slope.re, difference.im[j] - slope.im), 0,
                   6 * n * ROUNDING * hypot(slope.re, slope.im));
    }
}

void test_fft(void)
{
    for (int size = 4; size <= LARGEST; size *= 2)
        test_transform(size);
    test_turns();
    for (int n = 1; n < 40; n++)
        test_powers(n);
}
