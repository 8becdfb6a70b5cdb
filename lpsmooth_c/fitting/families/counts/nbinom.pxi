cdef class NegativeBinomial(CountFamily):
    """P(k) = C(n + k - 1, k) p^n (1 - p)^k."""

    name = "nbinom"
    # The variance is the mean over p, so the upper limit on p is the Poisson model to 1e-7.
    parameters = (("log", 1e-10, 1e25), ("logit", 1e-15, 1.0 - 1e-7), FIXED)

    cdef void add(self, const double* theta, Tally* tally, Derivatives* d) noexcept nogil:
        add_term(d, 1.0, mean_log_rising(tally, theta[0]), 0, 0)
        add_odds(d, 1, theta[1], theta[0] * tally.total, tally.moment)
        d.gradient[0] += tally.total * log(theta[1])
        d.hessian[1][0] += tally.total / theta[1]

    cdef double log_step(self, const double* theta, double k, double gap) noexcept nogil:
        if gap == 1.0:
            return log((theta[0] + k) * (1.0 - theta[1]) / (k + 1.0))
        return log_ratio(theta[0] + k, k + 1.0, gap) + gap * log1p(-theta[1])
