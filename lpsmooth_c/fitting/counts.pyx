"""The compiled count families: their likelihoods, and the probabilities of their cells.

Each file in families/counts defines one subclass of CountFamily; the build includes them all.

A cell's probability is a weighted sum of the pmf at integer nodes. Most cells are one node of
weight 1; a pooled cell has a quadrature rule. A count in a pooled cell is shared among its nodes
as the simulated model would share it, which is the expected log-likelihood of the raw values.
"""

import numpy as np

from libc.math cimport INFINITY, exp, expm1, fabs, log, log1p
from libc.string cimport memset

from lpsmooth_c.fitting.newton import by_name
from lpsmooth_c.special cimport Curve, log_rising
from lpsmooth_c.vector cimport loops

FIXED = ("identity", -INFINITY, INFINITY)
PROBABILITY = ("logit", 1e-15, 1.0 - 1e-13)
ZERO_PROB = ("logit", 1e-10, 1.0 - 1e-10)
# At this limit a beta mixture's extra variance is lost in any sample.
BETA_SHAPE = ("log", 1e-8, 1e8)
cdef double TERM_NOISE = 1e-15  # relative rounding in one term of a likelihood
cdef double NEGLIGIBLE = 40.0  # a log ratio that is lost in a double


cdef void add_term(Derivatives* d, double factor, Curve term, int first, int last) noexcept nogil:
    """Add factor * term, a function of theta[first] + ... + theta[last]."""
    cdef int i, j
    d.value += factor * term.value
    d.noise += TERM_NOISE * fabs(factor * term.value)
    for i in range(first, last + 1):
        d.gradient[i] += factor * term.slope
        for j in range(first, i + 1):
            d.hessian[i][j] += factor * term.bend


cdef void add_odds(
    Derivatives* d, int i, double p, double successes, double failures
) noexcept nogil:
    cdef Curve term
    term.value = successes * log(p) + failures * log1p(-p)
    term.slope = successes / p - failures / (1.0 - p)
    term.bend = -successes / (p * p) - failures / ((1.0 - p) * (1.0 - p))
    add_term(d, 1.0, term, i, i)


cdef Curve mean_log_rising(Tally* tally, double x, double trials=-1.0) noexcept nogil:
    """The sum of share * log_rising(x, k), or of share * log_rising(x, trials - k).

    Going from each value to the next costs one logarithm where they are adjacent.
    """
    cdef Curve out, step
    cdef double k, reached = 0.0, beyond = tally.total
    cdef Py_ssize_t i, at
    out.value = out.slope = out.bend = 0.0
    for i in range(tally.size):
        at = i if trials < 0.0 else tally.size - 1 - i
        k = tally.values[at] if trials < 0.0 else trials - tally.values[at]
        step = log_rising(x + reached, k - reached)
        out.value += beyond * step.value
        out.slope += beyond * step.slope
        out.bend += beyond * step.bend
        reached = k
        beyond -= tally.shares[at]
    return out


cdef inline double log_ratio(double top, double bottom, double gap) noexcept nogil:
    if gap == 1.0:
        return log(top / bottom)
    return log_rising(top, gap).value - log_rising(bottom, gap).value


cdef Tally tally_of(const double* values, const double* shares, Py_ssize_t size) noexcept nogil:
    cdef Tally tally
    tally.values, tally.shares, tally.size = values, shares, size
    tally.total, tally.moment = loops().sum(shares, size), loops().dot(values, shares, size)
    return tally


