from scipy import special


cdef class Gumbel(Family):
    """The standard density is exp(-z - exp(-z))."""

    name = "gumbel_r"
    parameters = (LOCATION, SCALE)

    def quantiles(self, p):
        return -np.log(-np.log(p)), -np.log(-np.log1p(-p))

    def start(self, y):
        scale = np.sqrt(6.0) * np.std(y) / np.pi
        return scale * (np.log(len(y)) - special.logsumexp(-y / scale)), scale

    cdef void evaluate(self, const double* theta, Derivatives* d) noexcept nogil:
        cdef double mean = (self.summary[0] - theta[0]) / theta[1]
        cdef double e[3]  # means of (-z)^k exp(-z)
        loops().exp_moments(self.y, self.n, theta[0], -1.0 / theta[1], e)
        cdef Standard m = Standard(
            -mean - e[0], e[0] - 1.0, -e[1] - mean, -e[0], e[1], -e[2], 0, 0, 0, 0)
        location_scale(&m, 1.0, theta[1], 0, d)

    cdef void cdf(self, const double* theta, double* y, Py_ssize_t n) noexcept nogil:
        loops().exp_affine(y, n, theta[0], -1.0 / theta[1])
        loops().exp_affine(y, n, 0.0, -1.0)
