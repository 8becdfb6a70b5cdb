"""H = A' W A as L D L', for a sparse A whose weights W change while its pattern does not.

Besides solving, it gives each row's a' H^-1 a, from the entries of the inverse that lie in the
pattern of L (Takahashi's equations). Indices rise within each row of A and each column of L.
"""

import numpy as np

cimport cython
from libc.string cimport memset

from lpsmooth_c.vector cimport loops

cdef Py_ssize_t RUN = 8  # consecutive indices, from which the vector loops are the faster


cdef inline void scatter(
    double* dense, double factor, const int* index, const double* values, Py_ssize_t count
) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(count):
        if count - k >= RUN and index[count - 1] - index[k] == count - 1 - k:
            loops().add_multiple(dense + index[k], factor, values + k, count - k)
            return
        dense[index[k]] += factor * values[k]


cdef inline double inner(
    const double* dense, const int* index, const double* values, Py_ssize_t count
) noexcept nogil:
    cdef Py_ssize_t k
    cdef double total = 0.0
    for k in range(count):
        if count - k >= RUN and index[count - 1] - index[k] == count - 1 - k:
            return total + loops().dot(dense + index[k], values + k, count - k)
        total += dense[index[k]] * values[k]
    return total


def fill_in(const int[::1] start, const int[::1] index):
    """The pattern of L below its diagonal, row by row, from that of a symmetric matrix.

    Row i has the paths from its own entries up the elimination tree.
    """
    cdef Py_ssize_t i, j, k, at = 0, size = start.shape[0] - 1
    cdef int[::1] parent = np.full(size, -1, np.intc), seen = np.full(size, -1, np.intc)
    cdef int[::1] starts = np.zeros(size + 1, np.intc), found = np.zeros(size + 1, np.intc)
    for i in range(size):
        if found.shape[0] < at + i:
            if at + i > 2**30:
                raise MemoryError("the factorisation has over a billion entries")
            found = np.resize(found, 2 * (at + i))
        seen[i] = i
        for k in range(start[i], start[i + 1]):
            j = index[k]
            while j < i and seen[j] != i:
                seen[j], found[at] = i, j
                at += 1
                if parent[j] < 0:
                    parent[j] = i
                j = parent[j]
        starts[i + 1] = at
    return np.asarray(starts), np.array(found[:at])


