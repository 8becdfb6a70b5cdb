"""A response's families, by their mean, with each row's dispersion, weight and shape.

The arguments mean what they do in `lpsmooth._adapters.regressions`. Normal scores come from
saddlepoint formulas. The data and the replicates get the same ones, so their error cannot change a
test's size.
"""

from libc.math cimport copysign, exp, fabs, lgamma, log, sqrt
from libc.stdint cimport int64_t
from numpy.random.c_distributions cimport (
    random_beta, random_poisson, random_standard_gamma, random_standard_normal, random_standard_t,
    random_standard_uniform, random_wald,
)

from lpsmooth_c.special cimport Curve, stirling_remainder

cdef double SURE = 40.0  # the normal score of a probability of 1
cdef double CENTRAL = 1e-3  # a signed root below which its correction is the limit at 0
cdef double SUMMED = 16.0  # terms that cost less than the asymptotic series
cdef double LARGEST = 1e15  # of a Poisson's mean, whose counts are then still whole floats
cdef double TINY = 1e-100


cdef inline double log1p(double x) noexcept nogil:
    """To 1e-13, in a third of the C library's time."""
    return log(1.0 + x) if fabs(x) > 1e-3 else x * (1.0 - x * (0.5 - x * (1.0 / 3 - 0.25 * x)))


cdef inline Curve digamma(double x) noexcept nogil:
    """The slope and the bend of log Gamma."""
    cdef Curve out, rest
    cdef double inverse
    out.value = out.slope = out.bend = 0.0
    while x < 6.0:
        inverse = 1.0 / x
        out.slope, out.bend, x = out.slope - inverse, out.bend + inverse * inverse, x + 1.0
    rest = stirling_remainder(x)
    out.slope += log(x) - 0.5 / x + rest.slope
    out.bend += (1.0 + 0.5 / x) / x + rest.bend
    return out


cdef inline Curve rising(double x, double k) noexcept nogil:
    """Those of log Gamma(x + k) - log Gamma(x), for a whole k."""
    cdef Curve out, top, bottom
    cdef double inverse, y
    out.value = out.slope = out.bend = 0.0
    while k > 0.0 and (k <= SUMMED or x < 6.0):
        inverse = 1.0 / x
        out.slope, out.bend = out.slope + inverse, out.bend - inverse * inverse
        x, k = x + 1.0, k - 1.0
    if k > 0.0:
        y = x + k
        top, bottom = stirling_remainder(y), stirling_remainder(x)
        out.slope += log1p(k / x) + 0.5 * k / (x * y) + (top.slope - bottom.slope)
        out.bend += top.bend - bottom.bend - k / (x * y) * (1.0 + 0.5 / x + 0.5 / y)
    return out


cdef inline double corrected(double deviance, double wald, double limit) noexcept nogil:
    """Barndorff-Nielsen's r + log(q / r) / r."""
    cdef double root = copysign(sqrt(max(deviance, 0.0)), wald)
    return root + (limit if fabs(root) < CENTRAL else log(wald / root) / root)


cdef inline double gamma_score(double a, double x) noexcept nogil:
    if not x > 0.0:
        return -SURE
    return corrected(2.0 * (x - a - a * log(x / a)), (x - a) / sqrt(a), 1.0 / (3.0 * sqrt(a)))


cdef inline double beta_score(double a, double b, double x, double rest) noexcept nogil:
    """`rest` is 1 - x."""
    cdef double total = a + b, gap = x * b - rest * a, size = sqrt(a * b * total)
    if not (x > 0.0 and rest > 0.0):
        return copysign(SURE, x - 0.5)
    return corrected(
        -2.0 * (a * log1p(max(gap / a, 1e-15 - 1.0)) + b * log1p(max(-gap / b, 1e-15 - 1.0))),
        gap * total / size, (b - a) / (3.0 * size))


cdef inline double poisson(Source source, double mean) noexcept nogil:
    return <double> random_poisson(source.bits, min(mean, LARGEST))


