cdef enum:
    MAX_DEGREE = 100
    MAX_TERMS = 102  # the constant, and one spare for loops that take several degrees at a time

cdef double coupling(int k) noexcept nogil
cdef void values_at(double x, int m, double* out, Py_ssize_t stride) noexcept nogil
cdef double series_at(const double* c, int degree, double x) noexcept nogil
cdef void antiderivative(const double* c, int degree, double* out) noexcept nogil
cdef void sums_from_chebyshev(const double* chebyshev, int m, double* out) noexcept nogil
cdef void series_to_chebyshev(const double* c, int degree, double* out) noexcept nogil
