"""Neyman's exponential comparison density, by Newton's method on the moment equations."""

import numpy as np

from libc.math cimport INFINITY, fabs, log
from libc.string cimport memset

from lpsmooth_c.scores.legendre cimport MAX_TERMS, values_at
from lpsmooth_c.vector cimport loops

cdef double ROUNDING = 1e-14  # relative, in a sum over the rule's nodes
cdef int MOST_STEPS = 200  # where there is a solution, Newton's method needs about ten
cdef double SOLVED = 1e-11  # error in the moments: a little above their rounding
cdef double SHORTEST = 1e-18  # a step that floats cannot take


cdef class ExponentialFit:
    """Pieces are integrated by the given rule on [-1, 1], whose weights sum to 1."""

    def __init__(self, Basis basis, const double[::1] nodes, const double[::1] weights):
        cdef Py_ssize_t i, pieces = (basis.size - basis.n_parts) // basis.m
        self.basis = basis
        self.rule_weights = weights
        self.rule_scores = np.empty((basis.m + 1, nodes.shape[0]))
        for i in range(nodes.shape[0]):
            values_at(nodes[i], basis.m, &self.rule_scores[0, i], nodes.shape[0])
        self.count = basis.n_parts + pieces * (nodes.shape[0] - 1)
        self.scores = np.empty((basis.m, self.count))
        self.hessian = np.empty((basis.m, basis.m))
        self.weight, self.exponent, self.density, self.product = np.empty((4, self.count))

    cdef void tabulate(self, const int* degrees, int terms) noexcept nogil:
        """Fill in the weight and the chosen scores at every cell and quadrature node."""
        cdef Py_ssize_t i, k, at = 0, width = self.rule_weights.shape[0]
        cdef int j, t
        memset(&self.scores[0, 0], 0, terms * self.count * sizeof(double))
        for k in range(self.basis.n_parts):
            i = self.basis.first[k]
            if self.basis.first[k + 1] == i + 1:
                self.weight[at] = self.basis.weight[i]
                for t in range(terms):
                    self.scores[t, at] = self.basis.table[degrees[t], i]
                at += 1
                continue
            for j in range(width):
                self.weight[at + j] = self.basis.weight[i] * self.rule_weights[j]
            for t in range(terms):
                for j in range(degrees[t] + 1):
                    loops().add_multiple(
                        &self.scores[t, at], self.basis.table[degrees[t], i + j],
                        &self.rule_scores[j, 0], width)
            at += width

    cdef double log_normaliser(self, const double* tau, int terms) noexcept nogil:
        """Also leaves each node's probability in `density`."""
        cdef double top = -INFINITY, total
        cdef Py_ssize_t i
        memset(&self.exponent[0], 0, self.count * sizeof(double))
        for i in range(terms):
            loops().add_multiple(&self.exponent[0], tau[i], &self.scores[i, 0], self.count)
        for i in range(self.count):
            top = max(top, self.exponent[i])
        loops().exp_affine(&self.exponent[0], self.count, top, 1.0)
        total = loops().dot(&self.exponent[0], &self.weight[0], self.count)
        for i in range(self.count):
            self.density[i] = self.exponent[i] * self.weight[i] / total
        return top + log(total)

    cdef void newton_step(self, const double* target, int terms, double* step) noexcept nogil:
        cdef double mean[MAX_TERMS]
        cdef double factor
        cdef int i, j, k
        self.residual = 0.0
        for i in range(terms):
            loops().multiply(&self.product[0], &self.density[0], &self.scores[i, 0], self.count)
            mean[i] = loops().sum(&self.product[0], self.count)
            step[i] = target[i] - mean[i]
            self.residual = max(self.residual, fabs(step[i]) / (1.0 + fabs(target[i])))
            for j in range(i + 1):
                self.hessian[i, j] = (
                    loops().dot(&self.product[0], &self.scores[j, 0], self.count)
                    - mean[i] * mean[j])
                self.hessian[j, i] = self.hessian[i, j]
            # Empty cells drive the covariance towards singular; the ridge keeps steps finite.
            self.hessian[i, i] += ROUNDING * (1.0 + self.hessian[i, i] + mean[i] * mean[i])
        for i in range(terms):
            for j in range(i + 1, terms):
                factor = self.hessian[j, i] / self.hessian[i, i]
                step[j] -= factor * step[i]
                for k in range(i + 1, terms):
                    self.hessian[j, k] -= factor * self.hessian[i, k]
        for i in range(terms - 1, -1, -1):
            for j in range(i + 1, terms):
                step[i] -= self.hessian[i, j] * step[j]
            step[i] /= self.hessian[i, i]

    cdef double solve(self, const double* coefficients, int degree, double* out) noexcept nogil:
        """Write each degree's tau to `out` and return the log normaliser.

        Moments on the edge of what is possible have no solution, only a limit. The result is
        then the last iterate, still a density, and `residual` says how far off it is.
        """
        cdef int degrees[MAX_TERMS]
        cdef double target[MAX_TERMS]
        cdef double tau[MAX_TERMS]
        cdef double step[MAX_TERMS]
        cdef double trial[MAX_TERMS]
        cdef double loss, trial_loss = 0.0, length
        cdef int j, _step, terms = 0
        memset(out, 0, degree * sizeof(double))
        for j in range(min(degree, self.basis.degree)):
            if coefficients[j] != 0.0:
                degrees[terms], target[terms], tau[terms] = j + 1, coefficients[j], 0.0
                terms += 1
        self.tabulate(degrees, terms)
        loss = self.log_normaliser(tau, terms)
        for _step in range(MOST_STEPS):
            self.newton_step(target, terms, step)
            if self.residual < SOLVED:
                break
            length = 1.0
            while length > SHORTEST:
                for j in range(terms):
                    trial[j] = tau[j] + length * step[j]
                trial_loss = self.log_normaliser(trial, terms) - loops().dot(trial, target, terms)
                if trial_loss <= loss + ROUNDING * (1.0 + fabs(loss)):
                    break
                length *= 0.5
            else:
                break
            loss = trial_loss
            for j in range(terms):
                tau[j] = trial[j]
        for j in range(terms):
            out[degrees[j] - 1] = tau[j]
        return self.log_normaliser(tau, terms)
