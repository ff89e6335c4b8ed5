/* The few tools that the C tests share. A failed check is printed, and the run goes on. */
#ifndef CHECK_H
#define CHECK_H

#include <float.h>
#include <math.h>
#include <stdbool.h>

#include "base/isa.h"

#define COUNT(array) (sizeof(array) / sizeof *(array))

/* Declares `name` as a pointer to each element in turn. */
#define EACH(type, name, array) for (const type *name = array; name < array + COUNT(array); name++)

/* Requests for every build of the vector loops that this processor can run. */
static const ee_isa ISAS[] = {EE_ISA_PORTABLE, EE_ISA_AVX2, EE_ISA_BEST};

void check(bool passed, const char *text, const char *file, int line);
void check_near(double value, double truth, double allowed, const char *text, const char *file,
                int line);

#define CHECK(condition) check(condition, #condition, __FILE__, __LINE__)
#define CHECK_NEAR(value, truth, allowed) \
    check_near(value, truth, allowed, #value, __FILE__, __LINE__)
/* For a relative `error`, with room for the rounding of `truth` itself. */
#define CHECK_WITHIN(value, truth, error) \
    CHECK_NEAR(value, truth, ((error) + DBL_EPSILON) * fmax(fabs(truth), DBL_MIN))

EE_DECLARE_LANES(void, test_lanes, (void));
void test_fft(void);
void test_double_double(void);
void test_variates(void);
void test_counting(void);
void test_public_header(void);
void test_private_engines(void);

#endif
