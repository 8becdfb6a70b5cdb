from scipy import special


cdef class Normal(Family):
    """The standard density is exp(-z^2 / 2) / sqrt(2 pi)."""

    name = "norm"
    parameters = (LOCATION, SCALE)

    def quantiles(self, p):
        lower = special.ndtri(p)
        return lower, -lower

    def start(self, y):
        return np.mean(y), np.std(y)

    cdef void evaluate(self, const double* theta, Derivatives* d) noexcept nogil:
        cdef double mean = (self.summary[0] - theta[0]) / theta[1]
        cdef double square = self.summary[1] / (theta[1] * theta[1]) + mean * mean
        cdef Standard m = Standard(-0.5 * square, -mean, -square, -1.0, -mean, -square, 0, 0, 0, 0)
        location_scale(&m, 1.0, theta[1], 0, d)

    cdef void cdf(self, const double* theta, double* y, Py_ssize_t n) noexcept nogil:
        normal_cdf(self.table, y, n, theta[0], theta[1])
