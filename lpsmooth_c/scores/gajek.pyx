"""The integral of a series' positive part, and Gajek's constant, which brings it to 1."""

import numpy as np

from libc.math cimport M_PI, acos, cos, fabs, sqrt
from libc.string cimport memset

from lpsmooth_c.scores.legendre cimport MAX_TERMS, antiderivative, series_at, values_at
from lpsmooth_c.vector cimport loops

cdef int MOST_ROOT_STEPS = 60  # regula falsi needs about eight
cdef double AT_ROOT = 1e-9  # an error in a root costs only its square in the integral
cdef double NO_AREA = 1e-14  # a dip that is lost beside an integral of 1
cdef int MOST_STEPS = 200  # Newton's method on a convex integral needs about ten
cdef double TOTAL_ERROR = 1e-13  # rounding in an integral near 1


cdef struct Search:
    const double* series
    int degree
    double level
    double curvature
    double primitive[MAX_TERMS]
    Excess found


cdef void add_crossing(
    Search* s, double left, double right, double at_left, double at_right
) noexcept nogil:
    """Find the one root between two points, and open or close a positive stretch there."""
    cdef double x = left, value, sign = -1.0 if at_right > 0.0 else 1.0
    cdef int _step
    for _step in range(MOST_ROOT_STEPS):  # regula falsi, with the Anderson-Bjorck correction
        x = right - at_right * (right - left) / (at_right - at_left)
        value = series_at(s.series, s.degree, x) - s.level
        if fabs(value) < AT_ROOT:
            break
        if (value > 0.0) == (at_right > 0.0):
            at_left *= 1.0 - value / at_right if fabs(value) < fabs(at_right) else 0.5
        else:
            left, at_left = right, at_right
        right, at_right = x, value
    s.found.measure += sign * 0.5 * (x + 1.0)
    s.found.integral += sign * series_at(s.primitive, s.degree + 1, x)


cdef void search(
    Search* s, double left, double right, double at_left, double at_right, double angle
) noexcept nogil:
    """Account for every root between two points that lie `angle` apart in arccos(x)."""
    cdef double bend = s.curvature * angle * angle, middle, at_middle
    cdef bint negligible = bend * angle < NO_AREA
    if (at_left > 0.0) != (at_right > 0.0):
        if negligible or fabs(at_right - at_left) > bend:  # monotone
            add_crossing(s, left, right, at_left, at_right)
            return
    elif negligible or min(fabs(at_left), fabs(at_right)) > 0.125 * bend:
        return
    middle = cos(acos(left) - 0.5 * angle)
    at_middle = series_at(s.series, s.degree, middle) - s.level
    search(s, left, middle, at_left, at_middle, 0.5 * angle)
    search(s, middle, right, at_middle, at_right, 0.5 * angle)


cdef class PositivePart:
    """The integral of max(0, series - K), and the K that makes it 1."""

    def __init__(self, Basis basis):
        cdef Py_ssize_t i, count = 8 * basis.m + 1
        self.basis = basis
        self.spacing = M_PI / (count - 1)
        self.nodes, self.values = np.empty((2, count))
        self.scores = np.empty((basis.m + 1, count))
        for i in range(count):
            self.nodes[i] = -cos(i * self.spacing)
            values_at(self.nodes[i], basis.m, &self.scores[0, i], count)

    cdef void add_piece(
        self, const double* series, int degree, double level, double mass, Excess* out
    ) noexcept nogil:
        cdef Py_ssize_t i, count = self.nodes.shape[0]
        cdef double clear, here, there
        cdef Search s
        cdef int j
        s.series, s.degree, s.level, s.curvature = series, degree, level, 0.0
        s.found.integral = s.found.measure = 0.0
        antiderivative(series, degree, s.primitive)
        memset(&self.values[0], 0, count * sizeof(double))
        for j in range(degree + 1):
            loops().add_multiple(&self.values[0], series[j], &self.scores[j, 0], count)
            # Bernstein's inequality bounds the second derivative in arccos(x).
            s.curvature += j * j * fabs(series[j]) * self.scores[j, count - 1]
        clear = 0.125 * s.curvature * self.spacing * self.spacing
        for i in range(count - 1):
            here, there = self.values[i] - level, self.values[i + 1] - level
            if min(here, there) <= clear and max(here, there) >= -clear:
                search(&s, self.nodes[i], self.nodes[i + 1], here, there, self.spacing)
        if self.values[count - 1] - level > 0.0:
            s.found.measure += 1.0
            s.found.integral += series[0]
        out.measure += mass * s.found.measure
        out.integral += mass * (s.found.integral - level * s.found.measure)

    cdef Excess excess(self, const double* series, int degree, double level) noexcept nogil:
        cdef Excess total
        cdef Py_ssize_t i, k
        total.integral = total.measure = 0.0
        for k in range(self.basis.n_parts):
            i = self.basis.first[k]
            if self.basis.first[k + 1] > i + 1:
                self.add_piece(series + i, degree, level, self.basis.weight[i], &total)
            elif series[i] > level:
                total.measure += self.basis.weight[i]
                total.integral += self.basis.weight[i] * (series[i] - level)
        return total

    cdef bint is_positive(self, const double* series, int degree) noexcept nogil:
        """A quick sufficient check, from |L_j| <= sqrt(2j + 1)."""
        cdef Py_ssize_t i, j, k
        cdef double least
        for k in range(self.basis.n_parts):
            i = self.basis.first[k]
            least = series[i]
            if self.basis.first[k + 1] > i + 1:
                for j in range(1, degree + 1):
                    least -= fabs(series[i + j]) * sqrt(2.0 * j + 1.0)
            if least < 0.0:
                return False
        return True

    cdef double constant(self, const double* series, int degree) noexcept nogil:
        """K such that max(0, series - K) integrates to 1.

        The integral is convex and falling in K, so Newton's method climbs to the root from 0.
        On cells alone it is Michelot's pivoting rule, and ends exactly.
        """
        cdef double level = 0.0
        cdef Excess now
        cdef int _step
        for _step in range(MOST_STEPS):
            now = self.excess(series, degree, level)
            if (now.integral - 1.0 < TOTAL_ERROR
                    or level + (now.integral - 1.0) / now.measure == level):
                break
            level += (now.integral - 1.0) / now.measure
        return level
