"""The maximum-likelihood N, and the paper's choice of branches."""

from cpython.buffer cimport PyBUF_RECORDS_RO, PyBuffer_Release, PyObject_GetBuffer
from libc.stdint cimport int64_t, uintptr_t
from libc.string cimport strcmp

from .header cimport EE_MAX_DRAWS, ee_isa, ee_mle, ee_mle_array, ee_totals
from .isa import ISA

cdef ee_isa isa = ISA


cdef extern from "estimation/branch_choice.h" nogil:
    void ee_choose_cuts(size_t samples, const int64_t *offsets, const double *lower,
                        const double *upper, int64_t *cut, double *mean, double *deviation,
                        double *scratch)


def mle(double[:, ::1] work):
    """`work` has the rows M, S, N and error."""
    cdef int status
    with nogil:
        status = ee_mle_array(work.shape[1], &work[0, 0], &work[1, 0], &work[2, 0], &work[3, 0])
    return status


cdef bint is_int64_vector(Py_buffer *view) noexcept:
    return (view.ndim == 1 and view.itemsize == 8 and view.strides[0] == 8
            and <uintptr_t>view.buf % 8 == 0
            and (strcmp(view.format, "l") == 0 or strcmp(view.format, "q") == 0))


def quick_mle(counts):
    """(M, S, N) of a plain int64 array, or None wherever the general path has more to do."""
    cdef Py_buffer view
    cdef int64_t[2] offsets
    cdef int64_t M, S, pairs
    cdef double N, error
    cdef bint done = False
    PyObject_GetBuffer(counts, &view, PyBUF_RECORDS_RO)
    if is_int64_vector(&view):
        offsets[0], offsets[1] = 0, view.shape[0]
        with nogil:
            done = (not ee_totals(1, offsets, <int64_t *>view.buf, &M, &S, &pairs, isa)
                    and not ee_mle(M, S, &N, &error))
    PyBuffer_Release(&view)
    if not done:
        return None
    return M, S, <object>(<int64_t>N) if N <= EE_MAX_DRAWS else <object>N


def choose_cuts(const int64_t[::1] offsets, const double[::1] lower, const double[::1] upper,
                int64_t[::1] cut, double[::1] mean, double[::1] deviation, double[::1] scratch):
    with nogil:
        ee_choose_cuts(cut.shape[0], &offsets[0], &lower[0], &upper[0], &cut[0], &mean[0],
                       &deviation[0], &scratch[0])
