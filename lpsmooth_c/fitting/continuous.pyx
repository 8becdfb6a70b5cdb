"""The interface of a compiled continuous family, and algebra that several families share.

Each file in families/continuous defines one subclass of Family; the build includes them all, so
they also see the names imported here.
"""

import numpy as np

from libc.math cimport INFINITY, exp, fabs, log, log1p
from libc.string cimport memset

from lpsmooth_c.fitting.newton cimport Derivatives
from lpsmooth_c.fitting.newton import by_name
from lpsmooth_c.special cimport Curve
from lpsmooth_c.vector cimport loops

# Each family estimates `noise` as a few roundings of its largest term, in these units.
cdef double ROUNDING = 1e-15
LOCATION = ("identity", -INFINITY, INFINITY)
SCALE = ("log", 1e-150, 1e150)
# The likelihood's terms grow like shape * log(shape) and cancel; past this, rounding wins.
GAMMA_SHAPE = ("log", 1e-4, 1e10)
# There closed forms cancel, and the series' next terms are under 1e-12.
cdef double SERIES_WITHIN = 1e-3


cdef class Family(Likelihood):
    """theta is SciPy's (shapes..., loc, scale), for data standardised to be near (0, 1).

    A subclass sets `name` and `parameters`, and defines `evaluate`, `cdf`, `quantiles` and
    `start`. It sees the data through a working variable y, in which the density is smooth.
    """

    name = ""
    # How many of (loc, scale) must be fixed, because the support depends on them.
    n_anchored = 0
    # Whether an estimate on a limit of `parameters` is a usable model, or out of range.
    limits_are_models = True

    def __init__(self):
        self.table = CdfTable()

    def working(self, z):
        """y for standardised data z."""
        return z

    def quantiles(self, p, *shapes):
        """y at lower and at upper tail probabilities p, for loc 0 and scale 1."""
        raise NotImplementedError

    def start(self, y):
        """A rough theta for a sample."""
        raise NotImplementedError

    cdef void summarise(self) noexcept nogil:
        """Keep in `summary` whatever `evaluate` can reuse. By default, y's mean and variance."""
        cdef double mean = loops().sum(self.y, self.n) / self.n
        self.summary[0] = mean
        self.summary[1] = loops().dot(self.y, self.y, self.n) / self.n - mean * mean

    cdef void cdf(self, const double* theta, double* y, Py_ssize_t n) noexcept nogil:
        """Replace y by its cdf."""

    cdef void observe(self, const double* y, Py_ssize_t n) noexcept nogil:
        self.y, self.n = y, n
        self.summarise()

    def set_sample(self, const double[::1] y):
        self.held = y
        self.observe(&y[0], y.shape[0])

    def cdf_in_place(self, const double[::1] theta, double[::1] y):
        with nogil:
            self.cdf(&theta[0], &y[0], y.shape[0])


cdef class LogFamily(Family):
    """A family on the positive numbers, worked in logarithms."""

    n_anchored = 1

    def working(self, z):
        return np.log(z)


cdef struct Standard:
    # Means over the sample of r(z, shape), the log density of z = (y - loc) / scale, and of its
    # derivatives in z (marked 1 and 2) and in the shape (s), times powers of z.
    double r, r1, z_r1, r2, z_r2, zz_r2, rs, rss, r1s, z_r1s


cdef inline void add_point(
    Standard* m, double z, double r, double r1, double r2
) noexcept nogil:
    m.r += r
    m.r1 += r1
    m.z_r1 += z * r1
    m.r2 += r2
    m.z_r2 += z * r2
    m.zz_r2 += z * z * r2


cdef inline void add_shape(
    Standard* m, double z, double rs, double rss, double r1s
) noexcept nogil:
    m.rs += rs
    m.rss += rss
    m.r1s += r1s
    m.z_r1s += z * r1s


