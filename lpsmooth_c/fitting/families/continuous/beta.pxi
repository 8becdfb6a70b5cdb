from scipy import special

from libc.math cimport expm1, sqrt

from lpsmooth_c.special cimport log_gamma, log_rising


cdef Curve beta_log_density(const double* shapes, double s) noexcept nogil:
    """Of s = logit(x) - log(a / b), which has its mode at 0."""
    cdef double total = shapes[0] + shapes[1], sign = 1.0 if shapes[0] <= shapes[1] else -1.0
    cdef double small = min(shapes[0], shapes[1]), share = small / total, rise = expm1(sign * s)
    cdef double x = share * (1.0 + rise) / (1.0 + share * rise)
    return Curve(
        small * sign * s - total * log1p(share * rise),
        sign * (small - total * x), -total * x * (1.0 - x))


cdef class Beta(Family):
    """The standard density is x^(a - 1) (1 - x)^(b - 1) / B(a, b), worked in logits."""

    name = "beta"
    parameters = (GAMMA_SHAPE, GAMMA_SHAPE, LOCATION, SCALE)
    n_anchored = 2
    limits_are_models = False

    def working(self, z):
        return special.logit(z)

    def quantiles(self, p, a, b):
        def lower(a, b):
            # Where x would underflow, the cdf is x^a / (a B(a, b)).
            x, rest = special.betaincinv(a, b, p), special.betainccinv(b, a, p)
            tail = (np.log(p * a) + special.betaln(a, b)) / a
            return np.where(tail < -50.0 - np.log1p(b), tail, np.log(x / rest))

        return lower(a, b), -lower(b, a)

    def start(self, y):
        x = special.expit(y)
        mean = np.mean(x)
        total = max(mean * (1.0 - mean) / np.var(x) - 1.0, 1e-2)  # a start must be positive
        return mean * total, (1.0 - mean) * total, 0.0, 1.0

    cdef void summarise(self) noexcept nogil:
        """The means of log x and log(1 - x)."""
        cdef double shared = 0.0, below = 0.0, above = 0.0
        cdef Py_ssize_t i
        for i in range(self.n):
            shared += log1p(exp(-fabs(self.y[i])))
            below += min(self.y[i], 0.0)
            above += max(self.y[i], 0.0)
        self.summary[0], self.summary[1] = (below - shared) / self.n, -(above + shared) / self.n

    cdef void evaluate(self, const double* theta, Derivatives* d) noexcept nogil:
        cdef int large = theta[1] > theta[0], small = 1 - large
        # log Gamma(a + b) - log Gamma(larger) is taken as one term, since the two nearly cancel.
        cdef Curve rising = log_rising(theta[large], theta[small])
        cdef Curve own = log_gamma(theta[small]), both = log_gamma(theta[0] + theta[1])
        d.value = (
            theta[0] * self.summary[0] + theta[1] * self.summary[1] + rising.value - own.value)
        d.noise = 4.0 * ROUNDING * (fabs(rising.value) + fabs(own.value))
        d.gradient[large] = self.summary[large] + rising.slope
        d.gradient[small] = self.summary[small] + both.slope - own.slope
        d.hessian[large][large], d.hessian[small][small] = rising.bend, both.bend - own.bend
        d.hessian[1][0] = both.bend

    cdef void cdf(self, const double* theta, double* y, Py_ssize_t n) noexcept nogil:
        self.table.build(beta_log_density, theta, 0.0, sqrt(1.0 / theta[0] + 1.0 / theta[1]))
        self.table.apply(y, n, log(theta[0] / theta[1]), 1.0)
