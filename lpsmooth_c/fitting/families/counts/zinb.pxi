cdef class ZeroInflatedNegativeBinomial(NegativeBinomial):
    """P(k) = w [k = 0] + (1 - w) NegativeBinomial(k)."""

    name = "zinb"
    parameters = (*NegativeBinomial.parameters, ZERO_PROB)
    zero_inflated = True
