/* The law of the number of species seen, which is also that of the collisions and of K_0. */
#ifndef EE_DISTINCT_LAW_H
#define EE_DISTINCT_LAW_H

#include "distributions/discrete_law.h"

/* S, M - S and N - S. Any of them may be small while the others are beyond a double-double, so
 * each is given. */
typedef struct {
    wide seen, repeats, unseen;
} census;

typedef struct {
    discrete_law base;
    census at_origin;
    double direction; /* +1 if S rises with the point, else -1 */
    wide log_load;    /* log(M / N) */
} distinct_law;

census ee_census_of_seen(const discrete_law *law, wide seen);

/* Completes a law whose `isa`, M and N are set. */
void ee_set_up_distinct(distinct_law *law, census at_origin, double direction);

#endif
