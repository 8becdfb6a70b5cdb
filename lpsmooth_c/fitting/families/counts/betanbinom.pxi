cdef class BetaNegativeBinomial(CountFamily):
    """P(k) = C(n + k - 1, k) B(a + n, b + k) / B(a, b)."""

    name = "betanbinom"
    parameters = (FIXED, BETA_SHAPE, BETA_SHAPE, FIXED)

    cdef void add(self, const double* theta, Tally* tally, Derivatives* d) noexcept nogil:
        cdef double n = theta[0], a = theta[1], b = theta[2]
        add_term(d, tally.total, log_rising(a, n), 1, 1)
        add_term(d, 1.0, mean_log_rising(tally, b), 2, 2)
        add_term(d, -tally.total, log_rising(a + b, n), 1, 2)
        add_term(d, -1.0, mean_log_rising(tally, n + a + b), 1, 2)

    cdef double log_step(self, const double* theta, double k, double gap) noexcept nogil:
        cdef double n = theta[0], a = theta[1], b = theta[2]
        if gap == 1.0:
            return log((n + k) * (b + k) / ((k + 1.0) * (n + a + b + k)))
        # Grouped by the parameters, not the gap, whose huge terms would cancel in the far tail.
        return (log_rising(k + gap + 1.0, n - 1.0).value - log_rising(k + 1.0, n - 1.0).value
                - log_rising(b + k + gap, n + a).value + log_rising(b + k, n + a).value)
