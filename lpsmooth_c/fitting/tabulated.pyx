"""A model as a table of polynomials in its parameters, and the table with fixed cells.

A replicate is a count for each of some fine cells. Its refit gives the parts' probabilities, and
turns each occupied cell of a piece into a *span*: a stretch of that piece under the new estimate.
"""

import numpy as np

from libc.math cimport INFINITY, isfinite, log
from libc.string cimport memset

from lpsmooth_c.fitting.climb cimport MAX_DIMENSIONS
from lpsmooth_c.vector cimport loops

cdef double TOLERANCE = 1e-7  # left in the log-likelihood: a polynomial is cheap to climb
cdef double RESOLVED = 1e-11  # the least width over which a cumulative sum keeps its digits


cdef class Table(Surface):
    """`rows` has a row for each monomial. Part k has fine cells first[k] to first[k + 1] - 1.

    After `refit`, part k has probability mass[k], and spans ends[k] to ends[k + 1] - 1. Span i
    holds count[i] values, between positions low[i] and high[i].
    """

    def __init__(self, double n, first, rows, *surface):
        Surface.__init__(self, *surface)
        if len(rows) != self.n_terms:
            raise ValueError("rows must have a row for each monomial")
        self.n, self.first, self.rows, self.width = n, first, rows, rows.shape[1]
        self.n_parts, self.n_cells = len(first) - 1, first[len(first) - 1]
        self.values, self.mass = np.zeros(self.width), np.zeros(self.n_parts)
        self.low, self.high, self.count = np.zeros((3, self.n_cells + 2))
        self.ends = np.zeros(self.n_parts + 1, dtype=np.intp)

    cdef void look_up(self, const double* x) noexcept nogil:
        """Set `values` to the polynomials at x."""
        self.expand(x)
        loops().combine(&self.rows[0, 0], self.width, &self.terms[0], self.n_terms, &self.values[0])

    cdef void weigh(self, const double* x) noexcept nogil:
        """Set `mass`."""

    cdef void settle(self, double* coefficients) noexcept nogil:
        """Adjust the LP coefficients of the sample that was last refitted."""

    cdef bint refit(self, const double* counts, const double* extremes, double* x) noexcept nogil:
        """False if the table cannot serve for this sample.

        `extremes` has the positions of the least and the greatest value in their cells.
        """
        return False

    def masses(self, const double[:, ::1] x, double[:, ::1] out):
        cdef Py_ssize_t b, k
        with nogil:
            for b in range(x.shape[0]):
                self.weigh(&x[b, 0])
                for k in range(self.n_parts):
                    out[b, k] = self.mass[k]


cdef class FixedCells(Table):
    """A column is a fine cell's log probability, so the log-likelihood is one polynomial.

    `offset` is added to that polynomial, and a cell with `unsound` 1 must be empty.
    """

    cdef const double[::1] offset, unsound
    cdef double[::1] coefficients

    def __init__(self, offset, unsound, *table):
        Table.__init__(self, *table)
        if not len(unsound) == self.width == self.n_cells or len(offset) != self.n_terms:
            raise ValueError("rows and unsound must follow the cells, and offset the monomials")
        self.offset, self.unsound, self.coefficients = offset, unsound, np.zeros(self.n_terms)

    cdef double evaluate(self, const double* x, double* gradient) noexcept nogil:
        cdef Py_ssize_t t
        self.expand(x)
        for t in range(self.n_terms):
            self.pulls[t] = self.coefficients[t]
        self.contract(x, gradient)
        return loops().dot(&self.terms[0], &self.coefficients[0], self.n_terms)

    cdef void weigh(self, const double* x) noexcept nogil:
        """It leaves in `values` each cell's probability."""
        cdef Py_ssize_t i, k
        cdef double scale
        self.look_up(x)
        loops().exp_affine(&self.values[0], self.width, 0.0, 1.0)
        scale = 1.0 / loops().sum(&self.values[0], self.width)
        for i in range(self.width):
            self.values[i] *= scale
        for k in range(self.n_parts):
            i = self.first[k]
            self.mass[k] = self.values[i]
            if self.first[k + 1] > i + 1:
                self.mass[k] = loops().sum(&self.values[i], self.first[k + 1] - i)

    cdef bint refit(self, const double* counts, const double* extremes, double* x) noexcept nogil:
        cdef Py_ssize_t i, k, t, at = 0
        cdef double position, scale
        if self.size:
            if loops().dot(counts, &self.unsound[0], self.width) > 0.0:
                return False
            for t in range(1, self.n_terms):
                self.coefficients[t] = (
                    self.offset[t] + loops().dot(counts, &self.rows[t, 0], self.width))
            if not self.climb(x, TOLERANCE):
                return False
        self.weigh(x)
        for k in range(self.n_parts):
            position, scale = 0.0, 1.0 / self.mass[k]
            for i in range(self.first[k], self.first[k + 1]):
                self.low[at], self.count[at] = position, counts[i]
                position += self.values[i] * scale
                self.high[at] = position
                at += counts[i] > 0.0
            self.ends[k + 1] = at
        return True


