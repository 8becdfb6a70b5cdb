cdef class BetaBinomial(CountFamily):
    """P(k) = C(n, k) B(a + k, b + n - k) / B(a, b)."""

    name = "betabinom"
    parameters = (FIXED, BETA_SHAPE, BETA_SHAPE, FIXED)

    cdef void add(self, const double* theta, Tally* tally, Derivatives* d) noexcept nogil:
        add_term(d, 1.0, mean_log_rising(tally, theta[1]), 1, 1)
        add_term(d, 1.0, mean_log_rising(tally, theta[2], theta[0]), 2, 2)
        add_term(d, -tally.total, log_rising(theta[1] + theta[2], theta[0]), 1, 2)

    cdef double log_step(self, const double* theta, double k, double gap) noexcept nogil:
        cdef double left = theta[0] - k - gap
        return log_ratio(theta[1] + k, k + 1.0, gap) + log_ratio(left + 1.0, left + theta[2], gap)