cdef void location_scale(
    Standard* m, double n, double scale, int n_shapes, Derivatives* d
) noexcept nogil:
    """Turn sums over n points into derivatives in (shape, loc, scale), or in (loc, scale)."""
    cdef int i = n_shapes, j = n_shapes + 1
    cdef double once = 1.0 / (n * scale), twice = once / scale
    d.value = m.r / n - log(scale)
    d.gradient[i], d.gradient[j] = -m.r1 * once, -(m.z_r1 + n) * once
    d.hessian[i][i] = m.r2 * twice
    d.hessian[j][i] = (m.z_r2 + m.r1) * twice
    d.hessian[j][j] = (m.zz_r2 + 2.0 * m.z_r1 + n) * twice
    if n_shapes:
        d.gradient[0], d.hessian[0][0] = m.rs / n, m.rss / n
        d.hessian[1][0], d.hessian[2][0] = -m.r1s * once, -m.z_r1s * once


cdef Curve normal_log_density(const double* shapes, double s) noexcept nogil:
    return Curve(-0.5 * s * s, -s, -1.0)


cdef void normal_cdf(
    CdfTable table, double* y, Py_ssize_t n, double mean, double sd
) noexcept nogil:
    if table.size == 0:
        table.build(normal_log_density, NULL, 0.0, 1.0)
    table.apply(y, n, mean, 1.0 / sd)


cdef void exponential_cdf(double* y, Py_ssize_t n, double rate) noexcept nogil:
    cdef Py_ssize_t i
    loops().exp_affine(y, n, 0.0, -rate)
    for i in range(n):
        y[i] = 1.0 - y[i]


cdef inline Curve log_power(double z, double shape) noexcept nogil:
    """log(1 + shape z) / shape, differentiated in the shape."""
    cdef double x = shape * z, value, slope
    if fabs(x) < SERIES_WITHIN:
        return Curve(
            z * (1.0 - x * (0.5 - x * (1.0 / 3 - x * (0.25 - x / 5)))),
            -z * z * (0.5 - x * (2.0 / 3 - x * (0.75 - x * 0.8))),
            z * z * z * (2.0 / 3 - x * (1.5 - x * (2.4 - x * 10 / 3))))
    value = log1p(x) / shape
    z /= 1.0 + x
    slope = (z - value) / shape
    return Curve(value, slope, -(z * z + 2.0 * slope) / shape)


cdef void extreme_likelihood(
    Family family, const double* theta, double sign, bint is_maximum, Derivatives* d
) noexcept nogil:
    """The generalised Pareto or, for a maximum, extreme value likelihood.

    The log density is -(1 + shape) w, less exp(-w) for a maximum, with w = log_power(z, shape).
    SciPy's parameter is sign * shape.
    """
    cdef double shape = sign * theta[0], z, q, e, pull
    cdef Py_ssize_t i
    cdef Standard m
    cdef Curve w
    memset(&m, 0, sizeof(m))
    for i in range(family.n):
        z = (family.y[i] - theta[1]) / theta[2]
        if not 1.0 + shape * z > 0.0:
            d.value = -INFINITY
            return
        w, q = log_power(z, shape), 1.0 / (1.0 + shape * z)
        e = exp(-w.value) if is_maximum else 0.0
        pull = e - 1.0 - shape
        add_point(&m, z, -(1.0 + shape) * w.value - e, pull * q, -(e + pull * shape) * q * q)
        add_shape(
            &m, z, sign * (pull * w.slope - w.value),
            pull * w.bend - (2.0 + e * w.slope) * w.slope,
            -sign * q * (1.0 + e * w.slope + pull * z * q))
    location_scale(&m, family.n, theta[2], 1, d)


cdef void to_log_power(
    double* y, Py_ssize_t n, double shape, double loc, double scale
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        y[i] = (y[i] - loc) / scale
        if shape != 0.0:
            y[i] = log1p(max(shape * y[i], -1.0)) / shape


include "all_continuous.pxi"

FAMILIES = by_name(Family)