cdef class TangentCells(FixedCells):
    """Its polynomials have degree 1, and are normalised: an exponential family on the cells.

    `scores` is a cell's row of the model's, and `overlap` a degree's row of its covariances with
    those. `pinned` says which ends are drawn onto the extreme value. How far each moved, in
    u, follows the other coordinates.
    """

    cdef const double[:, ::1] scores, overlap
    cdef double[:, ::1] integrals
    cdef double[::1] edges
    cdef bint[2] pinned

    def __init__(self, mass, scores, overlap, pinned, *table):
        FixedCells.__init__(self, *table)
        if scores.shape != (self.n_cells, self.size) or overlap.shape[1] != self.size:
            raise ValueError("scores must follow the cells, and both it and overlap the axes")
        self.scores, self.overlap, self.pinned = scores, overlap, pinned
        self.edges = np.append(0.0, np.cumsum(mass))
        self.integrals = np.cumsum(scores * mass[:, None], axis=0) - scores * mass[:, None]

    cdef bint climb(self, double* x, double tolerance) noexcept nogil:
        """Where a cell that a score rests on is empty, the maximum is at infinity. Any point on
        the way there will do."""
        FixedCells.climb(self, x, tolerance)
        return True

    cdef bint refit(self, const double* counts, const double* extremes, double* x) noexcept nogil:
        if not FixedCells.refit(self, counts, extremes, x):
            return False
        if self.pinned[0]:
            x[self.size] = self.pin(0, extremes[0], 0)
        if self.pinned[1]:
            x[self.size + self.pinned[0]] = self.pin(self.n_parts - 1, extremes[1], 1)
        return True

    cdef double pin(self, Py_ssize_t part, double extreme, bint upper) noexcept nogil:
        """Stretch a piece's spans, so that its extreme value is on its end. Returns the move."""
        cdef Py_ssize_t i, first = self.ends[part], stop = self.ends[part + 1]
        cdef double start, scale
        if stop - first < 2:
            return 0.0
        i = stop - 1 if upper else first
        extreme = self.low[i] + extreme * (self.high[i] - self.low[i])
        start, scale = 0.0 if upper else extreme, 1.0 / (extreme if upper else 1.0 - extreme)
        for i in range(first, stop):
            self.low[i] = min(max((self.low[i] - start) * scale, 0.0), 1.0)
            self.high[i] = min(max((self.high[i] - start) * scale, 0.0), 1.0)
        return self.mass[part] * (extreme - upper)

    cdef void settle(self, double* coefficients) noexcept nogil:
        """In the data the model's scores, as functions of u, add up to 0. A refit here leaves a
        second-order total, whose part in the coefficients is taken off."""
        cdef double total[MAX_DIMENSIONS]
        cdef double before = 0.0, low, high, weight
        cdef Py_ssize_t i, j, k, start = 0, stop, last = self.n_cells - 1
        memset(total, 0, sizeof(total))
        for k in range(self.n_parts):
            for i in range(self.ends[k], self.ends[k + 1]):
                low = before + self.mass[k] * self.low[i]
                high = before + self.mass[k] * self.high[i]
                while start < last and self.edges[start + 1] <= low:
                    start += 1
                stop = start
                while stop < last and self.edges[stop + 1] < high:
                    stop += 1
                if stop == start or high - low < RESOLVED:
                    for j in range(self.size):
                        total[j] += self.count[i] * self.scores[start, j]
                    continue
                weight = self.count[i] / (high - low)
                low, high = low - self.edges[start], high - self.edges[stop]
                for j in range(self.size):
                    total[j] += weight * (
                        self.integrals[stop, j] + high * self.scores[stop, j]
                        - self.integrals[start, j] - low * self.scores[start, j])
            before += self.mass[k]
        for i in range(self.overlap.shape[0] if self.size else 0):
            coefficients[i] -= loops().dot(&self.overlap[i, 0], total, self.size) / self.n

    cdef double evaluate(self, const double* x, double* gradient) noexcept nogil:
        cdef Py_ssize_t t
        cdef double total, value
        self.look_up(x)
        loops().exp_affine(&self.values[0], self.width, 0.0, 1.0)
        total = loops().sum(&self.values[0], self.width)
        value = -self.n * log(total)
        for t in range(1, self.n_terms):
            value += self.coefficients[t] * x[t - 1]
            gradient[t - 1] = self.coefficients[t] - self.n / total * loops().dot(
                &self.values[0], &self.rows[t, 0], self.width)
        return value if isfinite(value) else -INFINITY
