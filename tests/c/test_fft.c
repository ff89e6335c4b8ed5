/* The transform against its defining sum. */
#include "base/lanes_fft.h"
#include "check.h"

#define LARGEST 512

typedef struct {
    double re[LARGEST], im[LARGEST];
} buffer;

static ee_complex_array array_of(buffer *b) { return (ee_complex_array){b->re, b->im}; }

/* Values within the unit circle, with no symmetry for a wrong index to hide behind. */
static void fill(buffer *b, int size)
{
    for (int j = 0; j < size; j++) {
        b->re[j] = 0.7 * sin(1 + 0.9 * j * j);
        b->im[j] = 0.7 * cos(2 + 1.3 * j * j);
    }
}

static void test_transform(int size)
{
    buffer given, x, twiddles;
    fill(&given, size);
    fill(&x, size);
    ee_fft_twiddles(size, array_of(&twiddles));
    ee_fft(size, array_of(&x), array_of(&twiddles));

    phasor in_lanes[LARGEST];
    buffer roots;
    for (int j = 0; j < size; j++) {
        ee_complex root = ee_turn((uint64_t)j, size);
        roots.re[j] = root.re, roots.im[j] = root.im;
        in_lanes[j] = splat_at(array_of(&given), j);
    }
    fft_in_lanes(size, in_lanes, array_of(&roots), 1);

    int64_t place = 0;
    for (int k = 0; k < size; k++, place = ee_fft_next(place, size)) {
        double re = 0, im = 0;
        for (int j = 0; j < size; j++) {
            double angle = TWO_PI * (j * k % size) / size;
            re += given.re[j] * cos(angle) - given.im[j] * sin(angle);
            im += given.re[j] * sin(angle) + given.im[j] * cos(angle);
        }
        CHECK_NEAR(hypot(x.re[place] - re, x.im[place] - im), 0, 8 * ROUNDING * size);
        CHECK_NEAR(hypot(in_lanes[place].re - re, in_lanes[place].im - im), 0, 8 * ROUNDING * size);
    }
}

static void test_turns(void)
{
    const int64_t period = INT64_C(1) << 60;
    CHECK_WITHIN(ee_turn(UINT64_MAX, period).im, -TWO_PI * 0x1p-60, 2 * ROUNDING);
    CHECK_NEAR(ee_turn(7 * (uint64_t)period / 4, period).im, -1, ROUNDING);
}

void test_fft(void)
{
    for (int size = 4; size <= LARGEST; size *= 2)
        test_transform(size);
    test_turns();
}
