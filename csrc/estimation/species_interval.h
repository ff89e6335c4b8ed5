/* The tails of S, the number of species seen, and the interval for N that they give. */
#ifndef EE_SPECIES_INTERVAL_H
#define EE_SPECIES_INTERVAL_H

#include <stdbool.h>

#include "equiexact.h"

/* How a sample was drawn. In round j, draws[j] items are taken without replacement from `copies`
 * copies of each species; all are put back before the next round.
 *
 *   independent draws            one round, infinitely many copies
 *   t occasions                  one round, t copies
 *   occasions of known sizes     a round for each, one copy */
typedef struct {
    size_t rounds;
    const double *draws;
    double copies;
} ee_design;

/* P(S >= seen) if `upper`, else P(S <= seen), for 1 <= seen <= N and a design that `seen` species
 * can fill. The absolute error is below 1e-13 * scale, apart from three roundings a draw. The cost
 * is that of the draws times some 20 deviations of S. NaN if memory runs out. */
double ee_seen_tail(const ee_design *design, bool upper, double seen, double N, double scale);

/* Roughly the standard error of the estimate N from M draws: the first step of a search. */
double ee_species_step(double M, double N);

/* For independent draws and 1 <= S <= M, the least and the largest N under which both tails at S
 * are above `tail`. `error` is the worst relative error of a tail that was consulted. */
ee_status ee_species_interval(ee_isa isa, double M, double S, double tail, double *low,
                              double *high, double *error);

#endif
