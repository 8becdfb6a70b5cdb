"""The mid-distribution and the LP basis.

A null model splits [0, 1] into parts. In a *cell* all observations share one mid-distribution
value; in a *piece* they are seen exactly and u is uniform. A polynomial in the mid-distribution
then has one coordinate per cell (its value) and m + 1 per piece (its Legendre series there).
Multiplying by the mid-distribution is a tridiagonal map of those coordinates, so one Gram-Schmidt
loop serves discrete, continuous and mixed models.
"""

import numpy as np

from libc.math cimport sqrt
from libc.string cimport memset

from lpsmooth_c.scores.legendre cimport MAX_DEGREE, coupling
from lpsmooth_c.vector cimport loops

# |T_j| <= mass^-1/2 in a cell, so this floor keeps scores and their squares finite.
cdef double MASS_FLOOR = 1e-100
# A cell carries a degree only if a sample could land in it, and rounding leaves it distinct.
cdef double LEAST_MASS = 1e-30
cdef double LEAST_GAP = 1e-13
cdef int MOST_PASSES = 8


def mid_distribution(const double[::1] mass, double[::1] out):
    cdef double below = 0.0
    cdef Py_ssize_t k
    for k in range(mass.shape[0]):
        out[k] = below + 0.5 * mass[k]
        below += mass[k]


cdef class Basis:
    """Scores T_0..T_m for parts of the given masses; `exact` marks the pieces."""

    def __init__(self, const double[::1] mass, const unsigned char[::1] exact, int m):
        cdef Py_ssize_t k
        if not 1 <= m <= MAX_DEGREE or mass.shape[0] != exact.shape[0]:
            raise ValueError("degree out of range, or mass and exact differ in length")
        self.m = m
        self.n_parts = mass.shape[0]
        self.first = np.zeros(self.n_parts + 1, dtype=np.intp)
        for k in range(self.n_parts):
            self.first[k + 1] = self.first[k] + (m + 1 if exact[k] else 1)
        self.size = self.first[self.n_parts]
        self.has_pieces = self.size > self.n_parts
        self.table = np.zeros((m + 1, self.size))
        for k in range(self.n_parts):
            self.table[0, self.first[k]] = 1.0
        self.weight, self.centre, self.neighbour, self.weighted = np.zeros((4, self.size))
        with nogil:
            self.build(&mass[0], m)

    @property
    def scores(self):
        """Coordinates of T_0..T_m, a row each. Rows past `degree` are zero."""
        return np.asarray(self.table)

    @property
    def offsets(self):
        """Where each part's coordinates begin, and where the last ends."""
        return np.asarray(self.first)

    cdef int place(self, const double* mass) noexcept nogil:
        """Lay the parts along the mid-distribution; return the highest degree they can carry."""
        cdef Py_ssize_t i, k, step, distinct = 0, count = self.n_parts
        cdef const Py_ssize_t* first = &self.first[0]
        cdef double* weight = &self.weight[0]
        cdef double* centre = &self.centre[0]
        cdef double passed = 0.0, crowding = 0.0, sign, middle, last = -1.0
        for k in range(count):
            passed += mass[k]
            crowding += passed - 0.5 * mass[k] - 0.5
        # Measure from the end where cells crowd: 1 - 1e-20 rounds to 1, but -1e-20 does not.
        sign = -1.0 if crowding > 0.0 else 1.0
        passed = 0.0
        for step in range(count):
            k = step if sign > 0.0 else count - 1 - step
            middle = passed + 0.5 * mass[k]
            passed += mass[k]
            i = first[k]
            weight[i], centre[i] = max(mass[k], MASS_FLOOR), sign * middle
            for i in range(first[k] + 1, first[k + 1]):
                weight[i], centre[i] = weight[i - 1], centre[i - 1]
                self.neighbour[i] = 0.5 * mass[k] * coupling(i - first[k])
            if distinct <= self.m and mass[k] > LEAST_MASS and middle - last > LEAST_GAP * middle:
                distinct += first[k + 1] - first[k]
                last = middle
        return min(distinct - 1, self.m)

    cdef double orthogonalise(self, int j, int lowest) noexcept nogil:
        """Remove T_lowest..T_{j-1} from row j; return the share of its squared norm that went."""
        cdef double* row = &self.table[j, 0]
        cdef double overlap, before, removed = 0.0
        cdef int k
        loops().multiply(&self.weighted[0], &self.weight[0], row, self.size)
        before = loops().dot(&self.weighted[0], row, self.size)
        for k in range(lowest, j):
            overlap = loops().dot(&self.weighted[0], &self.table[k, 0], self.size)
            loops().add_multiple(row, -overlap, &self.table[k, 0], self.size)
            removed += overlap * overlap
        return removed / before

    cdef void build(self, const double* mass, int degree) noexcept nogil:
        cdef Py_ssize_t i, k
        cdef int j, passes
        cdef double norm, largest_cell = 0.0
        cdef double* row
        degree = min(degree, self.place(mass))
        for k in range(self.n_parts):
            if self.first[k + 1] == self.first[k] + 1:
                largest_cell = max(largest_cell, mass[k])
        self.degree = 0
        for j in range(1, degree + 1):
            row = &self.table[j, 0]
            loops().multiply(row, &self.centre[0], &self.table[j - 1, 0], self.size)
            if self.has_pieces:
                for i in range(1, self.size):
                    row[i] += self.neighbour[i] * self.table[j - 1, i - 1]
                    row[i - 1] += self.neighbour[i] * self.table[j - 1, i]
            self.orthogonalise(j, max(j - 2, 0))
            # The three-term recurrence is stable while cells are finer than T_j's oscillations,
            # about 1 / j^2 at the ends. Past that, repeat until a pass removes next to nothing.
            passes = 0
            if largest_cell * j * j > 0.5:
                while passes < MOST_PASSES and not self.orthogonalise(j, 0) < 0.25:
                    passes += 1
            loops().multiply(&self.weighted[0], &self.weight[0], row, self.size)
            norm = sqrt(loops().dot(&self.weighted[0], row, self.size))
            if passes == MOST_PASSES or not norm > 0.0:
                break
            norm = 1.0 / norm
            loops().combine(row, self.size, &norm, 1, row)
            self.degree = j

    cdef void project(self, const double* sums, double n, double* out) noexcept nogil:
        """LP_1..LP_m from a sample's count in each cell and Legendre sums in each piece."""
        cdef int j
        memset(out, 0, self.m * sizeof(double))
        for j in range(1, self.degree + 1):
            out[j - 1] = loops().dot(&self.table[j, 0], sums, self.size) / n

    cdef void expand(self, const double* coefficients, int degree, double* out) noexcept nogil:
        """The coordinates of the sum of coefficients[j - 1] T_j."""
        cdef int j
        memset(out, 0, self.size * sizeof(double))
        for j in range(1, min(degree, self.degree) + 1):
            if coefficients[j - 1] != 0.0:
                loops().add_multiple(out, coefficients[j - 1], &self.table[j, 0], self.size)

    def coefficients(
        self, const double[:, ::1] masses, const double[:, ::1] sums, double n, double[:, ::1] out
    ):
        """Project each row of `sums` on the basis for that row of `masses`."""
        cdef Py_ssize_t b
        with nogil:
            for b in range(sums.shape[0]):
                self.build(&masses[b, 0], self.m)
                self.project(&sums[b, 0], n, &out[b, 0])
