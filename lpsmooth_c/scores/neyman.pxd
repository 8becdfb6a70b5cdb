from lpsmooth_c.scores.basis cimport Basis


cdef class ExponentialFit:
    cdef Basis basis
    cdef const double[::1] rule_weights
    cdef double[:, ::1] rule_scores, scores, hessian
    cdef double[::1] weight, exponent, density, product
    cdef Py_ssize_t count
    cdef double residual

    cdef void tabulate(self, const int* degrees, int terms) noexcept nogil
    cdef double log_normaliser(self, const double* tau, int terms) noexcept nogil
    cdef void newton_step(self, const double* target, int terms, double* step) noexcept nogil
    cdef double solve(self, const double* coefficients, int degree, double* out) noexcept nogil
