cdef class Binomial(CountFamily):
    """P(k) = C(n, k) p^k (1 - p)^(n - k)."""

    name = "binom"
    parameters = (FIXED, PROBABILITY, FIXED)

    cdef void add(self, const double* theta, Tally* tally, Derivatives* d) noexcept nogil:
        add_odds(d, 1, theta[1], tally.moment, max(theta[0] * tally.total - tally.moment, 0.0))

    cdef double log_step(self, const double* theta, double k, double gap) noexcept nogil:
        return (log_ratio(theta[0] - k - gap + 1.0, k + 1.0, gap)
                + gap * log(theta[1] / (1.0 - theta[1])))