cdef class CountFamily(Likelihood):
    """Node i lies in cells[i], with quadrature weight weights[i] and shares[i] of its count."""

    name = ""
    zero_inflated = False

    def __init__(self, nodes, weights, shares, cells):
        self.nodes, self.weights, self.shares, self.cells = nodes, weights, shares, cells
        self.seen_values, self.seen_shares, self.log_pmf = np.empty((3, len(nodes)))
        self.inflation = len(self.parameters) - 1 if self.zero_inflated else -1

    cdef void add(self, const double* theta, Tally* tally, Derivatives* d) noexcept nogil:
        """Add the tally's log-likelihood, before any zero inflation."""

    cdef double log_step(self, const double* theta, double k, double gap) noexcept nogil:
        """log pmf(k + gap) - log pmf(k), before any zero inflation."""
        return 0.0

    cdef void observe(self, const double* counts, double n) noexcept nogil:
        cdef Py_ssize_t i
        self.n_seen = 0
        for i in range(self.nodes.shape[0]):
            if counts[self.cells[i]] * self.shares[i] > 0.0:
                self.seen_values[self.n_seen] = self.nodes[i]
                self.seen_shares[self.n_seen] = counts[self.cells[i]] * self.shares[i] / n
                self.n_seen += 1

    cdef void evaluate(self, const double* theta, Derivatives* d) noexcept nogil:
        cdef int i, j, z = self.inflation
        cdef Py_ssize_t zeros = z >= 0 and self.seen_values[0] == 0.0
        cdef Tally tally = tally_of(
            &self.seen_values[0] + zeros, &self.seen_shares[0] + zeros, self.n_seen - zeros)
        cdef double nothing = 0.0, everything = 1.0, share, plain, mixed, posterior, lift
        cdef Derivatives at_zero
        self.add(theta, &tally, d)
        if z < 0:
            return
        d.value += tally.total * log1p(-theta[z])
        d.gradient[z] = -tally.total / (1.0 - theta[z])
        d.hessian[z][z] = d.gradient[z] / (1.0 - theta[z])
        if not zeros:
            return
        memset(&at_zero, 0, sizeof(at_zero))
        tally = tally_of(&nothing, &everything, 1)
        self.add(theta, &tally, &at_zero)
        share, plain = self.seen_shares[0], exp(at_zero.value)
        mixed = theta[z] + (1.0 - theta[z]) * plain
        posterior, lift = (1.0 - theta[z]) * plain / mixed, -expm1(at_zero.value) / mixed
        d.value += share * log(mixed)
        d.gradient[z] += share * lift
        d.hessian[z][z] -= share * lift * lift
        for i in range(z):
            d.gradient[i] += share * posterior * at_zero.gradient[i]
            d.hessian[z][i] -= share * at_zero.gradient[i] * plain / (mixed * mixed)
            for j in range(i + 1):
                d.hessian[i][j] += share * posterior * (
                    at_zero.hessian[i][j]
                    + (1.0 - posterior) * at_zero.gradient[i] * at_zero.gradient[j])

    cdef void cell_masses(self, const double* theta, double* out) noexcept nogil:
        cdef Py_ssize_t i, used = self.nodes.shape[0], last = self.cells[used - 1]
        cdef double top = 0.0, scale, zero_prob = 0.0
        self.log_pmf[0] = 0.0
        for i in range(1, self.nodes.shape[0]):
            self.log_pmf[i] = self.log_pmf[i - 1] + self.log_step(
                theta, self.nodes[i - 1], self.nodes[i] - self.nodes[i - 1])
            top = max(top, self.log_pmf[i])
            # The last cell's nodes run far out, for refits with a heavy tail. Most need few.
            if (self.cells[i - 1] == last
                    and self.log_pmf[i] + log(self.nodes[i]) < top - NEGLIGIBLE):
                used = i + 1
                break
        loops().exp_affine(&self.log_pmf[0], used, top, 1.0)
        if self.inflation >= 0:
            zero_prob = theta[self.inflation]
        scale = (1.0 - zero_prob) / loops().dot(&self.log_pmf[0], &self.weights[0], used)
        memset(out, 0, (last + 1) * sizeof(double))
        out[0] = zero_prob
        for i in range(used):
            out[self.cells[i]] += scale * self.weights[i] * self.log_pmf[i]

    def set_counts(self, const double[::1] counts):
        self.observe(&counts[0], np.sum(counts))

    def masses(self, const double[:, ::1] theta, double[:, ::1] out):
        cdef Py_ssize_t b
        with nogil:
            for b in range(theta.shape[0]):
                self.cell_masses(&theta[b, 0], &out[b, 0])


include "all_counts.pxi"

FAMILIES = by_name(CountFamily)
