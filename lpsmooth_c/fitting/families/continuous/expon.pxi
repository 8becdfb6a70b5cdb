cdef class Exponential(Family):
    """The standard density is exp(-z)."""

    name = "expon"
    parameters = (LOCATION, SCALE)
    n_anchored = 1

    def quantiles(self, p):
        return -np.log1p(-p), -np.log(p)

    def start(self, y):
        return 0.0, np.mean(y)

    cdef void evaluate(self, const double* theta, Derivatives* d) noexcept nogil:
        cdef double mean = self.summary[0] / theta[1]
        cdef Standard m = Standard(-mean, -1.0, -mean, 0, 0, 0, 0, 0, 0, 0)
        location_scale(&m, 1.0, theta[1], 0, d)

    cdef void cdf(self, const double* theta, double* y, Py_ssize_t n) noexcept nogil:
        exponential_cdf(y, n, 1.0 / theta[1])
