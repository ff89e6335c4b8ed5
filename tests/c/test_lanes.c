/* The vocabulary of lanes.h and the functions built on it, in each build. */
#include "base/lanes_double_double.h"
#include "base/lanes_powers.h"
#include "base/stirling.h"
#include "check.h"

static double lane_of(lanes x, int lane)
{
    double each[LANES];
    store(each, x);
    return each[lane];
}

static void test_masks_and_reductions(void)
{
    lanes numbers = lane_numbers();
    CHECK(lanes_sum(numbers + 1.0) == LANES * (LANES + 1) / 2);
    for (int lane = 0; lane < LANES; lane++) {
        lane_mask only = equal(numbers, splat(lane)), up_to = at_most(numbers, splat(lane));
        CHECK(mask_bits(only) == 1 << lane);
        CHECK(mask_bits(unless(up_to, only)) == (1 << lane) - 1);
        CHECK(mask_bits(either(less(numbers, splat(lane)), only)) == mask_bits(up_to));
        CHECK(mask_bits(both(up_to, only)) == 1 << lane);
        CHECK(any(only) && all(up_to) == (lane == LANES - 1));
        CHECK(lanes_largest(pick(only, splat(-1), -2.0 - numbers)) == -1);
        CHECK(lane_of(lanes_floor(-0.5 - numbers), lane) == -1 - lane);
    }
    CHECK(!any(within(splat(NAN), -INFINITY, INFINITY)));
    CHECK(all(equal(lanes_min(splat(NAN), numbers), numbers)));
    CHECK(all(equal(lanes_max(splat(NAN), numbers), numbers)));
    CHECK(isnan(lanes_sum(lanes_min(numbers, splat(NAN)))));
    CHECK(isnan(lanes_sum(lanes_max(numbers, splat(NAN)))));
}

static void test_ends_of_arrays(void)
{
    const double from[] = {1, 2, 3, 4, 5, 6, 7, 8};
    for (size_t count = 1; count <= LANES; count++) {
        double to[LANES + 1] = {0};
        store_some(to, load_some(from + 8 - count, count), count);
        CHECK(to[0] == from[8 - count] && to[count - 1] == 8 && to[count] == 0);
    }
}

/* Fails if the compiler fuses, or keeps more digits than a double has. */
static void test_rounding(void)
{
    volatile double hidden = 1 + 0x1p-30;
    lanes x = splat(hidden);
    CHECK(all(is_zero(x * x - (1 + 0x1p-29))));
    CHECK(all(equal(mul_add(x, x, splat(-1 - 0x1p-29)), splat(LANES_HAVE_FMA ? 0x1p-60 : 0))));
    CHECK(all(equal(exact_product(x, x).lo, splat(0x1p-60))));
    CHECK(all(equal(exact_sum(splat(0x1p-70), x).lo, splat(0x1p-70))));
}

/* Three roundings are promised, and the C library is allowed two. */
static void test_functions(void)
{
    const double error = 5 * ROUNDING;
    for (double start = -745; start < 700; start += 13.7) {
        lanes x = start + 0.37 * lane_numbers(), small = x * 1e-3, positive = lanes_exp(0.9 * x);
        for (int lane = 0; lane < LANES; lane++) {
            CHECK_WITHIN(lane_of(lanes_exp(x), lane), exp(lane_of(x, lane)), error);
            CHECK_WITHIN(lane_of(lanes_expm1(small), lane), expm1(lane_of(small, lane)), error);
            CHECK_WITHIN(lane_of(lanes_log1p(small), lane), log1p(lane_of(small, lane)), error);
            CHECK_WITHIN(lane_of(lanes_log(positive), lane), log(lane_of(positive, lane)), error);
        }
    }
}

/* From its definition, e(n) - e(n + 1) = (n + 1/2) log(1 + 1/n) - 1: this ties the table to the
 * series. */
static void test_stirling_errors(void)
{
    for (double first = 1; first < 80; first += LANES) {
        lanes drop = stirling_error(first + lane_numbers())
                     - stirling_error(first + 1.0 + lane_numbers());
        for (int lane = 0; lane < LANES; lane++) {
            double n = first + lane;
            CHECK_NEAR(lane_of(drop, lane), (n + 0.5) * log1p(1 / n) - 1, 6 * ROUNDING);
        }
    }
}

static void check_phasor(phasor value, phasor truth, double error)
{
    phasor gap = phasor_add(value, phasor_scale(truth, splat(-1)));
    CHECK(all(at_most(rough_length(gap), error * rough_length(truth))));
}

/* For an h this small, (l + h)^n - l^n is n h l^(n-1) to the last bit, and subtraction gives 0. */
static void test_powers(int n, bool less_one)
{
    const phasor offset = {-0.0625 * lane_numbers(), splat(0.125)}, l = one_plus(offset);
    const phasor h = {splat(3e-30), splat(-1e-30)}, steps[LARGEST_GROUP] = {h, h, h, h};
    phasor below = {splat(1), splat(0)}, power[LARGEST_GROUP], difference[LARGEST_GROUP];
    for (int factor = 1; factor < n; factor++)
        below = phasor_multiply(below, l);
    for (int j = 0; j < LARGEST_GROUP; j++)
        power[j] = difference[j] = less_one ? offset : l;

    exponent_bits bits;
    read_exponent(&bits, n, less_one);
    raise_group(&bits, less_one, false, power, steps);
    raise_group(&bits, less_one, true, difference, steps);
    double error = 8 * n * ROUNDING;
    check_phasor(power[group_size(false) - 1], phasor_multiply(below, l), error);
    check_phasor(difference[group_size(true) - 1],
                 phasor_multiply(below, phasor_scale(h, splat(n))), error);
}

void LANES_NAME(test_lanes)(void)
{
    test_masks_and_reductions();
    test_ends_of_arrays();
    test_rounding();
    test_functions();
    test_stirling_errors();
    for (int n = 1; n < 40; n++) {
        test_powers(n, false);
        test_powers(n, true);
    }
}
