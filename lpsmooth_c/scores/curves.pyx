"""Comparison densities from LP coefficients, and their spread over replicates."""

import numpy as np

from libc.math cimport exp
from libc.string cimport memset

from lpsmooth_c.scores.basis cimport Basis
from lpsmooth_c.scores.gajek cimport PositivePart
from lpsmooth_c.scores.legendre cimport MAX_TERMS, values_at
from lpsmooth_c.scores.neyman cimport ExponentialFit
from lpsmooth_c.vector cimport loops

ESTIMATORS = ("gajek", "barton", "devroye-gyorfi", "neyman")

cdef enum:
    GAJEK, BARTON, DEVROYE_GYORFI, NEYMAN
cdef double LARGEST_LOG = 300.0  # the square of its exponential must stay finite


cdef class Curves:
    """Estimates on a grid with points[k] evenly spaced midpoints in part k.

    Methods that take `masses` rebuild the basis for each row; None leaves it as it is.
    `rule` is the (nodes, weights) that Neyman's estimator integrates pieces with.
    """

    cdef Basis basis
    cdef PositivePart positive
    cdef ExponentialFit exponential
    cdef int estimator, degree
    cdef const Py_ssize_t[::1] points
    cdef double[:, ::1] scores
    cdef double[::1] series, curve

    def __init__(self, Basis basis, str estimator, const Py_ssize_t[::1] points, rule):
        cdef Py_ssize_t i, k, at = 0, count = np.sum(points)
        self.basis, self.points = basis, points
        self.estimator = ESTIMATORS.index(estimator)
        self.series, self.curve = np.empty(basis.size), np.empty(count)
        if self.estimator == NEYMAN:
            self.exponential = ExponentialFit(basis, *rule)
        else:
            self.positive = PositivePart(basis)
        if basis.has_pieces:
            self.scores = np.empty((basis.m + 1, count))
            for k in range(basis.n_parts):
                for i in range(points[k]):
                    values_at(
                        (2.0 * i + 1.0) / points[k] - 1.0, basis.m, &self.scores[0, at + i], count)
                at += points[k]

    cdef double normalise(self, const double* coefficients, const double* mass) noexcept nogil:
        """Set `series` so that the density is its positive part (Barton: itself; Neyman: its
        exponential), and return the estimator's constant."""
        cdef double tau[MAX_TERMS]
        cdef double* series = &self.series[0]
        cdef double constant = 0.0
        cdef Py_ssize_t i
        self.degree = self.basis.m
        while self.degree > 0 and coefficients[self.degree - 1] == 0.0:
            self.degree -= 1
        if mass != NULL:
            self.basis.build(mass, self.degree)
        if self.estimator == NEYMAN:
            constant = self.exponential.solve(coefficients, self.degree, tau)
            self.basis.expand(tau, self.degree, series)
            self.shift(-constant)
            return constant
        self.basis.expand(coefficients, self.degree, series)
        self.shift(1.0)
        if self.estimator == BARTON or self.positive.is_positive(series, self.degree):
            return self.estimator == DEVROYE_GYORFI
        if self.estimator == GAJEK:
            constant = self.positive.constant(series, self.degree)
            self.shift(-constant)
        else:
            constant = self.positive.excess(series, self.degree, 0.0).integral
            for i in range(self.basis.size):
                series[i] /= constant
        return constant

    cdef inline void shift(self, double amount) noexcept nogil:
        loops().add_multiple(&self.series[0], amount, &self.basis.table[0, 0], self.basis.size)

    cdef void draw(self, const double* coefficients, const double* mass) noexcept nogil:
        """Set `curve` to the estimate on the grid."""
        cdef Py_ssize_t i, j, k, at = 0, count = self.curve.shape[0]
        cdef double* curve = &self.curve[0]
        self.normalise(coefficients, mass)
        memset(curve, 0, count * sizeof(double))
        for k in range(self.basis.n_parts):
            if self.points[k] == 0:
                continue
            i = self.basis.first[k]
            if self.basis.first[k + 1] == i + 1:
                self.curve[at] = self.series[i]
            else:
                for j in range(self.degree + 1):
                    loops().add_multiple(
                        curve + at, self.series[i + j], &self.scores[j, at], self.points[k])
            at += self.points[k]
        if self.estimator == NEYMAN:
            for i in range(count):
                curve[i] = exp(min(curve[i], LARGEST_LOG))
        elif self.estimator != BARTON:
            loops().positive_part(curve, count)

    def solve(self, const double[::1] coefficients):
        """One estimate: its series, its constant, and the error left in Neyman's moments."""
        cdef double constant
        with nogil:
            constant = self.normalise(&coefficients[0], NULL)
        residual = self.exponential.residual if self.estimator == NEYMAN else 0.0
        return np.array(self.series), constant, residual

    def add_moments(
        self, const double[:, ::1] coefficients, const double[:, ::1] masses,
        const double[::1] centre, double[:, ::1] moments,
    ):
        """Add each estimate's departure from `centre` to moments[0], its square to moments[1]."""
        cdef Py_ssize_t b, count = self.curve.shape[0]
        cdef double* curve = &self.curve[0]
        cdef bint refitted = masses is not None
        with nogil:
            for b in range(coefficients.shape[0]):
                self.draw(&coefficients[b, 0], &masses[b, 0] if refitted else NULL)
                loops().add_multiple(curve, -1.0, &centre[0], count)
                loops().add_multiple(&moments[0, 0], 1.0, curve, count)
                loops().multiply(curve, curve, curve, count)
                loops().add_multiple(&moments[1, 0], 1.0, curve, count)

    def largest_departures(
        self, const double[:, ::1] coefficients, const double[:, ::1] masses,
        const double[::1] scale, double[::1] out,
    ):
        """out[b] is the largest |estimate - 1| * scale over the grid."""
        cdef Py_ssize_t b
        cdef bint refitted = masses is not None
        with nogil:
            for b in range(coefficients.shape[0]):
                self.draw(&coefficients[b, 0], &masses[b, 0] if refitted else NULL)
                out[b] = loops().largest_departure(&self.curve[0], &scale[0], scale.shape[0])
