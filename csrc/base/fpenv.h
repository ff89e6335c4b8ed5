/* Keeps the caller's floating-point flags. Kernels compute both sides of a branch and discard
 * one, so the flags they raise mean nothing. Bracket a call to another file with these: a
 * compiler may move inline arithmetic across them. */
#ifndef EE_FPENV_H
#define EE_FPENV_H

#if defined(__x86_64__) && defined(__GNUC__) && !defined(_WIN32) && !defined(__CYGWIN__)
/* Doubles live in SSE registers here, and saving the x87 state as well costs ten times more.
 * That does not hold for MinGW, whose exp and log use the x87. */
#include <xmmintrin.h>

typedef unsigned int ee_fp_state;

static inline ee_fp_state ee_fp_enter(void) { return _mm_getcsr(); }
static inline void ee_fp_leave(ee_fp_state saved) { _mm_setcsr(saved); }

#else
#include <fenv.h>

typedef fexcept_t ee_fp_state;

static inline ee_fp_state ee_fp_enter(void)
{
    fexcept_t saved;
    fegetexceptflag(&saved, FE_ALL_EXCEPT);
    return saved;
}

static inline void ee_fp_leave(ee_fp_state saved) { fesetexceptflag(&saved, FE_ALL_EXCEPT); }

#endif
#endif