cdef class Family:
    """The mean lies between `least` and `most`."""

    def __init__(
        self, const double[::1] dispersion, const double[::1] weight, const double[::1] shape
    ):
        self.arrays = dispersion, weight, shape
        self.dispersion, self.weight, self.shape = &dispersion[0], &weight[0], &shape[0]
        self.discrete = isinstance(self, Counts)
        self.least = -1e300 if isinstance(self, (Normal, Student)) else TINY
        self.most = 1.0 - 1e-12 if isinstance(self, (Beta, Binomial, BetaBinomial)) else 1e300

    cdef double draw(self, Source source, Py_ssize_t i, double mean) noexcept nogil:
        return 0.0

    cdef Local local(self, Py_ssize_t i, double y, double mean) noexcept nogil:
        return Local(0.0, 0.0, 0.0)

    cdef double spread_score(
        self, Py_ssize_t i, double y, double mean, double leverage
    ) noexcept nogil:
        """The slope of Laplace's approximation in the log dispersion, but for a constant."""
        return 0.0

    cdef double shape_score(self, Py_ssize_t i, double y, double mean) noexcept nogil:
        """With the last, it spans the slope in the shape."""
        return 0.0

    cdef double normal_score(self, Py_ssize_t i, double y, double mean) noexcept nogil:
        """Of P(Y <= y)."""
        return 0.0

    cdef double log_zero(self, Py_ssize_t i, double mean) noexcept nogil:
        return 0.0

    cdef double ratio(self, Py_ssize_t i, double k, double mean) noexcept nogil:
        """P(k + 1) / P(k)."""
        return 0.0

    cdef double inverted(self, Py_ssize_t i, double u, double mean) noexcept nogil:
        """The least count at which the probabilities from 1 up add up to u."""
        cdef double k = 0.0, mass = exp(self.log_zero(i, mean))
        while u > 0.0:
            mass *= self.ratio(i, k, mean)
            if not mass > 0.0:
                break
            k, u = k + 1.0, u - mass
        return k


cdef class Normal(Family):
    cdef double draw(self, Source source, Py_ssize_t i, double mean) noexcept nogil:
        return mean + sqrt(self.dispersion[i] / self.weight[i]) * random_standard_normal(
            source.bits)

    cdef Local local(self, Py_ssize_t i, double y, double mean) noexcept nogil:
        cdef double precision = self.weight[i] / self.dispersion[i]
        return Local(precision * (y - mean), precision, precision)

    cdef double spread_score(
        self, Py_ssize_t i, double y, double mean, double leverage
    ) noexcept nogil:
        return 0.5 * ((y - mean) * (y - mean) * self.weight[i] / self.dispersion[i] + leverage)

    cdef double normal_score(self, Py_ssize_t i, double y, double mean) noexcept nogil:
        return (y - mean) * sqrt(self.weight[i] / self.dispersion[i])


cdef class Student(Family):
    """Its shape is the degrees of freedom."""

    cdef double square(self, Py_ssize_t i, double y, double mean) noexcept nogil:
        return (y - mean) * (y - mean) * self.weight[i] / self.dispersion[i]

    cdef double draw(self, Source source, Py_ssize_t i, double mean) noexcept nogil:
        return mean + sqrt(self.dispersion[i] / self.weight[i]) * random_standard_t(
            source.bits, self.shape[i])

    cdef Local local(self, Py_ssize_t i, double y, double mean) noexcept nogil:
        cdef double df = self.shape[i], square = self.square(i, y, mean)
        cdef double full = (df + 1.0) * self.weight[i] / self.dispersion[i]
        cdef double own = full / (df + square)
        return Local(own * (y - mean), full / (df + 3.0), own * (df - square) / (df + square))

    cdef double spread_score(
        self, Py_ssize_t i, double y, double mean, double leverage
    ) noexcept nogil:
        cdef double df = self.shape[i], square = self.square(i, y, mean)
        return 0.5 * (square * (df + 1.0) / (df + square) + leverage)

    cdef double shape_score(self, Py_ssize_t i, double y, double mean) noexcept nogil:
        cdef double df = self.shape[i], square = self.square(i, y, mean)
        return square * (df + 1.0) / (df + square) - df * log1p(square / df)

    cdef double normal_score(self, Py_ssize_t i, double y, double mean) noexcept nogil:
        """Wallace's."""
        cdef double df = self.shape[i], root = sqrt(df * log1p(self.square(i, y, mean) / df))
        return copysign(root, y - mean) * (8.0 * df + 1.0) / (8.0 * df + 3.0)


