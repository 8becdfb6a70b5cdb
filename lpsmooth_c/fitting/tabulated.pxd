from lpsmooth_c.fitting.climb cimport Surface


cdef class Table(Surface):
    cdef double n
    cdef Py_ssize_t n_cells, n_parts, width
    cdef const Py_ssize_t[::1] first
    cdef const double[:, ::1] rows
    cdef double[::1] values, mass, low, high, count
    cdef Py_ssize_t[::1] ends

    cdef void look_up(self, const double* x) noexcept nogil
    cdef void weigh(self, const double* x) noexcept nogil
    cdef void settle(self, double* coefficients) noexcept nogil
    cdef bint refit(self, const double* counts, const double* extremes, double* x) noexcept nogil
