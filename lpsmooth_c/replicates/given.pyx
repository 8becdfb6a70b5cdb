"""Replicates of rows that are drawn given their estimate, by a Metropolis chain."""

from libc.math cimport exp

import numpy as np

from lpsmooth_c.random.sampling cimport Source
from lpsmooth_c.vector cimport LP_CHUNK, loops


cdef class Walk:
    """Slot r holds one of the points first[r] to last[r], whose cumulative chances are `reached`.

    The chances are multiplied by exp(-|S|^2 / 2), where S is the sum of the slots' `pulls`, less
    `centre`. A sweep proposes a fresh point for each slot in turn.
    """

    cdef Source source
    cdef const Py_ssize_t[::1] first, last
    cdef const double[::1] reached
    cdef const double[:, ::1] pulls
    cdef double[::1] total
    cdef Py_ssize_t[::1] held
    cdef int[:, ::1] offers
    cdef float[:, ::1] dice
    cdef Py_ssize_t used

    def __init__(
        self, Source source, const Py_ssize_t[::1] first, const Py_ssize_t[::1] last,
        const double[::1] reached, const double[:, ::1] pulls, const double[::1] centre,
    ):
        if pulls.shape[0] != reached.shape[0] or pulls.shape[1] != centre.shape[0]:
            raise ValueError("pulls must have a row for each point, and the length of centre")
        self.source, self.first, self.last = source, first, last
        self.reached, self.pulls = reached, pulls
        self.offers = np.empty((LP_CHUNK, len(first)), dtype=np.intc)
        self.dice = np.empty((LP_CHUNK, len(first)), dtype=np.float32)
        self.refill()
        held = np.array(self.offers[0], dtype=np.intp)
        self.held, self.used = held, 1
        self.total = np.asarray(pulls)[held].sum(axis=0) - np.asarray(centre)

    cdef void refill(self) noexcept nogil:
        """A slot's proposals for many sweeps are sought together, so none waits for a load."""
        cdef double u[LP_CHUNK]
        cdef Py_ssize_t points[LP_CHUNK]
        cdef Py_ssize_t slot, b, half, left
        for slot in range(self.first.shape[0]):
            loops().uniforms(&self.source.stream, u, LP_CHUNK)
            for b in range(LP_CHUNK):
                points[b] = self.first[slot]
            left = self.last[slot] + 1 - self.first[slot]
            while left > 1:
                half = left // 2
                for b in range(LP_CHUNK):
                    points[b] += half * (u[b] >= self.reached[points[b] + half - 1])
                left -= half
            loops().uniforms(&self.source.stream, u, LP_CHUNK)
            for b in range(LP_CHUNK):
                self.offers[b, slot], self.dice[b, slot] = <int>points[b], <float>u[b]
        self.used = 0

    cdef void sweep(self) noexcept nogil:
        cdef Py_ssize_t slot, new, old, j, size = self.total.shape[0]
        cdef double rise, move, die
        if self.used == LP_CHUNK:
            self.refill()
        for slot in range(self.held.shape[0]):
            new, old, rise = self.offers[self.used, slot], self.held[slot], 0.0
            for j in range(size):
                move = self.pulls[new, j] - self.pulls[old, j]
                rise += move * (self.total[j] + move / 2)
            die = self.dice[self.used, slot]
            if die <= 1 - rise or die < exp(-rise):
                for j in range(size):
                    self.total[j] += self.pulls[new, j] - self.pulls[old, j]
                self.held[slot] = new
        self.used += 1

    def advance(self, Py_ssize_t sweeps, Py_ssize_t[:, ::1] points):
        """Fill each row of `points` with what the slots hold after so many more sweeps."""
        cdef Py_ssize_t b, _sweep
        if points.shape[1] != self.held.shape[0]:
            raise ValueError("points must have a column for each slot")
        with nogil:
            for b in range(points.shape[0]):
                for _sweep in range(sweeps):
                    self.sweep()
                points[b, :] = self.held

    def add(
        self, const Py_ssize_t[:, ::1] points, const double[:, ::1] terms,
        const double[:, ::1] tails, double[:, ::1] sums, double[::1] least,
    ):
        """Add the points' `terms` to `sums`, and lower `least` to their tail probabilities. That
        of point a is uniform from tails[a, 0] over tails[a, 1]."""
        cdef double u[LP_CHUNK]
        cdef Py_ssize_t slot, b, a, size = points.shape[0]
        if size > LP_CHUNK or sums.shape[0] != size or sums.shape[1] != terms.shape[1]:
            raise ValueError(f"sums must have at most {LP_CHUNK} rows, and the columns of terms")
        with nogil:
            for slot in range(points.shape[1]):
                loops().uniforms(&self.source.stream, u, size)
                for b in range(size):
                    a = points[b, slot]
                    loops().add_multiple(&sums[b, 0], 1.0, &terms[a, 0], terms.shape[1])
                    least[b] = min(least[b], tails[a, 0] + u[b] * tails[a, 1])
