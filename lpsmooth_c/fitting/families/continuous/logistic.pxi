from scipy import special


cdef class Logistic(Family):
    """The standard density is exp(-z) / (1 + exp(-z))^2."""

    name = "logistic"
    parameters = (LOCATION, SCALE)

    def quantiles(self, p):
        lower = special.logit(p)
        return lower, -lower

    def start(self, y):
        return np.mean(y), np.sqrt(3.0) * np.std(y) / np.pi

    cdef void evaluate(self, const double* theta, Derivatives* d) noexcept nogil:
        cdef Standard m
        cdef Py_ssize_t i
        cdef double z, e, q, product = 1.0
        memset(&m, 0, sizeof(m))
        for i in range(self.n):
            z = (self.y[i] - theta[0]) / theta[1]
            e = exp(-fabs(z))
            q = 1.0 / (1.0 + e)
            add_point(&m, z, -fabs(z), (e - 1.0 if z > 0.0 else 1.0 - e) * q, -2.0 * e * q * q)
            product *= q  # at least 1/2 each, so 512 of them share a logarithm
            if i % 512 == 511 or i == self.n - 1:
                m.r += 2.0 * log(product)
                product = 1.0
        location_scale(&m, self.n, theta[1], 0, d)

    cdef void cdf(self, const double* theta, double* y, Py_ssize_t n) noexcept nogil:
        cdef Py_ssize_t i
        loops().exp_affine(y, n, theta[0], -1.0 / theta[1])
        for i in range(n):
            y[i] = 1.0 / (1.0 + y[i])
