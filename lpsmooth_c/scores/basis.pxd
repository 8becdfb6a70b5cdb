cdef class Basis:
    cdef readonly int m, degree
    cdef readonly Py_ssize_t n_parts, size
    cdef Py_ssize_t[::1] first
    cdef double[:, ::1] table
    cdef double[::1] weight, centre, neighbour, weighted
    cdef bint has_pieces

    cdef int place(self, const double* mass) noexcept nogil
    cdef double orthogonalise(self, int j, int lowest) noexcept nogil
    cdef void build(self, const double* mass, int degree) noexcept nogil
    cdef void project(self, const double* sums, double n, double* out) noexcept nogil
    cdef void expand(self, const double* coefficients, int degree, double* out) noexcept nogil