@cython.final
cdef class Factor:
    """It is made from a `lpsmooth._latent.design.Pattern`, and fills `lower` and `pivots`."""

    def __init__(self, pattern, double[::1] lower, double[::1] pivots):
        self.row_start, self.row_column, self.entries = pattern.by_row
        self.column_start, self.column_row, self.column_place = pattern.by_column
        self.values, self.runs, self.n_data, self.full = pattern.columns
        self.start, self.index = pattern.lower
        self.across_start, self.across_column, self.across_place = pattern.across
        self.n_rows, self.size = self.row_start.shape[0] - 1, self.start.shape[0] - 1
        if lower.shape[0] != self.index.shape[0] or pivots.shape[0] != self.size:
            raise ValueError("lower and pivots must follow the pattern")
        if not lower.shape[0]:  # H is diagonal, but the loops still take these arrays' addresses
            self.index, lower = np.zeros(1, np.intc), np.zeros(1)
        self.lower, self.pivots, self.inverse = lower, pivots, np.empty(lower.shape[0])
        self.diagonal, self.work, self.other = np.zeros((3, self.size))
        self.by_row = np.empty(self.n_data)

    cdef void predict(self, const double* coefficients, double* out) noexcept nogil:
        """A times them."""
        cdef const int* row = &self.column_row[0]
        cdef const double* values = &self.values[0]
        cdef Py_ssize_t j, k, first
        cdef double own
        memset(out, 0, self.n_rows * sizeof(double))
        for j in range(self.size):
            first, own = self.column_start[j], coefficients[j]
            if self.runs[j]:
                loops().add_multiple(out + row[first], own, values + first, self.runs[j])
            for k in range(first + self.runs[j], self.column_start[j + 1]):
                out[row[k]] += own * values[k]

    cdef void gather(self, const double* by_row, double* out) noexcept nogil:
        """A' times them."""
        cdef const int* row = &self.column_row[0]
        cdef const double* values = &self.values[0]
        cdef Py_ssize_t j, k, first, last
        cdef double total, other
        for j in range(self.size):
            first, last, total, other = self.column_start[j], self.column_start[j + 1], 0.0, 0.0
            if self.runs[j]:
                total = loops().dot(by_row + row[first], values + first, self.runs[j])
            k = first + self.runs[j]
            while k + 1 < last:  # two sums, so that neither waits for the other
                total += values[k] * by_row[row[k]]
                other += values[k + 1] * by_row[row[k + 1]]
                k += 2
            out[j] = total + other + (values[k] * by_row[row[k]] if k < last else 0.0)

    cdef bint factorise(self, const double* weights) noexcept nogil:
        """Column by column, each assembled as it is needed. False unless H is positive definite."""
        cdef const int* start = &self.start[0]
        cdef const int* index = &self.index[0]
        cdef const int* column = &self.row_column[0]
        cdef const double* entries = &self.entries[0]
        cdef double* lower = &self.lower[0]
        cdef double* work = &self.work[0]
        cdef const double* values = &self.values[0]
        cdef double* by_row = &self.by_row[0]
        cdef Py_ssize_t j, k, other, at, first
        memset(work, 0, self.size * sizeof(double))
        for j in range(self.size):
            first = self.column_start[j]
            if j >= self.full:
                loops().multiply(by_row, weights, values + first, self.n_data)
                for k in range(j, self.size):
                    work[k] += loops().dot(by_row, values + self.column_start[k], self.n_data)
                first += self.n_data
            for k in range(first, self.column_start[j + 1]):
                other, at = self.column_row[k], self.column_place[k]
                scatter(work, weights[other] * entries[at], column + at, entries + at,
                        self.row_start[other + 1] - at)
            for k in range(self.across_start[j], self.across_start[j + 1]):
                other, at = self.across_column[k], self.across_place[k]
                scatter(work, -self.pivots[other] * lower[at], index + at, lower + at,
                        start[other + 1] - at)
            if not work[j] > 0.0:
                return False
            self.pivots[j] = work[j]
            for k in range(start[j], start[j + 1]):
                lower[k] = work[index[k]] / work[j]
                work[index[k]] = 0.0
        return True

    cdef void solve(self, double* x, Py_ssize_t free) noexcept nogil:
        """In place, with the first `free` rows and columns of H. The other entries become 0."""
        cdef const int* start = &self.start[0]
        cdef const int* index = &self.index[0]
        cdef const double* lower = &self.lower[0]
        cdef Py_ssize_t j
        for j in range(free):
            scatter(x, -x[j], index + start[j], lower + start[j], start[j + 1] - start[j])
        memset(x + free, 0, (self.size - free) * sizeof(double))
        for j in range(free - 1, -1, -1):
            x[j] = x[j] / self.pivots[j] - inner(
                x, index + start[j], lower + start[j], start[j + 1] - start[j])

    cdef void invert(self, double* variances) noexcept nogil:
        """Each row's a' H^-1 a."""
        cdef const int* start = &self.start[0]
        cdef const int* index = &self.index[0]
        cdef const int* column = &self.row_column[0]
        cdef const double* entries = &self.entries[0]
        cdef const double* lower = &self.lower[0]
        cdef double* inverse = &self.inverse[0]
        cdef double* own = &self.work[0]  # column j of L, and 0 elsewhere
        cdef double* product = &self.other[0]  # minus the inverse times that, in its pattern
        cdef const double* values = &self.values[0]
        cdef double* by_row = &self.by_row[0]
        cdef Py_ssize_t j, k, other, at, count, first
        cdef double diagonal
        memset(own, 0, self.size * sizeof(double))
        memset(variances, 0, self.n_rows * sizeof(double))
        for j in range(self.size - 1, -1, -1):
            for k in range(start[j], start[j + 1]):
                own[index[k]], product[index[k]] = lower[k], 0.0
            for k in range(start[j], start[j + 1]):
                other = index[k]
                at, count = start[other], start[other + 1] - start[other]
                product[other] -= (
                    self.diagonal[other] * lower[k] + inner(own, index + at, inverse + at, count))
                scatter(product, -lower[k], index + at, inverse + at, count)
            diagonal = 1.0 / self.pivots[j]
            for k in range(start[j], start[j + 1]):
                inverse[k], own[index[k]] = product[index[k]], 0.0
                diagonal -= lower[k] * inverse[k]
            self.diagonal[j] = diagonal
            first = self.column_start[j]
            if j >= self.full:
                memset(by_row, 0, self.n_data * sizeof(double))
                for k in range(j, self.size):
                    loops().add_multiple(by_row, diagonal if k == j else 2.0 * product[k],
                                         values + self.column_start[k], self.n_data)
                loops().multiply(by_row, by_row, values + first, self.n_data)
                loops().add_multiple(variances, 1.0, by_row, self.n_data)
                first += self.n_data
            for k in range(first, self.column_start[j + 1]):
                other, at = self.column_row[k], self.column_place[k] + 1
                variances[other] += entries[at - 1] * (entries[at - 1] * diagonal + 2.0 * inner(
                    product, column + at, entries + at, self.row_start[other + 1] - at))

    def decompose(self, const double[::1] weights):
        cdef bint definite
        self._check(weights.shape[0], self.size)
        with nogil:
            definite = self.factorise(&weights[0])
        return definite

    def solved(self, const double[::1] by_row, Py_ssize_t free):
        """H^-1 A' times them."""
        cdef double[::1] out = np.empty(self.size)
        self._check(by_row.shape[0], free)
        self.gather(&by_row[0], &out[0])
        self.solve(&out[0], free)
        return np.asarray(out)

    def variances(self):
        cdef double[::1] out = np.empty(self.n_rows)
        with nogil:
            self.invert(&out[0])
        return np.asarray(out)

    def _check(self, Py_ssize_t rows, Py_ssize_t free):
        if rows != self.n_rows or not 0 <= free <= self.size:
            raise ValueError("the arguments must follow the rows and the columns of the pattern")
