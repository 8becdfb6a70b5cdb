from scipy import special

from libc.math cimport expm1, sqrt

from lpsmooth_c.special cimport log_gamma


cdef Curve gamma_log_density(const double* shapes, double s) noexcept nogil:
    """Of s = log(x / a), which has its mode at 0."""
    cdef double rise = expm1(s)
    return Curve(shapes[0] * (s - rise), -shapes[0] * rise, -shapes[0] * (rise + 1.0))


cdef class Gamma(LogFamily):
    """The standard density is z^(a - 1) exp(-z) / Gamma(a)."""

    name = "gamma"
    parameters = (GAMMA_SHAPE, LOCATION, SCALE)
    limits_are_models = False

    def quantiles(self, p, a):
        def log_quantile(x, below):
            # Where x would underflow, the cdf is x^a / Gamma(a + 1).
            return np.where(x < 1e-20, (np.log(below) + special.gammaln(a + 1)) / a, np.log(x))

        return (log_quantile(special.gammaincinv(a, p), p),
                log_quantile(special.gammainccinv(a, p), 1.0 - p))

    def start(self, y):
        mean = np.mean(np.exp(y))
        gap = max(np.log(mean) - np.mean(y), 1e-12)  # rounding can make it negative
        a = (3.0 + np.sqrt(9.0 + 12.0 * gap)) / (12.0 * gap)  # digamma to two terms
        return a, 0.0, mean / a

    cdef void summarise(self) noexcept nogil:
        cdef double moments[3]
        loops().exp_moments(self.y, self.n, 0.0, 1.0, moments)
        self.summary[0], self.summary[1] = loops().sum(self.y, self.n) / self.n, moments[0]

    cdef void evaluate(self, const double* theta, Derivatives* d) noexcept nogil:
        cdef double a = theta[0], scale = theta[2]
        cdef double mean_log = self.summary[0] - log(scale), mean = self.summary[1] / scale
        cdef Curve normaliser = log_gamma(a)
        d.value = a * mean_log - mean - normaliser.value
        d.noise = 4.0 * ROUNDING * (fabs(normaliser.value) + mean)
        d.gradient[0], d.gradient[2] = mean_log - normaliser.slope, (mean - a) / scale
        d.hessian[0][0], d.hessian[2][0] = -normaliser.bend, -1.0 / scale
        d.hessian[2][2] = (a - 2.0 * mean) / (scale * scale)

    cdef void cdf(self, const double* theta, double* y, Py_ssize_t n) noexcept nogil:
        self.table.build(gamma_log_density, theta, 0.0, 1.0 / sqrt(theta[0]))
        self.table.apply(y, n, log(theta[0] * theta[2]), 1.0)
