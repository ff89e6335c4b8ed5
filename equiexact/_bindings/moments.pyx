"""Moments and roots, computed straight from the caller's own numbers and arrays."""

import numpy as np

from cpython.long cimport PyLong_AsLongLongAndOverflow
from libc.math cimport NAN, isnan
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from . cimport header
from .isa import ISA


cdef extern from "moments/moments.h" nogil:
    const double EE_MOMENT_TOLERANCE
    bint ee_convert_small_integers(size_t n, const int64_t *integers, double *doubles,
                                   header.ee_isa isa)

cdef header.ee_isa isa = ISA
cdef object numpy_int64 = np.int64

cdef enum:
    MOST_INPUTS = 4
    # Integers are converted this many at a time, so that the doubles stay in the first cache.
    CHUNK = 128

cdef enum Function:
    MEAN, VAR, COV, PEAK, ROOTS

# Each function, its arguments and its number of outputs.
_SIGNATURES = {
    "mean": (MEAN, "iMN", 1),
    "var": (VAR, "iMN", 1),
    "cov": (COV, "ijMN", 1),
    "peak": (PEAK, "iM", 2),
    "roots": (ROOTS, "kiM", 2),
}

cdef struct Column:
    const char *data
    Py_ssize_t stride
    bint holds_integers


cdef inline double from_integer(int64_t value, bint may_round) noexcept nogil:
    """The error estimates allow for a rounded N or k. A rounded count is made invalid."""
    return <double>value if may_round or value <= <int64_t>header.EE_MAX_DRAWS else NAN


cdef double from_object(value, bint may_round) except? -1:
    """NaN unless it is a plain number."""
    cdef int overflow = 0
    cdef int64_t integer
    if isinstance(value, float):
        return value
    if type(value) is not int and type(value) is not numpy_int64:
        return NAN
    integer = PyLong_AsLongLongAndOverflow(value, &overflow)
    if not overflow:
        return from_integer(integer, may_round)
    return float(value) if may_round and value.bit_length() < 1000 else NAN


cdef Column column_of(array) except *:
    """The caller keeps `array` alive."""
    cdef const int64_t[:] integers
    cdef const double[:] doubles
    if array.dtype.kind == "i":
        integers = array
        return Column(<const char *>&integers[0], integers.strides[0], True)
    doubles = array
    return Column(<const char *>&doubles[0], doubles.strides[0], False)


cdef void convert(Column column, Py_ssize_t first, Py_ssize_t size, bint may_round,
                  double *to) noexcept nogil:
    cdef const char *data = column.data + first * column.stride
    cdef Py_ssize_t at
    if column.holds_integers:
        if column.stride == 8 and ee_convert_small_integers(size, <const int64_t *>data, to, isa):
            return
        for at in range(size):
            to[at] = from_integer((<const int64_t *>(data + at * column.stride))[0], may_round)
    elif column.stride == 8:
        memcpy(to, data, 8 * size)
    else:
        for at in range(size):
            to[at] = (<const double *>(data + at * column.stride))[0]


cdef class DirectKernel:
    """A kernel that needs no checked copy of its arguments: an invalid element is a miss."""

    cdef Function function
    cdef int inputs, outputs
    cdef bint may_round[MOST_INPUTS]

    def __init__(self, name):
        self.function, arguments, self.outputs = _SIGNATURES[name]
        self.inputs = len(arguments)
        for at, argument in enumerate(arguments):
            self.may_round[at] = argument in "kN"

    cdef int run(self, size_t n, double (*x)[CHUNK], double *first, double *second,
                 double *error) noexcept nogil:
        if self.function == MEAN:
            return header.ee_mean_array(n, x[0], x[1], x[2], first, error, isa)
        if self.function == VAR:
            return header.ee_var_array(n, x[0], x[1], x[2], first, error, isa)
        if self.function == COV:
            return header.ee_cov_array(n, x[0], x[1], x[2], x[3], first, error, isa)
        if self.function == PEAK:
            return header.ee_peak_array(n, x[0], x[1], first, second, error, isa)
        return header.ee_roots_array(n, x[0], x[1], x[2], first, second, error, isa)

    def one(self, tuple args):
        """The result for one element, or None unless it is valid and keeps the promise."""
        cdef double x[MOST_INPUTS][CHUNK]
        cdef double first, second, error
        cdef int at
        for at in range(self.inputs):
            x[at][0] = from_object(args[at], self.may_round[at])
            if isnan(x[at][0]):
                return None
        if self.run(1, x, &first, &second, &error):
            return None
        if self.outputs == 1:
            return first
        return first, second

    def fill(self, list inputs, list rows, Py_ssize_t start, Py_ssize_t stop):
        """Fill `rows` from `start` to `stop`; return the places of the misses, and their errors.

        `inputs` are flat arrays of int64 or float64. `rows` are the outputs and, if it is wanted,
        the error.
        """
        cdef double x[MOST_INPUTS][CHUNK]
        cdef Column columns[MOST_INPUTS]
        cdef double unkept[CHUNK]
        cdef double[::1] first = rows[0], second = rows[self.outputs - 1]
        cdef double[::1] kept = rows[len(rows) - 1]
        cdef bint keeps_errors = len(rows) > self.outputs
        cdef double *error
        cdef Py_ssize_t at, size, chunk = start, missed = 0
        for at in range(self.inputs):
            columns[at] = column_of(inputs[at])
        # Pages that are never written cost nothing.
        all_places, all_errors = np.empty(stop - start, dtype=np.intp), np.empty(stop - start)
        cdef Py_ssize_t[::1] places = all_places
        cdef double[::1] errors = all_errors

        with nogil:
            while chunk < stop:
                size = min(stop - chunk, <Py_ssize_t>CHUNK)
                for at in range(self.inputs):
                    if columns[at].stride or chunk == start:
                        convert(columns[at], chunk, size, self.may_round[at], x[at])
                error = &kept[chunk] if keeps_errors else &unkept[0]
                if self.run(size, x, &first[chunk], &second[chunk], error):
                    for at in range(size):
                        places[missed], errors[missed] = chunk + at, error[at]
                        missed += not (error[at] <= EE_MOMENT_TOLERANCE)
                chunk += size
        return all_places[:missed].copy(), all_errors[:missed].copy()
