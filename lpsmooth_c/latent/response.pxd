cimport cython

from lpsmooth_c.latent.families cimport Family, Local
from lpsmooth_c.random.sampling cimport Source
from lpsmooth_c.random.tables cimport QuantileTable


@cython.final
cdef class Response:
    cdef Family family
    cdef QuantileTable normal
    cdef const double[::1] zero
    cdef Py_ssize_t n
    cdef int link
    cdef bint linear, inflated, truncated, observed
    cdef double step, origin, least, most, reach, direction
    cdef double[::1] mean, rate, bend, information, excess, root

    cdef bint link_to(self, const double* eta) noexcept nogil
    cdef bint draw(self, Source source, const double* eta, double* y) noexcept nogil
    cdef Local local(self, Py_ssize_t i, double y) noexcept nogil
    cdef bint evaluate(
        self, const double* y, const double* eta, double* scores, double* weights
    ) noexcept nogil
    cdef void normal_scores(self, const double* y, double* low, double* high) noexcept nogil
    cdef double spread_score(self, Py_ssize_t i, double y, double leverage) noexcept nogil
