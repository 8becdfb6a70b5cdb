from lpsmooth_c.special cimport Curve

ctypedef Curve (*LogDensity)(const double* shapes, double s) noexcept nogil


cdef class QuantileTable:
    cdef const double[:, ::1] rows

    cdef void apply(self, double* u, Py_ssize_t n) noexcept nogil


cdef class CdfTable:
    cdef double[:, ::1] rows, nodes
    cdef Py_ssize_t size
    cdef double origin, step
    cdef double tail_mass[2]
    cdef double tail_rate[2]

    cdef void build(
        self, LogDensity log_density, const double* shapes, double mode, double width
    ) noexcept nogil
    cdef void apply(self, double* y, Py_ssize_t n, double shift, double slope) noexcept nogil
