"""Replicates of rows that are looked at now and then, until their event has happened.

Times are *nodes*, with cumulative hazards H. A *step* runs from one look to the next, and a row
ends as an event in one step. A step to the node after the last has no next look: it is censoring.
"""

import numpy as np

from libc.math cimport INFINITY, expm1, isfinite, log
from libc.string cimport memset

from lpsmooth_c.fitting.climb cimport Surface
from lpsmooth_c.random.sampling cimport Source
from lpsmooth_c.vector cimport loops

cdef double TOLERANCE = 1e-7  # left in the log-likelihood: the scores assume that it is maximised
cdef double UNRESOLVED = 1e-12  # a step's hazard under which its scores are all rounding


cdef class Chain:
    """Steps first[k] to first[k + 1] - 1 leave node k, each with its `chance`, for its `stop`."""

    cdef Py_ssize_t n_nodes
    cdef const Py_ssize_t[::1] first, stop
    cdef const double[::1] chance, entering
    cdef double[::1] present

    def __init__(self, first, stop, chance, entering):
        self.first, self.stop, self.chance, self.entering = first, stop, chance, entering
        self.n_nodes, self.present = len(entering), np.zeros(len(entering) + 1)
        if len(first) != self.n_nodes + 1 or not len(stop) == len(chance) == first[self.n_nodes]:
            raise ValueError("first must follow the nodes, and stop and chance the steps")

    cdef void enter(self) noexcept nogil:
        cdef Py_ssize_t k
        for k in range(self.n_nodes):
            self.present[k] = self.entering[k]

    def draw(self, Source source, const double[::1] risks, double[:, ::1] counts):
        """The rows that end in each step, which holds the event with probability `risks`."""
        cdef Py_ssize_t b, k, s
        cdef double left, rest, taken
        with nogil:
            for b in range(counts.shape[0]):
                self.enter()
                for k in range(self.n_nodes):
                    left, rest = self.present[k], 1.0
                    for s in range(self.first[k], self.first[k + 1]):
                        taken = left
                        if left > 0.0 and s + 1 < self.first[k + 1] and rest > self.chance[s]:
                            taken = source.binomial(left, self.chance[s] / rest)
                        counts[b, s] = source.binomial(taken, risks[s]) if taken > 0.0 else 0.0
                        self.present[self.stop[s]] += taken - counts[b, s]
                        left, rest = left - taken, rest - self.chance[s]

    def sums(
        self, const double[:, ::1] hazards, const double[:, :, ::1] means,
        const double[:, ::1] counts, double[:, ::1] totals, double[:, :, ::1] covariance,
        double[:, :, ::1] events,
    ):
        """Add up scores, given each one's mean M beyond each node. All three outputs start at 0.

        A row that ends in the step from a to b scores M(a) + (M(a) - M(b)) / (e^(H(b) - H(a)) - 1),
        less M at its entry. Each step's term has mean 0 given the earlier ones, so their
        covariances add. `events` gets those seen and those due in each cell between two nodes.
        """
        cdef Py_ssize_t b, k, s, i, j, stop, size = means.shape[2]
        cdef double[::1] fall = np.zeros(size), risk = np.zeros(self.n_nodes)
        cdef double taken, rise, odds, share
        with nogil:
            for b in range(counts.shape[0]):
                self.enter()
                for k in range(self.n_nodes - 1):
                    risk[k] = -expm1(hazards[b, k] - hazards[b, k + 1])
                for k in range(self.n_nodes):
                    share = -self.entering[k]
                    for s in range(self.first[k], self.first[k + 1]):
                        share += counts[b, s]
                    loops().add_multiple(&totals[b, 0], share, &means[b, k, 0], size)
                    for s in range(self.first[k], self.first[k + 1]):
                        stop, taken = self.stop[s], self.present[k] * self.chance[s]
                        if stop == self.n_nodes:
                            continue
                        rise = hazards[b, stop] - hazards[b, k]
                        if not rise > UNRESOLVED:
                            self.present[stop] += taken
                            events[b, 0, k] += counts[b, s]
                            continue
                        odds = 1.0 / expm1(rise)
                        self.present[stop] += taken * odds / (1.0 + odds)
                        for i in range(size):
                            fall[i] = means[b, k, i] - means[b, stop, i]
                            totals[b, i] += counts[b, s] * odds * fall[i]
                        for i in range(size):
                            loops().add_multiple(
                                &covariance[b, i, 0], taken * odds * fall[i], &fall[0], size)
                        share = 1.0
                        for j in range(k, stop):
                            events[b, 0, j] += counts[b, s] * (1.0 + odds) * share * risk[j]
                            events[b, 1, j] += taken * share * risk[j]
                            share *= 1.0 - risk[j]


