from lpsmooth_c.fitting.newton cimport Likelihood
from lpsmooth_c.random.tables cimport CdfTable


cdef class Family(Likelihood):
    cdef const double[::1] held
    cdef const double* y
    cdef Py_ssize_t n
    cdef double summary[2]
    cdef CdfTable table

    cdef void observe(self, const double* y, Py_ssize_t n) noexcept nogil
    cdef void summarise(self) noexcept nogil
    cdef void cdf(self, const double* theta, double* y, Py_ssize_t n) noexcept nogil
