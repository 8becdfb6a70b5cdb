"""Replicates of a latent Gaussian model: draw, refit the predictor, and leave each row out.

The design has the data's rows first. The others are pseudo-observations of 0, whose weights make up
the coefficients' prior. With v a predictor's posterior variance, w the row's curvature and s its
score, the predictor without the row has variance v / (1 - v w), and lies that times s further back.
"""

import numpy as np
from scipy import special

cimport cython
from libc.math cimport INFINITY, fabs, isfinite, sqrt
from libc.string cimport memcpy, memset

from lpsmooth_c.latent.factor cimport Factor
from lpsmooth_c.latent.response cimport Response
from lpsmooth_c.random.sampling cimport Source
from lpsmooth_c.vector cimport loops

cdef enum:
    CELLS = 384
    MOST_STEPS = 100
    MOST_RETREATS = 40
    # The columns of `sums`. Those of the nuisance designs follow.
    EXTREME = 0
    OVER = 1
    UNDER = 2
    ZEROS = 3
    TRENDS = 4
    N_SUMS = 9

SUMS = {
    "outliers": [0], "over": [1], "under": [2], "zeros": [3], "mean": [4, 5, 6], "spread": [7, 8],
}
EDGES = np.linspace(-6.0, 6.0, CELLS + 1)  # normal scores, between which rows are counted

cdef double REACH = 6.0, PER_UNIT = CELLS / 12.0
cdef double OPEN = 7.5  # a score that stands for an end of the support, which nothing moves
cdef double NARROWEST = 1e-3  # interval of normal scores, whose mass then keeps five digits
cdef double SETTLED = 0.01  # twice the log-likelihood that a replicate's refit may leave
# A factorisation serves until its leverages, all told, are off by this many standard errors of a
# sum over the rows; or until a step leaves this share of what there was to gain.
cdef double DRIFT = 0.15, SLOW = 0.2
cdef double MOST_LEVERAGE = 1.0 - 1e-9
cdef double UNINFORMED = 1e-150  # a row's information, below which its square underflows
cdef double INFLATION = 0.1  # the share of extra zeros that their weighted count is best against

# At each edge, the normal's cdf, and the integral of z^2 - 1 against its density.
cdef double[CELLS + 2][2] INTEGRALS
_z = np.append(EDGES, EDGES[CELLS])
_height = np.exp(-_z**2 / 2) / np.sqrt(2 * np.pi)
INTEGRALS = np.column_stack([special.ndtr(_z), -_z * _height]).tolist()


