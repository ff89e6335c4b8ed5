/* Keeps the caller's floating-point flags. Kernels compute both sides of a branch and discard
 * one, so the flags they raise mean nothing. Bracket a call to another file with these: a
 * compiler may move inline arithmetic across them. */
#ifndef EE_FPENV_H
#define EE_FPENV_H

#if defined(__x86_64__) && defined(__GNUC__)
/* Doubles live in SSE registers here, and saving the x87 state as well costs ten times more. */
#include <xmmintrin.h>

typedef unsigned int ee_fp_state;

#if defined(_WIN32) || defined(__CYGWIN__)
/* MinGW's exp and log do raise x87 flags, and its fesetexceptflag turns traps on by mistake. A flag
 * counts in either register, so the caller's six come back in the SSE one. */
static inline ee_fp_state ee_fp_enter(void)
{
    unsigned short x87;
    __asm__ volatile("fnstsw %0" : "=m"(x87));
    return _mm_getcsr() | (x87 & 0x3Fu);
}

static inline void ee_fp_leave(ee_fp_state saved)
{
    __asm__ volatile("fnclex" ::: "memory");
    _mm_setcsr(saved);
}
#else
static inline ee_fp_state ee_fp_enter(void) { return _mm_getcsr(); }
static inline void ee_fp_leave(ee_fp_state saved) { _mm_setcsr(saved); }
#endif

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
