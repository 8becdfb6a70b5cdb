"""The rows' responses given their linear predictor: a family, a link, zeros and rounding."""

import numpy as np

cimport cython
from libc.math cimport M_SQRT1_2, erfc, exp, expm1, isfinite, rint, sqrt
from libc.string cimport memcpy
from numpy.random.c_distributions cimport random_standard_uniform

from lpsmooth_c.vector cimport loops

from .families import FAMILIES

LINKS = (
    "identity", "log", "logit", "probit", "complementary log-log", "inverse", "inverse square",
    "square root",
)

cdef enum:
    IDENTITY, LOG, LOGIT, PROBIT, CLOGLOG, INVERSE, INVERSE_SQUARE, ROOT

cdef double FARTHEST = 30.0  # of a logit, whose chance then still differs from 1
cdef double SUMMED = 24.0  # the largest count whose probabilities are added up
cdef double LEAST_CURVATURE = 0.1  # of the information: a row's own may be negative
cdef double EDGE = 1e-15  # the least tail probability that is resolved
cdef double LONGEST_STEP = 2.0  # in a predictor whose link levels off


cdef inline double normal_cdf(double z) noexcept nogil:
    return 0.5 * erfc(-z * M_SQRT1_2)


@cython.final
cdef class Response:
    """It is made from a `lpsmooth._latent.response.Responding`, which explains the fields."""

    def __init__(self, given):
        self.n = len(given.weight)
        if not self.n == len(given.dispersion) == len(given.shape) == len(given.zero):
            raise ValueError("every argument needs a value for each row")
        self.family = FAMILIES[given.family](given.dispersion, given.weight, given.shape)
        self.normal, self.link = QuantileTable(given.normal_rows), LINKS.index(given.link)
        self.linear, self.observed = given.linear, given.observed
        self.zero, self.inflated, self.truncated = given.zero, given.zero.any(), given.truncated
        self.step, self.origin, self.least, self.most = given.grid
        self.reach = LONGEST_STEP if LOG <= self.link <= CLOGLOG else np.inf
        self.direction = -1.0 if self.link in (INVERSE, INVERSE_SQUARE) else 1.0
        self.mean, self.rate, self.bend, self.information, self.excess = np.zeros((5, self.n))
        self.root = given.roots

    cdef bint link_to(self, const double* eta) noexcept nogil:
        """Set the means, and their two derivatives. False if any is impossible."""
        cdef double* mean = &self.mean[0]
        cdef double* rate = &self.rate[0]
        cdef double* bend = &self.bend[0]
        cdef double x, own, least = self.family.least, most = self.family.most
        cdef Py_ssize_t i
        cdef bint possible = True
        if LOG <= self.link <= CLOGLOG:
            own = FARTHEST if self.link != LOG else 6.0 * FARTHEST
            for i in range(self.n):
                mean[i] = min(max(eta[i], -own), own)
            if self.link != PROBIT:
                loops().exp_affine(mean, self.n, 0.0, 1.0)
        for i in range(self.n):
            x = eta[i]
            if self.link == LOG:
                own = rate[i] = bend[i] = mean[i]
            elif self.link == LOGIT:
                x = 1.0 / (1.0 + mean[i])
                own = mean[i] * x
                rate[i], bend[i] = own * x, own * x * (x - own)
            elif self.link == PROBIT:
                x = min(max(x, -7.0), 7.0)
                own, rate[i] = normal_cdf(x), 0.3989422804014327 * exp(-0.5 * x * x)
                bend[i] = -x * rate[i]
            elif self.link == CLOGLOG:
                x = min(mean[i], 27.0)
                own, rate[i] = -expm1(-x), x * exp(-x)
                bend[i] = rate[i] * (1.0 - x)
            elif self.link == IDENTITY:
                own, rate[i], bend[i] = x, 1.0, 0.0
            elif self.link == ROOT:
                own, rate[i], bend[i] = max(x * x, least), 2.0 * x, 2.0
            elif self.link == INVERSE:
                own = 1.0 / x
                rate[i], bend[i] = -own * own, 2.0 * own * own * own
            else:
                own = 1.0 / sqrt(x)
                rate[i], bend[i] = -0.5 * own / x, 0.75 * own / (x * x)
            if not least <= own <= most:
                possible &= LOGIT <= self.link <= CLOGLOG
                own = most if own > most else least
            mean[i] = own
        return possible

    cdef bint draw(self, Source source, const double* eta, double* y) noexcept nogil:
        cdef Py_ssize_t i
        cdef double kept, mean
        if self.linear:
            loops().uniforms(&source.stream, y, self.n)
            self.normal.apply(y, self.n)
            for i in range(self.n):
                y[i] = eta[i] + y[i] / self.root[i]
        elif not self.link_to(eta):
            return False
        for i in range(0 if self.linear else self.n):
            mean = self.mean[i]
            if self.inflated and random_standard_uniform(source.bits) < self.zero[i]:
                y[i] = 0.0
                continue
            y[i] = self.family.draw(source, i, mean)
            if self.truncated and y[i] == 0.0:
                kept = -expm1(self.family.log_zero(i, mean))
                kept *= random_standard_uniform(source.bits)
                y[i] = max(self.family.inverted(i, kept, mean), 1.0)
        for i in range(self.n if self.step else 0):
            mean = self.origin + self.step * rint((y[i] - self.origin) / self.step)
            y[i] = min(max(mean, self.least), self.most)
        return True

    cdef Local local(self, Py_ssize_t i, double y) noexcept nogil:
        """With the zeros allowed for."""
        cdef Local own = self.family.local(i, y, self.mean[i]), zero
        cdef double odds, pull
        if self.truncated and y > 0.0:
            zero = self.family.local(i, 0.0, self.mean[i])
            odds = 1.0 / expm1(min(-self.family.log_zero(i, self.mean[i]), 600.0))
            pull = odds * zero.score
            own.score += pull
            own.curvature -= pull * (pull + zero.score) - odds * zero.curvature
            own.information = max(
                (1.0 + odds) * own.information - pull * (pull + zero.score),
                1e-6 * own.information)
        elif self.inflated and y == 0.0:
            pull = 0.0 if self.truncated else sampled_zero(self, i)
            own.curvature = pull * (own.curvature - (1.0 - pull) * own.score * own.score)
            own.score, own.information = pull * own.score, pull * own.information
        return own

    cdef bint evaluate(
        self, const double* y, const double* eta, double* scores, double* weights
    ) noexcept nogil:
        """The log density's slope in the predictor, and its curvature.

        `excess` gets the score for noise in the mean, in the predictor's units."""
        cdef Py_ssize_t i
        cdef Local own
        cdef double rate, expected, total = 0.0
        if self.linear:
            memcpy(&self.mean[0], eta, self.n * sizeof(double))
            for i in range(self.n):
                weights[i] = self.information[i] = expected = self.root[i] * self.root[i]
                scores[i] = expected * (y[i] - eta[i])
                self.excess[i] = scores[i] * scores[i] - expected
            return True
        if not self.link_to(eta):
            return False
        for i in range(self.n):
            own, rate = self.local(i, y[i]), self.rate[i]
            weights[i] = self.information[i] = expected = own.information * rate * rate
            scores[i] = own.score * rate
            self.excess[i] = (own.score * own.score - own.curvature) * rate * rate
            if self.observed:
                weights[i] = max(own.curvature * rate * rate - own.score * self.bend[i],
                                 LEAST_CURVATURE * expected)
            total += scores[i] + weights[i]
        return isfinite(total)

    cdef void normal_scores(self, const double* y, double* low, double* high) noexcept nogil:
        """Of each row's two ends, at the means that were last set."""
        cdef Py_ssize_t i
        cdef double k, zero, mass, below, upto, mean, half = 0.5 * self.step
        if self.linear:
            for i in range(self.n):
                mean = y[i] - self.mean[i]
                low[i], high[i] = (mean - half) * self.root[i], (mean + half) * self.root[i]
            return
        if not self.family.discrete:
            for i in range(self.n):
                low[i] = self.family.normal_score(i, y[i] - half, self.mean[i])
                high[i] = self.family.normal_score(i, y[i] + half, self.mean[i]) if half else low[i]
            return
        for i in range(self.n):
            low[i] = self.family.log_zero(i, self.mean[i])
        loops().exp_affine(low, self.n, 0.0, 1.0)
        for i in range(self.n):
            mean, k, below = self.mean[i], 0.0, 0.0
            zero = low[i]
            if y[i] <= SUMMED:
                mass = zero
                while k < y[i]:
                    below, mass, k = below + mass, mass * self.family.ratio(i, k, mean), k + 1.0
                upto = below + mass
            else:
                below = normal_cdf(self.family.normal_score(i, y[i] - 1.0, mean))
                upto = normal_cdf(self.family.normal_score(i, y[i], mean))
            if self.truncated:
                mass = 1.0 / max(1.0 - zero, EDGE)
                below, upto = max(below - zero, 0.0) * mass, (upto - zero) * mass
            if self.inflated:
                below = self.zero[i] + (1.0 - self.zero[i]) * below if y[i] else 0.0
                upto = self.zero[i] + (1.0 - self.zero[i]) * upto
            low[i] = min(below, 1.0 - EDGE) if below > EDGE else EDGE
            high[i] = min(upto, 1.0 - EDGE) if upto > EDGE else EDGE
        self.normal.apply(low, self.n)
        self.normal.apply(high, self.n)

    cdef double spread_score(self, Py_ssize_t i, double y, double leverage) noexcept nogil:
        cdef double mean = self.mean[i], own = self.family.spread_score(i, y, mean, leverage)
        if self.truncated and y > 0.0:
            return own + self.family.spread_score(i, 0.0, mean, 0.0) / expm1(
                min(-self.family.log_zero(i, mean), 600.0))
        if self.inflated and y == 0.0:
            return 0.0 if self.truncated else own * sampled_zero(self, i)
        return own

    def derivatives(self, const double[::1] y, const double[::1] eta):
        """As `evaluate` gives them, or None."""
        cdef double[:, ::1] out = np.empty((2, self.n))
        if not y.shape[0] == eta.shape[0] == self.n:
            raise ValueError("y and eta need a value for each row")
        return np.asarray(out) if self.evaluate(&y[0], &eta[0], &out[0, 0], &out[1, 0]) else None

    def sample(self, Source source, const double[::1] eta):
        """Responses, and the normal scores of their two ends."""
        cdef double[:, ::1] out = np.empty((3, self.n))
        if eta.shape[0] != self.n or not self.link_to(&eta[0]):
            raise ValueError("eta needs a possible value for each row")
        self.draw(source, &eta[0], &out[0, 0])
        self.normal_scores(&out[0, 0], &out[1, 0], &out[2, 0])
        return np.asarray(out)


cdef inline double sampled_zero(Response response, Py_ssize_t i) noexcept nogil:
    """The chance that a zero is the family's own, and not an extra one."""
    cdef double extra = response.zero[i]
    cdef double own = (1.0 - extra) * exp(response.family.log_zero(i, response.mean[i]))
    return own / (own + extra)
