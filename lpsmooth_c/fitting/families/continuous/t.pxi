from scipy import special

from libc.math cimport asinh, expm1, sqrt

from lpsmooth_c.special cimport log_rising


cdef Curve t_log_density(const double* shapes, double s) noexcept nogil:
    """Of s = asinh(z / sqrt(df)), whose density is cosh(s)^-df."""
    cdef double rise = expm1(fabs(s)), df = shapes[0]
    cdef double excess = 0.5 * rise * rise / (1.0 + rise)  # cosh(s) - 1
    cdef double sech = 1.0 / (1.0 + excess), tanh = sqrt(excess * (2.0 + excess)) * sech
    return Curve(-df * log1p(excess), df * tanh if s < 0.0 else -df * tanh, -df * sech * sech)


cdef class StudentT(Family):
    """The standard density is (1 + z^2 / df)^(-(df + 1) / 2), normalised."""

    name = "t"
    # At the upper limit the cdf is the normal's to 2e-7.
    parameters = (("log", 0.05, 1e6), LOCATION, SCALE)

    def quantiles(self, p, df):
        # Through the beta law: w = z^2 / (df + z^2) and 1 - w, each to its own precision.
        outside = 2.0 * np.minimum(p, 1.0 - p)
        odds = special.betainccinv(0.5, 0.5 * df, outside) / special.betaincinv(
            0.5 * df, 0.5, outside)
        lower = np.sign(p - 0.5) * np.sqrt(df * odds)
        return lower, -lower

    def start(self, y):
        low, middle, high = np.quantile(y, [0.25, 0.5, 0.75])
        return 5.0, middle, (high - low) / 1.45 or np.std(y)

    cdef void evaluate(self, const double* theta, Derivatives* d) noexcept nogil:
        cdef Standard m
        cdef Py_ssize_t i
        cdef double df = theta[0], power = df + 1.0, z, zz, q, spread
        cdef Curve normaliser = log_rising(0.5 * df, 0.5)
        memset(&m, 0, sizeof(m))
        for i in range(self.n):
            z = (self.y[i] - theta[1]) / theta[2]
            zz = z * z
            q, spread = 1.0 / (df + zz), log1p(zz / df)
            add_point(&m, z, -0.5 * power * spread, -power * z * q, power * (zz - df) * q * q)
            add_shape(
                &m, z, 0.5 * (power * zz * q / df - spread),
                0.5 * zz * q * q * (zz * (df - 1.0) - 2.0 * df) / (df * df),
                z * (1.0 - zz) * q * q)
        location_scale(&m, self.n, theta[2], 1, d)
        d.value += normaliser.value - 0.5 * log(df)
        d.noise = 10.0 * ROUNDING
        d.gradient[0] += 0.5 * normaliser.slope - 0.5 / df
        d.hessian[0][0] += 0.25 * normaliser.bend + 0.5 / (df * df)

    cdef void cdf(self, const double* theta, double* y, Py_ssize_t n) noexcept nogil:
        cdef Py_ssize_t i
        cdef double slope = 1.0 / (theta[2] * sqrt(theta[0]))
        for i in range(n):
            y[i] = asinh((y[i] - theta[1]) * slope)
        self.table.build(t_log_density, theta, 0.0, 1.0 / sqrt(theta[0]))
        self.table.apply(y, n, 0.0, 1.0)
