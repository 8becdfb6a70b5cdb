"""Partial integrals, and their inverses, of a function held as a Legendre series on each panel.

Positions are fractions of a panel's width, and integrals are taken over such fractions.
"""

import numpy as np

from libc.math cimport fabs

from lpsmooth_c.scores.legendre cimport antiderivative, series_at

cdef int MOST_STEPS = 60  # enough for bisection alone to reach the last bit
cdef double ROUNDING = 2e-15  # relative, in a series of 16 terms
cdef double LAST_BIT = 1e-16  # of a position in [0, 1]


cdef double[:, ::1] primitives_of(const double[:, ::1] series):
    cdef double[:, ::1] out = np.empty((series.shape[0], series.shape[1] + 1))
    cdef Py_ssize_t k
    with nogil:
        for k in range(series.shape[0]):
            antiderivative(&series[k, 0], series.shape[1] - 1, &out[k, 0])
    return out


def integrate(
    const double[:, ::1] series, const Py_ssize_t[::1] panel, const double[::1] position,
    double[::1] out,
):
    cdef double[:, ::1] primitives = primitives_of(series)
    cdef Py_ssize_t i
    with nogil:
        for i in range(out.shape[0]):
            out[i] = series_at(&primitives[panel[i], 0], series.shape[1], 2.0 * position[i] - 1.0)


def invert(
    const double[:, ::1] series, const Py_ssize_t[::1] panel, const double[::1] integral,
    double[::1] out,
):
    """The position at which a panel's integral is reached: Newton's method, kept in a bracket."""
    cdef double[:, ::1] primitives = primitives_of(series)
    cdef int _step, degree = series.shape[1] - 1
    cdef double t, low, high, miss, mean
    cdef Py_ssize_t i, k
    with nogil:
        for i in range(out.shape[0]):
            k, low, high = panel[i], 0.0, 1.0
            mean = series[k, 0]
            t = min(max(integral[i] / mean, 0.0), 1.0) if mean > 0.0 else 0.5
            for _step in range(MOST_STEPS):
                miss = series_at(&primitives[k, 0], degree + 1, 2.0 * t - 1.0) - integral[i]
                if fabs(miss) <= ROUNDING * mean or high - low < LAST_BIT:
                    break
                if miss > 0.0:
                    high = t
                else:
                    low = t
                t -= miss / series_at(&series[k, 0], degree, 2.0 * t - 1.0)
                if not low < t < high:
                    t = 0.5 * (low + high)
            out[i] = t
