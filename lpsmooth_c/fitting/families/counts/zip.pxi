cdef class ZeroInflatedPoisson(Poisson):
    """P(k) = w [k = 0] + (1 - w) Poisson(k)."""

    name = "zip"
    parameters = (*Poisson.parameters, ZERO_PROB)
    zero_inflated = True
