"""Piecewise quintics that stand in for quantile and distribution functions, within 1e-9 in u."""

import numpy as np

from libc.math cimport exp, fabs

from lpsmooth_c.vector cimport LP_CHUNK, LP_STRIP_BITS, loops

cdef enum:
    OCTAVES = 53  # tail probabilities from 2^-53, the least a uniform can be, up to 1
    REACH = 700  # steps on each side of the mode

cdef int STRIPS = 1 << LP_STRIP_BITS  # to an octave
# In units of the density's width. Hermite's error is step^6 / 46080 = 1e-12 times the density's
# fifth derivative. With a width of 1, REACH steps end where the tails are exponential to e^-42.
cdef double STEP = 0.06
cdef double NEGLIGIBLE = -31.0  # log density, relative to the mode


cdef inline double quintic(const double* c, double t) noexcept nogil:
    cdef double square = t * t
    return (c[0] + c[1] * t) + square * ((c[2] + c[3] * t) + square * (c[4] + c[5] * t))


def tail_probabilities(positions):
    """A row for each strip of a QuantileTable's half: its probabilities at positions in [0, 1]."""
    strips = 1.0 + (np.arange(STRIPS)[:, None] + positions) / STRIPS
    return np.ldexp(strips, np.arange(-OCTAVES, 0)[:, None, None]).reshape(-1, len(positions))


cdef class QuantileTable:
    """`rows` holds a quintic for the lower tail and one for the upper, strip after strip.

    Strips shrink with the tail probability, so the bits of that probability index them.
    """

    def __init__(self, const double[:, ::1] rows):
        if rows.shape[0] != 2 * OCTAVES * STRIPS or rows.shape[1] != 6:
            raise ValueError("rows must hold six coefficients for each strip of both tails")
        self.rows = rows

    cdef void apply(self, double* u, Py_ssize_t n) noexcept nogil:
        loops().tail_quintics(&self.rows[0, 0], OCTAVES * STRIPS, u, n)

    def apply_in_place(self, double[::1] u):
        self.apply(&u[0], u.shape[0])


cdef class CdfTable:
    """The cdf of a smooth density with one mode, and tails that are negligible or exponential."""

    def __init__(self):
        self.rows, self.nodes = np.empty((2 * REACH, 6)), np.empty((2 * REACH + 1, 3))

    cdef void build(
        self, LogDensity log_density, const double* shapes, double mode, double width
    ) noexcept nogil:
        cdef double h = STEP * min(width, 1.0), peak = log_density(shapes, mode).value
        cdef double f, total, rise, turn, twist
        cdef Py_ssize_t ends[2]
        cdef Py_ssize_t i, j, at = REACH, side
        cdef const double* a
        cdef const double* b
        cdef Curve here
        for side in range(2):
            for i in range(REACH + 1):
                at = REACH + (2 * side - 1) * i
                here = log_density(shapes, mode + (at - REACH) * h)
                f = exp(here.value - peak)
                self.nodes[at, 0] = f
                self.nodes[at, 1] = f * here.slope * h
                self.nodes[at, 2] = f * (here.bend + here.slope * here.slope) * h * h
                if here.value - peak < NEGLIGIBLE:
                    break
            ends[side] = at
            self.tail_rate[side] = fabs(here.slope) * h
            self.tail_mass[side] = self.nodes[at, 0] / self.tail_rate[side]
        self.size, self.step = ends[1] - ends[0], h
        self.origin = mode + (ends[0] - REACH) * h
        total = self.tail_mass[0]
        for i in range(self.size):
            a, b = &self.nodes[ends[0] + i, 0], &self.nodes[ends[0] + i + 1, 0]
            f = 0.5 * (a[0] + b[0]) + 0.1 * (a[1] - b[1]) + (a[2] + b[2]) / 120.0
            rise, turn, twist = f - a[0] - 0.5 * a[1], b[0] - a[0] - a[1], b[1] - a[1]
            self.rows[i, 0], self.rows[i, 1], self.rows[i, 2] = total, a[0], 0.5 * a[1]
            self.rows[i, 3] = 10.0 * rise - 4.0 * turn + 0.5 * twist
            self.rows[i, 4] = -15.0 * rise + 7.0 * turn - twist
            self.rows[i, 5] = 6.0 * rise - 3.0 * turn + 0.5 * twist
            total += f
        total = 1.0 / (total + self.tail_mass[1])
        self.tail_mass[0] *= total
        self.tail_mass[1] *= total
        for i in range(self.size):
            for j in range(6):
                self.rows[i, j] *= total

    cdef void apply(self, double* y, Py_ssize_t n, double shift, double slope) noexcept nogil:
        """Replace y by the cdf at (y - shift) * slope."""
        cdef double t, end = self.size, rate = slope / self.step, start = self.origin / self.step
        cdef Py_ssize_t i, row, chunk, size
        for chunk in range((n + LP_CHUNK - 1) // LP_CHUNK):
            size = min(n - chunk * LP_CHUNK, <Py_ssize_t> LP_CHUNK)
            if not loops().even_quintics(&self.rows[0, 0], end, shift, rate, start, y, size):
                for i in range(size):
                    t = (y[i] - shift) * rate - start
                    if 0.0 <= t < end:
                        row = <Py_ssize_t> t
                        y[i] = quintic(&self.rows[row, 0], t - row)
                    elif t < 0.0:
                        y[i] = self.tail_mass[0] * exp(t * self.tail_rate[0])
                    else:
                        y[i] = 1.0 - self.tail_mass[1] * exp((end - t) * self.tail_rate[1])
            y += size
