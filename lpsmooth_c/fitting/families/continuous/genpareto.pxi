from scipy import special


cdef class GeneralisedPareto(Family):
    """The standard density is (1 + c z)^(-1 - 1 / c)."""

    name = "genpareto"
    # Below c = -1 the likelihood is unbounded at the upper end of the support.
    parameters = (("identity", -1.0, 50.0), LOCATION, SCALE)
    n_anchored = 1

    def quantiles(self, p, c):
        return -special.boxcox1p(-p, -c), -special.boxcox(p, -c)

    def start(self, y):
        return 0.1, 0.0, 1.4 * np.median(y) or np.mean(y)

    cdef void evaluate(self, const double* theta, Derivatives* d) noexcept nogil:
        extreme_likelihood(self, theta, 1.0, False, d)

    cdef void cdf(self, const double* theta, double* y, Py_ssize_t n) noexcept nogil:
        to_log_power(y, n, theta[0], theta[1], theta[2])
        exponential_cdf(y, n, 1.0)
