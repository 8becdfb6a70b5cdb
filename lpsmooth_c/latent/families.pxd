from lpsmooth_c.random.sampling cimport Source


# The log density's slope in the mean; its variance; and minus its own slope.
cdef struct Local:
    double score
    double information
    double curvature


cdef class Family:
    cdef const double* dispersion
    cdef const double* weight
    cdef const double* shape
    cdef object arrays
    cdef readonly bint discrete
    cdef double least, most

    cdef double draw(self, Source source, Py_ssize_t i, double mean) noexcept nogil
    cdef Local local(self, Py_ssize_t i, double y, double mean) noexcept nogil
    cdef double spread_score(
        self, Py_ssize_t i, double y, double mean, double leverage
    ) noexcept nogil
    cdef double shape_score(self, Py_ssize_t i, double y, double mean) noexcept nogil
    cdef double normal_score(self, Py_ssize_t i, double y, double mean) noexcept nogil
    cdef double log_zero(self, Py_ssize_t i, double mean) noexcept nogil
    cdef double ratio(self, Py_ssize_t i, double k, double mean) noexcept nogil
    cdef double inverted(self, Py_ssize_t i, double u, double mean) noexcept nogil
