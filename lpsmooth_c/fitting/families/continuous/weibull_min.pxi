from scipy import special


cdef class Weibull(LogFamily):
    """The standard density is c z^(c - 1) exp(-z^c)."""

    name = "weibull_min"
    parameters = (SCALE, LOCATION, SCALE)

    def quantiles(self, p, c):
        return np.log(-np.log1p(-p)) / c, np.log(-np.log(p)) / c

    def start(self, y):
        c = np.pi / (np.sqrt(6.0) * np.std(y))
        return c, 0.0, np.exp((special.logsumexp(c * y) - np.log(len(y))) / c)

    cdef void evaluate(self, const double* theta, Derivatives* d) noexcept nogil:
        cdef double c = theta[0], scale = theta[2], mean = c * (self.summary[0] - log(scale))
        cdef double e[3]
        loops().exp_moments(self.y, self.n, log(scale), c, e)
        d.value, d.noise = log(c) + mean - e[0], ROUNDING * c
        d.gradient[0], d.gradient[2] = (1.0 + mean - e[1]) / c, c * (e[0] - 1.0) / scale
        d.hessian[0][0] = -(1.0 + e[2]) / (c * c)
        d.hessian[2][0] = (e[0] - 1.0 + e[1]) / scale
        d.hessian[2][2] = -c * (e[0] - 1.0 + c * e[0]) / (scale * scale)

    cdef void cdf(self, const double* theta, double* y, Py_ssize_t n) noexcept nogil:
        loops().exp_affine(y, n, log(theta[2]), theta[0])
        exponential_cdf(y, n, 1.0)
