"""Maximising a tabulated log-likelihood, which may have corners, by the BFGS method.

With the weak Wolfe conditions in its line search, BFGS also converges where the gradient jumps.
"""

import numpy as np

from libc.math cimport INFINITY
from libc.string cimport memcpy, memset

MOST_COORDINATES = MAX_DIMENSIONS

cdef double RIM = 0.98  # of the ball's radius: a search that gets this far is heading out
cdef double ENOUGH_GAIN = 1e-4  # Armijo's share of the gain that the first slope promises
cdef double ENOUGH_TURN = 0.7  # Wolfe's share of that slope, which may be left after a step
cdef double KEEP_OFF = 0.05  # share of a bracket by which a trial stays clear of its ends
cdef double STALLED = 100.0  # times the tolerance: a gain in sight that rounding may have feigned
cdef int MOST_STEPS = 200  # four parameters with two cliffs take about fifty
cdef int MOST_TRIALS = 40  # in one line search


cdef struct Trial:
    double length, value, slope


cdef class Surface:
    """A function of `size` coordinates. The first `n_inner` lie in the unit ball, and enter
    through monomials: term t is term parent[t] times coordinate axis[t], and term 0 is 1.

    `metric` is roughly the inverse of minus the Hessian near `start`.
    """

    def __init__(self, parent, axis, int n_inner, metric, start):
        self.parent, self.axis, self.metric, self.start = parent, axis, metric, start
        self.size, self.n_inner, self.n_terms = len(start), n_inner, len(parent)
        if not 0 <= n_inner <= self.size <= MAX_DIMENSIONS or len(metric) != self.size:
            raise ValueError(f"a table has at most {MAX_DIMENSIONS} coordinates, and a metric")
        self.terms, self.pulls = np.ones((2, self.n_terms))

    cdef double evaluate(self, const double* x, double* gradient) noexcept nogil:
        return -INFINITY

    cdef void expand(self, const double* x) noexcept nogil:
        """Set `terms`."""
        cdef Py_ssize_t t
        for t in range(1, self.n_terms):
            self.terms[t] = self.terms[self.parent[t]] * x[self.axis[t]]

    cdef void contract(self, const double* x, double* gradient) noexcept nogil:
        """The gradient of the sum of pulls[t] terms[t]. It spoils `pulls`."""
        cdef Py_ssize_t t
        memset(gradient, 0, self.n_inner * sizeof(double))
        for t in range(self.n_terms - 1, 0, -1):
            gradient[self.axis[t]] += self.pulls[t] * self.terms[self.parent[t]]
            self.pulls[self.parent[t]] += self.pulls[t] * x[self.axis[t]]

    cdef double reach(self, const double* x) noexcept nogil:
        """The squared radius in the ball."""
        return inner(x, x, self.n_inner)

    cdef bint climb(self, double* x, double tolerance) noexcept nogil:
        """False unless x is now a maximum inside the ball."""
        cdef double[MAX_DIMENSIONS][MAX_DIMENSIONS] metric
        cdef double[MAX_DIMENSIONS] gradient, direction, moved, turned
        cdef Trial here
        cdef int i, j, _step, size = self.size
        for i in range(size):
            x[i] = self.start[i]
            for j in range(size):
                metric[i][j] = self.metric[i, j]
        here.length, here.value = 0.0, self.evaluate(x, gradient)
        if not here.value > -INFINITY:
            return False
        for _step in range(MOST_STEPS):
            for i in range(size):
                direction[i] = inner(metric[i], gradient, size)
            here.slope = inner(direction, gradient, size)
            if not here.slope > 2.0 * tolerance:
                return here.slope >= 0.0
            if not search_line(self, x, direction, &here, moved, turned):
                return here.slope < STALLED * tolerance
            if self.reach(moved) > RIM * RIM:
                return False
            for i in range(size):
                direction[i], x[i] = moved[i] - x[i], moved[i]
                moved[i], gradient[i] = gradient[i] - turned[i], turned[i]
            update(metric, direction, moved, size)
        return False

    def at(self, const double[::1] x):
        """The value and the gradient, for checking against differences."""
        cdef double[::1] gradient = np.zeros(self.size)
        return self.evaluate(&x[0], &gradient[0]), np.asarray(gradient)


cdef inline double inner(const double* a, const double* b, int size) noexcept nogil:
    cdef double total = 0.0
    cdef int i
    for i in range(size):
        total += a[i] * b[i]
    return total


cdef bint search_line(
    Surface surface, const double* x, const double* direction, Trial* here, double* moved,
    double* turned,
) noexcept nogil:
    """Step uphill to `moved`, where the gradient is `turned`, and raise here.value to match."""
    cdef double[MAX_DIMENSIONS] point, gradient
    cdef Trial now, short = here[0], far = Trial(INFINITY, -INFINITY, 0.0)
    cdef int i, _trial, size = surface.size
    now.length = 1.0
    for _trial in range(MOST_TRIALS):
        for i in range(size):
            point[i] = x[i] + now.length * direction[i]
        now.value = surface.evaluate(point, gradient) if surface.reach(point) < 1.0 else -INFINITY
        now.slope = inner(gradient, direction, size) if now.value > -INFINITY else 0.0
        if now.value > here.value + ENOUGH_GAIN * now.length * here.slope:
            short = now
            memcpy(moved, point, sizeof(point))
            memcpy(turned, gradient, sizeof(gradient))
            if now.slope < ENOUGH_TURN * here.slope or surface.reach(point) > RIM * RIM:
                break
        else:
            far = now
        now.length = 2.5 * now.length if far.length == INFINITY else between(short, far)
    here.value = short.value
    return short.length > 0.0


cdef double between(Trial short, Trial far) noexcept nogil:
    """Where the two tangents meet, which is the peak of a corner."""
    cdef double width = far.length - short.length, share = 0.5
    if far.value > -INFINITY and far.slope < 0.0:
        share = ((far.value - short.value) / width - far.slope) / (short.slope - far.slope)
    return short.length + width * min(max(share, KEEP_OFF), 1.0 - KEEP_OFF)


cdef void update(
    double[MAX_DIMENSIONS][MAX_DIMENSIONS] metric, const double* step, const double* fall, int size
) noexcept nogil:
    """Make the metric take the gradient's fall to the step that caused it."""
    cdef double[MAX_DIMENSIONS] image
    cdef double bend = inner(step, fall, size), stretch
    cdef int i, j
    if not bend > 0.0:
        return
    for i in range(size):
        image[i] = inner(metric[i], fall, size) / bend
    stretch = (1.0 + inner(image, fall, size)) / bend
    for i in range(size):
        for j in range(size):
            metric[i][j] += stretch * step[i] * step[j] - image[i] * step[j] - step[i] * image[j]
