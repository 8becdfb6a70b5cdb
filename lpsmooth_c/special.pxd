# Log-gamma and its differences, with two derivatives. SciPy's Cython API is not used because its
# signatures change between releases, which would tie a wheel to one of them.

from libc.math cimport lgamma, log, log1p


cdef struct Curve:
    double value
    double slope
    double bend


cdef inline Curve stirling_remainder(double x) noexcept nogil:
    """log Gamma(x) less Stirling's formula. From x = 12 the first term left out is 3e-15."""
    cdef double r = 1.0 / x, q = r * r
    cdef Curve out
    out.value = r * (1.0 / 12 - q * (1.0 / 360 - q * (1.0 / 1260 - q * (1.0 / 1680 - q / 1188))))
    out.slope = -q * (1.0 / 12 - q * (1.0 / 120 - q * (1.0 / 252 - q * (1.0 / 240 - q / 132))))
    out.bend = q * r * (1.0 / 6 - q * (1.0 / 30 - q * (1.0 / 42 - q * (1.0 / 30 - q * 5 / 66))))
    return out


cdef inline Curve log_gamma(double x) noexcept nogil:
    cdef Curve out, rest
    out.value, out.slope, out.bend = lgamma(x), 0.0, 0.0
    while x < 12.0:
        out.slope -= 1.0 / x
        out.bend += 1.0 / (x * x)
        x += 1.0
    rest = stirling_remainder(x)
    out.slope += log(x) - 0.5 / x + rest.slope
    out.bend += (1.0 + 0.5 / x) / x + rest.bend
    return out


cdef inline Curve log_rising(double x, double k) noexcept nogil:
    """log Gamma(x + k) - log Gamma(x), differentiated in x; accurate even for x far above k."""
    cdef Curve out, top, bottom
    cdef double y = x + k, growth
    if k == 0.0:
        out.value = out.slope = out.bend = 0.0
    elif k == 1.0:
        out.value, out.slope = log(x), 1.0 / x
        out.bend = -out.slope * out.slope
    elif x < 12.0:
        top, bottom = log_gamma(y), log_gamma(x)
        out.value = top.value - bottom.value
        out.slope, out.bend = top.slope - bottom.slope, top.bend - bottom.bend
    else:
        top, bottom, growth = stirling_remainder(y), stirling_remainder(x), log1p(k / x)
        out.value = (x - 0.5) * growth + k * (log(y) - 1.0) + (top.value - bottom.value)
        out.slope = growth + 0.5 * k / (x * y) + (top.slope - bottom.slope)
        out.bend = -k / (x * y) * (1.0 + 0.5 / x + 0.5 / y) + (top.bend - bottom.bend)
    return out
