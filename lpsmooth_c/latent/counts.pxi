# The families of counts. A row of weight w is the total of w observations.

cdef double CHUNK = 20.0  # of a generalised Poisson's rate, which is drawn by inversion


cdef class Counts(Family):
    pass


cdef class Poisson(Counts):
    cdef double draw(self, Source source, Py_ssize_t i, double mean) noexcept nogil:
        return poisson(source, mean * self.weight[i])

    cdef Local local(self, Py_ssize_t i, double y, double mean) noexcept nogil:
        cdef double inverse = 1.0 / mean
        return Local(y * inverse - self.weight[i], self.weight[i] * inverse, y * inverse * inverse)

    cdef double normal_score(self, Py_ssize_t i, double y, double mean) noexcept nogil:
        return -gamma_score(y + 1.0, mean * self.weight[i])

    cdef double log_zero(self, Py_ssize_t i, double mean) noexcept nogil:
        return -mean * self.weight[i]

    cdef double ratio(self, Py_ssize_t i, double k, double mean) noexcept nogil:
        return mean * self.weight[i] / (k + 1.0)


cdef class Binomial(Counts):
    cdef double draw(self, Source source, Py_ssize_t i, double mean) noexcept nogil:
        if self.weight[i] == 1.0:
            return random_standard_uniform(source.bits) < mean
        return source.binomial(self.weight[i], mean)

    cdef Local local(self, Py_ssize_t i, double y, double mean) noexcept nogil:
        cdef double n = self.weight[i], p = 1.0 / mean, q = 1.0 / (1.0 - mean)
        return Local(y * p - (n - y) * q, n * p * q, y * p * p + (n - y) * q * q)

    cdef double normal_score(self, Py_ssize_t i, double y, double mean) noexcept nogil:
        if y >= self.weight[i]:
            return SURE
        return -beta_score(y + 1.0, self.weight[i] - y, mean, 1.0 - mean)

    cdef double log_zero(self, Py_ssize_t i, double mean) noexcept nogil:
        return self.weight[i] * log1p(-mean)

    cdef double ratio(self, Py_ssize_t i, double k, double mean) noexcept nogil:
        return (self.weight[i] - k) * mean / ((k + 1.0) * (1.0 - mean))


cdef class BetaBinomial(Counts):
    cdef double draw(self, Source source, Py_ssize_t i, double mean) noexcept nogil:
        cdef double size = 1.0 / self.dispersion[i]
        cdef double chance = random_beta(source.bits, size * mean, size * (1.0 - mean))
        return source.binomial(self.weight[i], chance)

    cdef double inflation(self, Py_ssize_t i) noexcept nogil:
        return 1.0 + (self.weight[i] - 1.0) * self.dispersion[i] / (1.0 + self.dispersion[i])

    cdef Local local(self, Py_ssize_t i, double y, double mean) noexcept nogil:
        cdef double size = 1.0 / self.dispersion[i], n = self.weight[i]
        cdef Curve a = rising(size * mean, y), b = rising(size * (1.0 - mean), n - y)
        return Local(size * (a.slope - b.slope), n / (mean * (1.0 - mean) * self.inflation(i)),
                     -size * size * (a.bend + b.bend))

    cdef double spread_score(
        self, Py_ssize_t i, double y, double mean, double leverage
    ) noexcept nogil:
        cdef double size = 1.0 / self.dispersion[i], n = self.weight[i]
        cdef double a = size * mean, b = size * (1.0 - mean)
        return (size * rising(size, n).slope - a * rising(a, y).slope - b * rising(b, n - y).slope
                + 0.5 * leverage * (1.0 - 1.0 / self.inflation(i)) * size / (size + 1.0))

    cdef double normal_score(self, Py_ssize_t i, double y, double mean) noexcept nogil:
        """Of the beta with its mean and variance."""
        cdef double n = self.weight[i], centre = (n * mean + 0.5) / (n + 1.0)
        cdef double variance = n * mean * (1.0 - mean) * self.inflation(i) + 1.0 / 12
        cdef double size = max(centre * (1.0 - centre) * (n + 1.0) ** 2 / variance - 1.0, 0.1)
        return beta_score(
            size * centre, size * (1.0 - centre), (y + 1.0) / (n + 1.0), (n - y) / (n + 1.0))

    cdef double log_zero(self, Py_ssize_t i, double mean) noexcept nogil:
        cdef double size = 1.0 / self.dispersion[i], b = size * (1.0 - mean), n = self.weight[i]
        return min(lgamma(b + n) - lgamma(b) - lgamma(size + n) + lgamma(size), -TINY)

    cdef double ratio(self, Py_ssize_t i, double k, double mean) noexcept nogil:
        cdef double size = 1.0 / self.dispersion[i], left = self.weight[i] - k
        if left < 1.0:
            return 0.0
        return left * (k + size * mean) / ((k + 1.0) * (left - 1.0 + size * (1.0 - mean)))


