"""A model as a table of polynomials in its parameters, and the table with fixed cells.

A replicate is a count for each of some fine cells. Its refit gives the parts' probabilities, and
turns each occupied cell of a piece into a *span*: a stretch of that piece under the new estimate.
"""

import numpy as np

from lpsmooth_c.vector cimport loops

cdef double TOLERANCE = 1e-7  # left in the log-likelihood: a polynomial is cheap to climb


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