@cython.final
cdef class Refit:
    """`weights` are those that `factor` was made from, and `variances` go with them, if known."""

    cdef Factor factor
    cdef Response response
    cdef Py_ssize_t n, m, size
    cdef bint inverted, broken
    cdef const double[::1] offset
    cdef double[::1] weights, variances, eta, trial, move, scores, curvatures, gradient, step
    cdef double[::1] leverage, kept, pull, low, high, centre, zero, extra

    def __init__(
        self, Factor factor, Response response, const double[::1] offset, double[::1] weights,
        variances=None,
    ):
        self.factor, self.response, self.offset, self.weights = factor, response, offset, weights
        self.n, self.m, self.size = response.n, factor.n_rows, factor.size
        if not self.m == offset.shape[0] == weights.shape[0] >= self.n:
            raise ValueError("offset and weights must follow the design's rows")
        self.variances = np.zeros(self.m) if variances is None else variances
        self.eta, self.trial, self.move, self.scores = np.empty((4, self.m))
        self.curvatures, (self.gradient, self.step) = np.array(weights), np.empty((2, self.size))
        self.leverage, self.kept, self.pull, self.low, self.high = np.zeros((5, self.n))
        self.centre, self.zero, self.extra = np.empty((3, self.n))
        if variances is not None:
            self.leave_out()

    cdef void leave_out(self) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(self.n):
            self.leverage[i] = min(max(self.variances[i] * self.weights[i], 0.0), MOST_LEVERAGE)
            self.kept[i] = sqrt(1.0 - self.leverage[i])
            self.pull[i] = (
                self.response.direction * sqrt(self.weights[i]) * self.variances[i] / self.kept[i])
        self.inverted = True

    cdef bint evaluate(self, const double* y, const double* eta) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(self.n, self.m):
            self.scores[i] = -self.curvatures[i] * eta[i]
        return self.response.evaluate(y, eta, &self.scores[0], &self.curvatures[0])

    cdef bint is_stale(self) noexcept nogil:
        cdef Py_ssize_t i
        cdef double now, then, total = 0.0
        for i in range(self.n):
            now, then = self.curvatures[i], self.weights[i]
            total += self.leverage[i] * fabs(now - then) / (now + then + 1e-300)
        return 2.0 * total > DRIFT * sqrt(<double> self.n)

    cdef bint refactorise(self) noexcept nogil:
        memcpy(&self.weights[0], &self.curvatures[0], self.n * sizeof(double))
        self.inverted, self.broken = False, not self.factor.factorise(&self.weights[0])
        return not self.broken

    cdef void start(self, const double* coefficients) noexcept nogil:
        self.factor.predict(coefficients, &self.eta[0])
        loops().add_multiple(&self.eta[0], 1.0, &self.offset[0], self.m)

    cdef bint climb(
        self, const double* y, double* coefficients, Py_ssize_t free, double tolerance, bint fresh
    ) noexcept nogil:
        """Newton's method from `eta`. If `fresh`, every step has its own factorisation."""
        cdef double gain, before = INFINITY, length, slope
        cdef bint linear = self.response.linear, slow = self.broken
        cdef Py_ssize_t i, _step, _retreat
        if not self.evaluate(y, &self.eta[0]):
            return False
        for _step in range(MOST_STEPS):
            if (fresh or (not linear and (slow or self.is_stale()))) and not self.refactorise():
                return False
            self.factor.gather(&self.scores[0], &self.gradient[0])
            memcpy(&self.step[0], &self.gradient[0], self.size * sizeof(double))
            self.factor.solve(&self.step[0], free)
            gain = loops().dot(&self.step[0], &self.gradient[0], self.size)
            if not gain > tolerance:
                return isfinite(gain)
            self.factor.predict(&self.step[0], &self.move[0])
            if linear:
                loops().add_multiple(coefficients, 1.0, &self.step[0], self.size)
                loops().add_multiple(&self.eta[0], 1.0, &self.move[0], self.m)
                return self.evaluate(y, &self.eta[0])
            slope = 0.0
            for i in range(self.n):
                slope = max(slope, fabs(self.move[i]))
            length = min(1.0, self.response.reach / slope)
            for _retreat in range(MOST_RETREATS):
                for i in range(self.m):
                    self.trial[i] = self.eta[i] + length * self.move[i]
                slope = -gain
                if self.evaluate(y, &self.trial[0]):
                    slope = loops().dot(&self.scores[0], &self.move[0], self.m)
                if slope > -0.5 * gain:
                    break
                length *= max(gain / (gain - slope), 0.1)
            else:
                return False
            loops().add_multiple(coefficients, length, &self.step[0], self.size)
            memcpy(&self.eta[0], &self.trial[0], self.m * sizeof(double))
            slow, before = gain > SLOW * before, gain
        return False

    cdef void set_ends(self, const double* y, bint rescale) noexcept nogil:
        """Each row's normal scores without itself: exact if they are linear in the predictor."""
        cdef double* low = &self.low[0]
        cdef double* high = &self.high[0]
        cdef double shift, factor
        cdef bint opens, closes
        cdef Py_ssize_t i
        self.response.normal_scores(y, low, high)
        for i in range(self.n):
            shift, factor = self.pull[i] * self.scores[i], self.kept[i]
            opens, closes = low[i] < -OPEN < high[i], low[i] < OPEN < high[i]
            low[i] = -INFINITY if opens else low[i] * factor + shift
            high[i] = INFINITY if closes else high[i] * factor + shift
            self.centre[i] = self.eta[i] - self.scores[i] * self.variances[i] / (factor * factor)
        if rescale:
            factor = sqrt(self.n / loops().dot(high, high, self.n))
            for i in range(self.n):
                low[i] = high[i] = high[i] * factor

    cdef double count(self, double* cells, double* squares) noexcept nogil:
        """Share the rows among the cells, and give each its mean z^2 - 1. Returns the furthest."""
        cdef double at, to, mass, near = 0.0, z, ratio = 0.0
        cdef const double* first
        cdef const double* last
        cdef Py_ssize_t i, j, k
        cdef bint wide = self.response.step > 0.0 or self.response.family.discrete
        memset(cells, 0, (CELLS + 2) * sizeof(double))
        for i in range(self.n):
            near = max(near, max(self.low[i], -self.high[i]))
            z = min(max(self.low[i], -REACH), REACH - NARROWEST)
            at = (z + REACH) * PER_UNIT
            j = <Py_ssize_t> at
            if not wide:
                cells[j] += 1.0
                squares[i] = z * z - 1.0
                continue
            to = (min(max(self.high[i], z + NARROWEST), REACH) + REACH) * PER_UNIT
            k = <Py_ssize_t> to
            at, to, first, last = at - j, to - k, INTEGRALS[j], INTEGRALS[k]
            mass = 1.0 / (
                last[0] - first[0] + to * (last[2] - last[0]) - at * (first[2] - first[0]))
            squares[i] = mass * (
                last[1] - first[1] + to * (last[3] - last[1]) - at * (first[3] - first[1]))
            # The ratio of data to model rises where the interval begins, and falls where it ends.
            cells[j] += mass * (1.0 - at)
            cells[j + 1] += mass * at
            cells[k] -= mass * (1.0 - to)
            cells[k + 1] -= mass * to
        for j in range(CELLS if wide else 0):
            ratio += cells[j]
            cells[j] = ratio * (INTEGRALS[j + 1][0] - INTEGRALS[j][0])
        return near

    cdef void add_trends(
        self, const double* residuals, const double* squares, double* sums
    ) noexcept nogil:
        """Along the predictor without the row, standardised and drawn in at its ends."""
        cdef const double* centre = &self.centre[0]
        cdef double mean = loops().sum(centre, self.n) / self.n, scale = 1e-300, t, bend, own
        cdef double level = loops().sum(squares, self.n) / self.n
        cdef double a = 0.0, b = 0.0, c = 0.0, d = 0.0, e = 0.0
        cdef Py_ssize_t i
        for i in range(self.n):
            scale += (centre[i] - mean) * (centre[i] - mean)
        scale = sqrt(self.n / scale)
        for i in range(self.n):
            t = min(max((centre[i] - mean) * scale, -2.5), 2.5)
            bend, own = t * t - 1.0, residuals[i]
            a, b, c = a + own * bend, b + own * t, c + own * t * (bend - 2.0)
            own = squares[i] - level
            d, e = d + own * t, e + own * bend
        sums[TRENDS], sums[TRENDS + 1] = a, b
        sums[TRENDS + 2], sums[TRENDS + 3], sums[TRENDS + 4] = c, d, e

    cdef void add_dispersion(self, double* sums) noexcept nogil:
        """Extra variance often grows with the mean, so precise rows count for more in `over`."""
        cdef double over = 0.0, under = 0.0, variance = 1e-300, own, information, left
        cdef Py_ssize_t i
        for i in range(self.n):
            information, left = self.response.information[i], 1.0 - self.leverage[i]
            if information > UNINFORMED:
                own = self.response.excess[i] / information + self.leverage[i]
                over, under = over + own * sqrt(information), under - own
                variance += information * left * left
        sums[OVER], sums[UNDER] = over / sqrt(variance), under

    cdef double add_zeros(self, const double* y) noexcept nogil:
        """Their weighted excess. `extra` gets the score of the log odds of an extra zero."""
        cdef double total = 0.0, chance, extra
        cdef Py_ssize_t i, side
        memset(&self.zero[0], 0, self.n * sizeof(double))
        for side in range(0 if self.response.truncated else 2):
            for i in range(self.n):
                self.trial[i] = self.centre[i] + (2 * side - 1) * sqrt(
                    max(self.variances[i], 0.0)) / self.kept[i]
            self.response.link_to(&self.trial[0])
            for i in range(self.n):
                self.trial[i] = self.response.family.log_zero(i, self.response.mean[i])
            loops().exp_affine(&self.trial[0], self.n, 0.0, 1.0)
            loops().add_multiple(&self.zero[0], 0.5, &self.trial[0], self.n)
        for i in range(self.n):
            extra = self.response.zero[i]
            chance = extra + (1.0 - extra) * self.zero[i]
            total += ((y[i] == 0.0) - chance) / (chance + INFLATION)
            self.extra[i] = (extra / chance if y[i] == 0.0 and extra else 0.0) - extra
        return total

    cdef void measure(
        self, const double* y, const double[:, ::1] spreads, const double[:, ::1] extras,
        bint rescale, bint zeros, double* cells, double* sums, double* rows,
    ) noexcept nogil:
        cdef Py_ssize_t i, n = self.n, count = spreads.shape[0]
        cdef double* own = &self.move[0]
        if not self.inverted:
            self.factor.invert(&self.variances[0])
            self.leave_out()
        self.set_ends(y, rescale)
        sums[EXTREME], sums[ZEROS] = self.count(cells, rows + n), 0.0
        for i in range(n):
            if self.response.linear:
                rows[i] = self.scores[i] / self.response.root[i]
                own[i] = rows[i] * rows[i]
                continue
            rows[i] = self.response.direction * self.scores[i] / sqrt(
                self.response.information[i] + 1e-300)
            if count:
                own[i] = self.response.spread_score(i, y[i], self.leverage[i])
            if extras.shape[0]:
                self.extra[i] = self.response.family.shape_score(i, y[i], self.response.mean[i])
        self.add_trends(rows, rows + n, sums)
        sums[OVER] = sums[UNDER] = 0.0
        if not count:
            self.add_dispersion(sums)
        if zeros:
            sums[ZEROS] = self.add_zeros(y)
        for i in range(count):
            sums[N_SUMS + i] = loops().dot(&spreads[i, 0], own, n)
        for i in range(extras.shape[0]):
            sums[N_SUMS + count + i] = loops().dot(&extras[i, 0], &self.extra[0], n)

    def settle(self, const double[::1] y, double[::1] coefficients, Py_ssize_t free, tolerance):
        """Move the first `free` coefficients to their mode. Returns the predictor, or None."""
        cdef double enough = tolerance
        cdef bint settled
        if y.shape[0] != self.n or not free <= coefficients.shape[0] == self.size:
            raise ValueError("y must follow the rows, and coefficients the columns")
        with nogil:
            self.start(&coefficients[0])
            settled = self.climb(&y[0], &coefficients[0], free, enough, True)
        return np.array(self.eta) if settled else None

    def run(
        self, Source source, double[::1] y, double[:, ::1] coefficients,
        const double[:, ::1] spreads, const double[:, ::1] extras, bint rescale, bint zeros,
        bint keep_rows,
    ):
        """A sample for each row of `coefficients`, drawn into `y` unless there is no source.

        `spreads` and `extras` have the columns of the designs of the dispersion, and of the zeros
        or the shape. For each sample it returns whether it was refitted; its cells; its sums; the
        prior rows' predictors and variances; and if they are kept, each row's Pearson residual
        and mean z^2 - 1.
        """
        cdef Py_ssize_t b, n = self.n, count = coefficients.shape[0], rest = self.m - self.n
        cdef unsigned char[::1] done = np.zeros(count, dtype=np.uint8)
        cdef double[:, ::1] cells = np.empty((count, CELLS + 2))
        cdef double[:, ::1] sums = np.empty((count, N_SUMS + spreads.shape[0] + extras.shape[0]))
        cdef double[:, :, ::1] priors = np.empty((count, 2, rest))
        cdef double[:, :, ::1] rows = np.empty((count if keep_rows else 1, 2, n))
        if not y.shape[0] == spreads.shape[1] == extras.shape[1] == n:
            raise ValueError("y and the designs must follow the rows")
        if coefficients.shape[1] != self.size:
            raise ValueError("coefficients must follow the columns")
        with nogil:
            for b in range(count):
                self.start(&coefficients[b, 0])
                if source is not None and not self.response.draw(source, &self.eta[0], &y[0]):
                    continue
                done[b] = self.climb(&y[0], &coefficients[b, 0], self.size, SETTLED, False)
                if done[b]:
                    self.measure(&y[0], spreads, extras, rescale, zeros, &cells[b, 0],
                                 &sums[b, 0], &rows[b if keep_rows else 0, 0, 0])
                    memcpy(&priors[b, 0, 0], &self.eta[n], rest * sizeof(double))
                    memcpy(&priors[b, 1, 0], &self.variances[n], rest * sizeof(double))
        return (np.asarray(done) > 0, np.asarray(cells)[:, :CELLS], np.asarray(sums),
                np.asarray(priors), np.asarray(rows))
