cdef enum:
    MAX_DIMENSIONS = 24


cdef class Surface:
    cdef readonly int size
    cdef int n_inner
    cdef Py_ssize_t n_terms
    cdef const Py_ssize_t[::1] parent, axis
    cdef const double[:, ::1] metric
    cdef const double[::1] start
    cdef double[::1] terms, pulls

    cdef double evaluate(self, const double* x, double* gradient) noexcept nogil
    cdef void expand(self, const double* x) noexcept nogil
    cdef void contract(self, const double* x, double* gradient) noexcept nogil
    cdef double reach(self, const double* x) noexcept nogil
    cdef bint climb(self, double* x, double tolerance) noexcept nogil
