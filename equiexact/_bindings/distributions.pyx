"""The probability kernels. `form` is a position in FORMS."""

from .isa import ISA


cdef extern from "distributions/distributions.h" nogil:
    ctypedef enum ee_isa:
        pass
    ctypedef enum ee_status:
        pass
    ctypedef enum ee_form:
        pass

    ctypedef struct ee_points:
        size_t size
        const double *x
        const double *M
        const double *N
        const double *N_rest
        double *value
        double *error
        const double *x_rest
        const double *M_rest

    ee_status ee_occupancy_points(ee_isa, ee_form, const double *i, const ee_points *)
    ee_status ee_distinct_points(ee_isa, ee_form, const ee_points *)
    ee_status ee_collisions_points(ee_isa, ee_form, const ee_points *)
    ee_status ee_max_count_points(ee_isa, ee_form, const ee_points *)
    ee_status ee_min_count_points(ee_isa, ee_form, const ee_points *)
    ee_status ee_waiting_time_points(ee_isa, ee_form, const double *times, const ee_points *)


FORMS = ("pmf", "cdf", "sf", "logpmf", "logcdf", "logsf")

cdef ee_isa isa = <ee_isa><int>ISA


cdef ee_points read_rows(int form, double[:, ::1] work, Py_ssize_t M_row) except *:
    """The rows are x first. From `M_row` on they are M, N, perhaps the rests of x, M and N, and
    then the value and the error."""
    cdef Py_ssize_t rows = work.shape[0]
    cdef bint has_rests = rows == M_row + 7
    if not (0 <= form < len(FORMS) and (has_rests or rows == M_row + 4)):
        raise ValueError(f"no kernel has form {form} and {rows} rows")
    cdef ee_points points
    points.size = work.shape[1]
    points.x = &work[0, 0]
    points.M = &work[M_row, 0]
    points.N = &work[M_row + 1, 0]
    points.x_rest = &work[M_row + 2, 0] if has_rests else NULL
    points.M_rest = &work[M_row + 3, 0] if has_rests else NULL
    points.N_rest = &work[M_row + 4, 0] if has_rests else NULL
    points.value = &work[rows - 2, 0]
    points.error = &work[rows - 1, 0]
    return points


def occupancy(int form, double[:, ::1] work):
    cdef ee_points points = read_rows(form, work, 2)
    with nogil:
        status = ee_occupancy_points(isa, <ee_form>form, &work[1, 0], &points)
    return <int>status


def distinct(int form, double[:, ::1] work):
    cdef ee_points points = read_rows(form, work, 1)
    with nogil:
        status = ee_distinct_points(isa, <ee_form>form, &points)
    return <int>status


def collisions(int form, double[:, ::1] work):
    cdef ee_points points = read_rows(form, work, 1)
    with nogil:
        status = ee_collisions_points(isa, <ee_form>form, &points)
    return <int>status


def max_count(int form, double[:, ::1] work):
    cdef ee_points points = read_rows(form, work, 1)
    with nogil:
        status = ee_max_count_points(isa, <ee_form>form, &points)
    return <int>status


def min_count(int form, double[:, ::1] work):
    cdef ee_points points = read_rows(form, work, 1)
    with nogil:
        status = ee_min_count_points(isa, <ee_form>form, &points)
    return <int>status


def waiting_time(int form, double[:, ::1] work):
    cdef ee_points points = read_rows(form, work, 2)
    with nogil:
        status = ee_waiting_time_points(isa, <ee_form>form, &work[1, 0], &points)
    return <int>status
