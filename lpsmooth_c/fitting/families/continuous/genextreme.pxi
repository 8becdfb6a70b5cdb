from scipy import special


cdef class GeneralisedExtreme(Family):
    """The standard cdf is exp(-(1 - c z)^(1 / c))."""

    name = "genextreme"
    # SciPy's c is minus the usual shape. Above c = 1 the likelihood is unbounded.
    parameters = (("identity", -10.0, 1.0), LOCATION, SCALE)

    def quantiles(self, p, c):
        return -special.boxcox(-np.log(p), c), -special.boxcox(-np.log1p(-p), c)

    def start(self, y):
        low, middle, high = np.quantile(y, [0.25, np.exp(-1.0), 0.75])
        return 0.0, middle, max((high - low) / 1.57, (middle - np.min(y)) / 3.0) or np.std(y)

    cdef void evaluate(self, const double* theta, Derivatives* d) noexcept nogil:
        extreme_likelihood(self, theta, -1.0, True, d)

    cdef void cdf(self, const double* theta, double* y, Py_ssize_t n) noexcept nogil:
        to_log_power(y, n, -theta[0], theta[1], theta[2])
        loops().exp_affine(y, n, 0.0, -1.0)
        loops().exp_affine(y, n, 0.0, -1.0)