cdef class Gamma(Family):
    cdef double draw(self, Source source, Py_ssize_t i, double mean) noexcept nogil:
        cdef double a = self.weight[i] / self.dispersion[i]
        return mean * max(random_standard_gamma(source.bits, a) / a, TINY)

    cdef Local local(self, Py_ssize_t i, double y, double mean) noexcept nogil:
        cdef double own = self.weight[i] / (self.dispersion[i] * mean * mean)
        return Local(own * (y - mean), own, own * (2.0 * y / mean - 1.0))

    cdef double spread_score(
        self, Py_ssize_t i, double y, double mean, double leverage
    ) noexcept nogil:
        cdef double a = self.weight[i] / self.dispersion[i]
        return a * (y / mean - 1.0 - log(y / mean)) + 0.5 * leverage

    cdef double normal_score(self, Py_ssize_t i, double y, double mean) noexcept nogil:
        cdef double a = self.weight[i] / self.dispersion[i]
        return gamma_score(a, a * y / mean)


cdef class InverseGaussian(Family):
    cdef double draw(self, Source source, Py_ssize_t i, double mean) noexcept nogil:
        return max(random_wald(source.bits, mean, self.weight[i] / self.dispersion[i]), TINY)

    cdef Local local(self, Py_ssize_t i, double y, double mean) noexcept nogil:
        cdef double own = self.weight[i] / (self.dispersion[i] * mean * mean * mean)
        return Local(own * (y - mean), own, own * (3.0 * y / mean - 2.0))

    cdef double spread_score(
        self, Py_ssize_t i, double y, double mean, double leverage
    ) noexcept nogil:
        cdef double gap = y / mean - 1.0
        return 0.5 * (gap * gap * self.weight[i] / (self.dispersion[i] * y) + leverage)

    cdef double normal_score(self, Py_ssize_t i, double y, double mean) noexcept nogil:
        if not y > 0.0:
            return -SURE
        cdef double size = sqrt(self.weight[i] / (self.dispersion[i] * y))
        cdef double root = size * (y / mean - 1.0)
        return corrected(root * root, 0.5 * root * (1.0 + y / mean), 0.5 / size)


cdef class Beta(Family):
    cdef double draw(self, Source source, Py_ssize_t i, double mean) noexcept nogil:
        cdef double size = 1.0 / self.dispersion[i]
        return min(max(random_beta(source.bits, size * mean, size * (1.0 - mean)), TINY), 1 - 1e-15)

    cdef Local local(self, Py_ssize_t i, double y, double mean) noexcept nogil:
        cdef double size = 1.0 / self.dispersion[i]
        cdef Curve a = digamma(size * mean), b = digamma(size * (1.0 - mean))
        cdef double own = size * size * (a.bend + b.bend)
        return Local(size * (log(y / (1.0 - y)) - a.slope + b.slope), own, own)

    cdef double spread_score(
        self, Py_ssize_t i, double y, double mean, double leverage
    ) noexcept nogil:
        cdef double size = 1.0 / self.dispersion[i], a = size * mean, b = size * (1.0 - mean)
        return 0.5 * leverage - (
            a * (log(y) - digamma(a).slope) + b * (log1p(-y) - digamma(b).slope))

    cdef double normal_score(self, Py_ssize_t i, double y, double mean) noexcept nogil:
        return beta_score(mean / self.dispersion[i], (1.0 - mean) / self.dispersion[i], y, 1.0 - y)


include "counts.pxi"

FAMILIES = {
    "norm": Normal, "t": Student, "gamma": Gamma, "invgauss": InverseGaussian, "beta": Beta,
    "poisson": Poisson, "binom": Binomial, "betabinom": BetaBinomial,
    "nbinom 2": NegativeBinomial, "nbinom 1": LinearNegativeBinomial,
    "genpoisson 1": GeneralisedPoisson,
}
