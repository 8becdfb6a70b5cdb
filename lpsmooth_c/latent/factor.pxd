cimport cython


@cython.final
cdef class Factor:
    cdef Py_ssize_t n_rows, size, n_data, full
    cdef const int[::1] row_start, row_column, column_start, column_row, column_place, runs
    cdef const int[::1] start, index, across_start, across_column, across_place
    cdef const double[::1] entries, values
    cdef double[::1] lower, pivots, inverse, diagonal, work, other, by_row

    cdef void predict(self, const double* coefficients, double* out) noexcept nogil
    cdef void gather(self, const double* by_row, double* out) noexcept nogil
    cdef bint factorise(self, const double* weights) noexcept nogil
    cdef void solve(self, double* x, Py_ssize_t free) noexcept nogil
    cdef void invert(self, double* variances) noexcept nogil
