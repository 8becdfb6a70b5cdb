cdef class Poisson(CountFamily):
    """P(k) = mu^k exp(-mu) / k!."""

    name = "poisson"
    parameters = (("log", 1e-15, 1e18), FIXED)

    cdef void add(self, const double* theta, Tally* tally, Derivatives* d) noexcept nogil:
        cdef Curve term
        term.value = tally.moment * log(theta[0]) - tally.total * theta[0]
        term.slope = tally.moment / theta[0] - tally.total
        term.bend = -tally.moment / (theta[0] * theta[0])
        add_term(d, 1.0, term, 0, 0)

    cdef double log_step(self, const double* theta, double k, double gap) noexcept nogil:
        if gap == 1.0:
            return log(theta[0] / (k + 1.0))
        return gap * log(theta[0]) - log_rising(k + 1.0, gap).value
