"""Legendre scores: the polynomials L_j(x) orthonormal for x = 2u - 1 with u uniform on [0, 1]."""

from libc.math cimport sqrt
from libc.string cimport memset

from lpsmooth_c.vector cimport loops

DEGREE_LIMIT = MAX_DEGREE

cdef double COUPLING[MAX_TERMS + 2]
cdef double INVERSE[MAX_TERMS + 2]
cdef double RATIO[MAX_TERMS + 2]
cdef double IN_CHEBYSHEV[MAX_TERMS][MAX_TERMS]  # row j holds L_j as a Chebyshev series


cdef void fill_tables() noexcept nogil:
    cdef int j, k
    cdef double central[MAX_TERMS]  # binomial(2k, k) / 4^k
    for k in range(1, MAX_TERMS + 2):
        COUPLING[k] = k / sqrt(4.0 * k * k - 1.0)
        INVERSE[k] = 1.0 / COUPLING[k]
        RATIO[k] = COUPLING[k - 1] / COUPLING[k]
    central[0] = 1.0
    for k in range(1, MAX_TERMS):
        central[k] = central[k - 1] * (k - 0.5) / k
    # Every entry is positive, so the change of basis loses nothing to cancellation.
    for j in range(MAX_TERMS):
        for k in range(j + 1):
            IN_CHEBYSHEV[j][max(j - 2 * k, 2 * k - j)] += (
                sqrt(2.0 * j + 1.0) * central[k] * central[j - k])


fill_tables()


cdef double coupling(int k) noexcept nogil:
    """b_k in x L_k = b_{k+1} L_{k+1} + b_k L_{k-1}."""
    return COUPLING[k]


cdef void values_at(double x, int m, double* out, Py_ssize_t stride) noexcept nogil:
    cdef double older = 0.0, newer = 1.0
    cdef int j
    out[0] = 1.0
    for j in range(1, m + 1):
        older, newer = newer, x * INVERSE[j] * newer - RATIO[j] * older
        out[j * stride] = newer


cdef double series_at(const double* c, int degree, double x) noexcept nogil:
    cdef double older = 0.0, newer = 1.0, total = c[0]
    cdef int j
    for j in range(1, degree + 1):
        older, newer = newer, x * INVERSE[j] * newer - RATIO[j] * older
        total += c[j] * newer
    return total


cdef void antiderivative(const double* c, int degree, double* out) noexcept nogil:
    """The series, one degree higher, of the integral in u from 0."""
    cdef int j
    cdef double step
    memset(out, 0, (degree + 2) * sizeof(double))
    out[0] = 0.5 * c[0]
    for j in range(degree + 1):
        step = 0.5 * COUPLING[j + 1] / (j + 1)
        out[j + 1] += step * c[j]
        if j < degree:
            out[j] -= step * c[j + 1]


cdef void sums_from_chebyshev(const double* chebyshev, int m, double* out) noexcept nogil:
    cdef int j
    for j in range(m + 1):
        out[j] = loops().dot(&IN_CHEBYSHEV[j][0], chebyshev, j + 1)


cdef void series_to_chebyshev(const double* c, int degree, double* out) noexcept nogil:
    cdef int j
    memset(out, 0, (degree + 1) * sizeof(double))
    for j in range(degree + 1):
        loops().add_multiple(out, c[j], &IN_CHEBYSHEV[j][0], j + 1)


def score_sums(const double[::1] u, const Py_ssize_t[::1] ends, double[:, ::1] out):
    """out[i, j] is the sum of L_j over the i-th run of `u`, which stops before ends[i]."""
    cdef double chebyshev[MAX_TERMS]
    cdef int m = out.shape[1] - 1
    cdef Py_ssize_t i, start = 0
    with nogil:
        for i in range(ends.shape[0]):
            memset(chebyshev, 0, sizeof(chebyshev))
            if ends[i] > start:
                loops().chebyshev_sums(&u[start], NULL, ends[i] - start, m, chebyshev)
            sums_from_chebyshev(chebyshev, m, &out[i, 0])
            start = ends[i]


def evaluate(const double[::1] series, const double[::1] u, double[::1] out):
    cdef Py_ssize_t i
    with nogil:
        for i in range(u.shape[0]):
            out[i] = series_at(&series[0], series.shape[0] - 1, 2.0 * u[i] - 1.0)