cdef class HazardTable(Surface):
    """Each column of `rows` is a cell's log hazard. Any values of those make a distribution."""

    cdef Chain chain
    cdef Py_ssize_t width, n_seen
    cdef const double[:, ::1] rows
    cdef double[::1] hazard, total, outlived, by_log, seen, slopes
    cdef Py_ssize_t[:, ::1] ends

    def __init__(self, Chain chain, rows, *surface):
        Surface.__init__(self, *surface)
        self.chain, self.rows, self.width = chain, rows, chain.n_nodes - 1
        if rows.shape != (self.n_terms, self.width):
            raise ValueError("rows must have a row for each monomial, and a column for each cell")
        self.hazard, self.total, self.outlived, self.by_log = np.zeros((4, chain.n_nodes))
        self.seen, self.slopes = np.zeros(len(chain.stop)), np.zeros(self.n_terms)
        self.ends = np.zeros((len(chain.stop), 2), dtype=np.intp)

    cdef void observe(self, const double* counts) noexcept nogil:
        """List the steps with events, and count the rows that are known to outlive each cell."""
        cdef Py_ssize_t k, s
        cdef double alive = 0.0
        self.n_seen = 0
        for k in range(self.width):
            alive += self.chain.entering[k]
            for s in range(self.chain.first[k], self.chain.first[k + 1]):
                alive -= counts[s]
                if counts[s] > 0.0 and self.chain.stop[s] <= self.width:
                    self.ends[self.n_seen, 0], self.ends[self.n_seen, 1] = k, self.chain.stop[s]
                    self.seen[self.n_seen] = counts[s]
                    self.n_seen += 1
            self.outlived[k] = alive

    cdef void look_up(self, const double* x) noexcept nogil:
        cdef Py_ssize_t k
        self.expand(x)
        loops().combine(&self.rows[0, 0], self.width, &self.terms[0], self.n_terms, &self.hazard[0])
        loops().exp_affine(&self.hazard[0], self.width, 0.0, 1.0)
        for k in range(self.width):
            self.total[k + 1] = self.total[k] + self.hazard[k]

    cdef double evaluate(self, const double* x, double* gradient) noexcept nogil:
        cdef Py_ssize_t i, k
        cdef double value, risk, pull = 0.0
        self.look_up(x)
        value = -loops().dot(&self.outlived[0], &self.hazard[0], self.width)
        memset(&self.by_log[0], 0, (self.width + 1) * sizeof(double))
        for i in range(self.n_seen):
            risk = -expm1(self.total[self.ends[i, 0]] - self.total[self.ends[i, 1]])
            value += self.seen[i] * log(risk)
            self.by_log[self.ends[i, 0]] += self.seen[i] * (1.0 / risk - 1.0)
            self.by_log[self.ends[i, 1]] -= self.seen[i] * (1.0 / risk - 1.0)
        for k in range(self.width):
            pull += self.by_log[k]
            self.by_log[k] = self.hazard[k] * (pull - self.outlived[k])
        for k in range(1, self.n_terms):
            self.pulls[k] = loops().dot(&self.rows[k, 0], &self.by_log[0], self.width)
        self.contract(x, gradient)
        return value if isfinite(value) else -INFINITY

    def set_counts(self, const double[::1] counts):
        self.observe(&counts[0])

    def refit(
        self, const double[:, ::1] counts, double[:, ::1] x, unsigned char[::1] served,
        double[:, ::1] hazards, double[:, :, ::1] slopes,
    ):
        """For each sample that is `served`: its estimate, H there, and H's slope on each axis."""
        cdef Py_ssize_t b, k, t, axis
        with nogil:
            for b in range(counts.shape[0]):
                self.observe(&counts[b, 0])
                served[b] = self.n_seen > 0 and self.climb(&x[b, 0], TOLERANCE)
                if not served[b]:
                    continue
                self.look_up(&x[b, 0])
                for k in range(self.width + 1):
                    hazards[b, k] = self.total[k]
                for axis in range(self.size):
                    for t in range(1, self.n_terms):
                        self.slopes[t] = self.slopes[self.parent[t]] * x[b, self.axis[t]]
                        if self.axis[t] == axis:
                            self.slopes[t] += self.terms[self.parent[t]]
                    loops().combine(
                        &self.rows[0, 0], self.width, &self.slopes[0], self.n_terms,
                        &self.by_log[0])
                    slopes[b, 0, axis] = 0.0
                    for k in range(self.width):
                        slopes[b, k + 1, axis] = (
                            slopes[b, k, axis] + self.hazard[k] * self.by_log[k])
