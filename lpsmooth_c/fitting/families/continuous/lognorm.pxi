from scipy import special


cdef class LogNormal(LogFamily):
    """The standard density is that of exp(s Z), for a standard normal Z."""

    name = "lognorm"
    parameters = (SCALE, LOCATION, SCALE)

    def quantiles(self, p, s):
        lower = s * special.ndtri(p)
        return lower, -lower

    def start(self, y):
        return np.std(y), 0.0, np.exp(np.mean(y))

    cdef void evaluate(self, const double* theta, Derivatives* d) noexcept nogil:
        cdef double s = theta[0], scale = theta[2], mean = (self.summary[0] - log(scale)) / s
        cdef double square = self.summary[1] / (s * s) + mean * mean
        d.value, d.noise = -log(s) - 0.5 * square, ROUNDING / s
        d.gradient[0], d.gradient[2] = (square - 1.0) / s, mean / (s * scale)
        d.hessian[0][0] = (1.0 - 3.0 * square) / (s * s)
        d.hessian[2][0] = -2.0 * d.gradient[2] / s
        d.hessian[2][2] = -(1.0 / s + mean) / (s * scale * scale)

    cdef void cdf(self, const double* theta, double* y, Py_ssize_t n) noexcept nogil:
        normal_cdf(self.table, y, n, log(theta[2]), theta[0])
