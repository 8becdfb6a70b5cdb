cdef class Geometric(CountFamily):
    """P(k) = p (1 - p)^(k - 1), from k = 1."""

    name = "geom"
    parameters = (PROBABILITY, FIXED)

    cdef void add(self, const double* theta, Tally* tally, Derivatives* d) noexcept nogil:
        add_odds(d, 0, theta[0], tally.total, max(tally.moment - tally.total, 0.0))

    cdef double log_step(self, const double* theta, double k, double gap) noexcept nogil:
        return gap * log1p(-theta[0])
