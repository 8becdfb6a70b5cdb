from lpsmooth_c.scores.basis cimport Basis


cdef struct Excess:
    double integral  # of max(0, series - level)
    double measure  # of the set where series > level


cdef class PositivePart:
    cdef Basis basis
    cdef double[:, ::1] scores
    cdef double[::1] nodes, values
    cdef double spacing

    cdef void add_piece(
        self, const double* series, int degree, double level, double mass, Excess* out
    ) noexcept nogil
    cdef Excess excess(self, const double* series, int degree, double level) noexcept nogil
    cdef bint is_positive(self, const double* series, int degree) noexcept nogil
    cdef double constant(self, const double* series, int degree) noexcept nogil
