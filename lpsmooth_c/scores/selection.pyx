"""Which LP coefficients to keep, and the test statistic that goes with the choice."""

from libc.math cimport INFINITY, M_PI, erfc, exp, lgamma, log, sqrt

from lpsmooth_c.vector cimport loops

cdef double SERIES_FROM = 600.0  # exp overflows a little beyond this


def by_threshold(
    const double[:, ::1] raw, double n, double penalty,
    double[:, ::1] kept, double[::1] statistic,
):
    """Keep the terms with n LP_j^2 >= penalty, which maximises the penalised deviance."""
    cdef Py_ssize_t b, j
    cdef double deviance
    with nogil:
        for b in range(raw.shape[0]):
            statistic[b] = 0.0
            for j in range(raw.shape[1]):
                deviance = n * raw[b, j] * raw[b, j]
                kept[b, j] = raw[b, j] if deviance >= penalty else 0.0
                statistic[b] += deviance if deviance >= penalty else 0.0


cpdef double chi_square_surprise(double value, int df) noexcept nogil:
    """-log P(chi-square > value), without underflow."""
    cdef double x = 0.5 * value, a = 0.5 * df, term = 1.0, total = 0.0
    cdef int i
    if x > SERIES_FROM:
        # The asymptotic series: with df <= 100 each term is under a twelfth of the last.
        for i in range(1, 16):
            total += term
            term *= (a - i) / x
        return x - (a - 1.0) * log(x) + lgamma(a) - log(total)
    if df % 2:
        term = 2.0 * sqrt(x / M_PI)
        total = erfc(sqrt(x)) * exp(x)
    for i in range(df // 2):
        total += term
        term *= x / (i + 1.0 + 0.5 * (df % 2))
    return x - log(total)


def by_order(
    const double[:, ::1] raw, double n, const double[:, ::1] whitener,
    const Py_ssize_t[::1] orders, const double[::1] penalties,
    double[:, ::1] kept, double[::1] statistic,
):
    """Keep the first orders[k] terms, for the k whose whitened partial sum surprises most."""
    cdef Py_ssize_t b, j, k, order
    cdef double partial, white, surprise
    with nogil:
        for b in range(raw.shape[0]):
            partial = 0.0
            order = 0
            statistic[b] = -INFINITY
            for k in range(whitener.shape[0]):
                white = loops().dot(&whitener[k, 0], &raw[b, 0], orders[k])
                partial += n * white * white
                # From two degrees of freedom on, the surprise is at most half the value, which
                # rules out many orders without a logarithm.
                if k > 0 and 0.5 * partial - penalties[k] <= statistic[b]:
                    continue
                surprise = chi_square_surprise(partial, k + 1) - penalties[k]
                if surprise > statistic[b]:
                    statistic[b] = surprise
                    order = orders[k]
            for j in range(raw.shape[1]):
                kept[b, j] = raw[b, j] if j < order else 0.0