cdef class NegativeBinomial(Counts):
    """The variance over the mean is 1 + `odds`."""

    cdef double odds(self, Py_ssize_t i, double mean) noexcept nogil:
        return self.dispersion[i] * mean

    cdef double draw(self, Source source, Py_ssize_t i, double mean) noexcept nogil:
        cdef double odds = self.odds(i, mean), size = mean * self.weight[i] / odds
        return poisson(source, odds * random_standard_gamma(source.bits, size))

    cdef Local local(self, Py_ssize_t i, double y, double mean) noexcept nogil:
        cdef double weight = self.weight[i], inverse = 1.0 / mean
        cdef double share = 1.0 / (1.0 + self.dispersion[i] * mean)
        cdef double drawn = self.dispersion[i] * share
        return Local((y * inverse - weight) * share, weight * inverse * share,
                     y * inverse * inverse - (y * drawn + weight * share) * drawn)

    cdef double spread_score(
        self, Py_ssize_t i, double y, double mean, double leverage
    ) noexcept nogil:
        cdef double odds = self.odds(i, mean), size = self.weight[i] / self.dispersion[i]
        return (y - size * odds + 0.5 * leverage * odds) / (1.0 + odds) - size * (
            rising(size, y).slope - log1p(odds))

    cdef double normal_score(self, Py_ssize_t i, double y, double mean) noexcept nogil:
        cdef double odds = self.odds(i, mean), p = 1.0 / (1.0 + odds)
        return beta_score(mean * self.weight[i] / odds, y + 1.0, p, odds * p)

    cdef double log_zero(self, Py_ssize_t i, double mean) noexcept nogil:
        cdef double odds = self.odds(i, mean)
        return -mean * self.weight[i] / odds * log1p(odds)

    cdef double ratio(self, Py_ssize_t i, double k, double mean) noexcept nogil:
        cdef double odds = self.odds(i, mean)
        return (k * odds + mean * self.weight[i]) / ((k + 1.0) * (1.0 + odds))


cdef class LinearNegativeBinomial(NegativeBinomial):
    cdef double odds(self, Py_ssize_t i, double mean) noexcept nogil:
        return self.dispersion[i]

    cdef Local local(self, Py_ssize_t i, double y, double mean) noexcept nogil:
        cdef double odds = self.dispersion[i], rate = self.weight[i] / odds
        cdef Curve own = rising(rate * mean, y)
        return Local(rate * (own.slope - log1p(odds)), self.weight[i] / (mean * (1.0 + odds)),
                     -rate * rate * own.bend)

    cdef double spread_score(
        self, Py_ssize_t i, double y, double mean, double leverage
    ) noexcept nogil:
        cdef double odds = self.dispersion[i], size = mean * self.weight[i] / odds
        return (y - size * odds + 0.5 * leverage * odds) / (1.0 + odds) - size * (
            rising(size, y).slope - log1p(odds))


cdef class GeneralisedPoisson(Counts):
    """The standard deviation is 1 + dispersion times a Poisson's."""

    cdef double reach(self, Py_ssize_t i, double k, double mean) noexcept nogil:
        """Under a negative dispersion, it is 0 beyond the greatest possible count."""
        return max(mean + self.dispersion[i] * k, 0.0) / (1.0 + self.dispersion[i])

    cdef double draw(self, Source source, Py_ssize_t i, double mean) noexcept nogil:
        """A branching process's total, or else a sum of small ones of the same family."""
        cdef double excess = self.dispersion[i] / (1.0 + self.dispersion[i]), total = 0.0, born
        cdef int64_t _part, parts = 1 + <int64_t> min(mean * (1.0 - excess) / CHUNK, 1e5)
        if excess >= 0.0:
            born = poisson(source, mean * (1.0 - excess))
            while born > 0.0:
                total, born = total + born, poisson(source, born * excess)
            return total
        for _part in range(parts):
            born = random_standard_uniform(source.bits) - exp(self.log_zero(i, mean / parts))
            total += self.inverted(i, born, mean / parts)
        return total

    cdef Local local(self, Py_ssize_t i, double y, double mean) noexcept nogil:
        cdef double factor = 1.0 + self.dispersion[i]
        cdef double own = 1.0 / max(factor * self.reach(i, y, mean), 0.01 * mean)
        return Local(1.0 / mean + (y - 1.0) * own - 1.0 / factor, 1.0 / (mean * factor * factor),
                     1.0 / (mean * mean) + (y - 1.0) * own * own)

    cdef double spread_score(
        self, Py_ssize_t i, double y, double mean, double leverage
    ) noexcept nogil:
        cdef double factor = 1.0 + self.dispersion[i]
        cdef double own = 1.0 / max(factor * self.reach(i, y, mean), 0.01 * mean)
        return y * (y - 1.0) * own + (leverage - y - (y - mean) / factor) / factor

    cdef double normal_score(self, Py_ssize_t i, double y, double mean) noexcept nogil:
        """Of the gamma with its mean and variance, and its skewness if that is less."""
        cdef double factor = 1.0 + self.dispersion[i], root = sqrt(mean)
        cdef double skew = min(3.0 * factor - 2.0, 2.0 * factor) / root
        cdef double a = 4.0 / max(skew * skew, 1e-8), z = (y + 0.5 - mean) / (factor * root)
        return copysign(1.0, skew) * gamma_score(a, a + copysign(sqrt(a), skew) * z)

    cdef double log_zero(self, Py_ssize_t i, double mean) noexcept nogil:
        return -mean / (1.0 + self.dispersion[i])

    cdef double ratio(self, Py_ssize_t i, double k, double mean) noexcept nogil:
        cdef double here = self.reach(i, k, mean), there = self.reach(i, k + 1.0, mean)
        if not there > 0.0:
            return 0.0
        return here / (k + 1.0) * exp(k * log(there / here) + here - there)
