/* Modelled costs in seconds. All are empirical: each is the processor time of the loop that charges
 * it, on a 2 GHz Xeon with AVX2. `benchmarks/bench_multinomial.py` shows the times they lead to. */
#ifndef EE_MULTINOMIAL_COSTS_H
#define EE_MULTINOMIAL_COSTS_H

#define EE_TABLE_ENTRY_SECONDS 8e-8 /* the weight and score of one count */
#define EE_TABLE_SECONDS 6e-7       /* finding where one table ends */

#define EE_HALF_LINE_SECONDS 1e-7    /* the bisections along one line */
#define EE_HALF_TERM_SECONDS 2.5e-9  /* one product in a sum along it */
#define EE_HALF_RUN_SECONDS 2e-8     /* one list joined to one count */
#define EE_HALF_SORTED_SECONDS 4e-8  /* an outcome that is listed and sorted */
#define EE_HALF_STORED_SECONDS 3e-8 /* one that is put in a bucket */
#define EE_HALF_MATCHED_SECONDS 1.7e-8 /* one that is looked up */

#define EE_TILT_ENTRY_SECONDS 1.2e-8 /* one count under one tilt */
#define EE_TILT_KIND_SECONDS 1e-7    /* joining the moments of two sets of cells */
#define EE_PHASE_SECONDS 7e-9        /* the phase of one count at one frequency */
#define EE_NODE_SECONDS 1.1e-9       /* one node in one stage of an FFT, or in one product */
#define EE_FREQUENCY_SECONDS 8e-9    /* one term of the sum over frequencies */

#define EE_DRAWN_CELL_SECONDS 1.6e-7 /* a binomial variate, or a draw's cell, with its score */

#endif
