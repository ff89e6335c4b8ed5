/* Kahan's summation: the error is about two roundings of the sum of |terms|, however many. */
#ifndef EE_COMPENSATED_SUM_H
#define EE_COMPENSATED_SUM_H

typedef struct {
    double value;
    double excess; /* what rounding has added to the value; the next term gives it back */
} ee_sum;

/* Returns the new value. */
static inline double ee_sum_add(ee_sum *sum, double term)
{
    double corrected = term - sum->excess, next = sum->value + corrected;
    sum->excess = (next - sum->value) - corrected;
    return sum->value = next;
}

#endif
