from numpy.random cimport bitgen_t

from lpsmooth_c.scores.legendre cimport MAX_TERMS
from lpsmooth_c.vector cimport LP_CHUNK, lp_stream


cdef class Source:
    cdef object bit_generator
    cdef bitgen_t* bits
    cdef lp_stream stream
    cdef double spare[LP_CHUNK]  # uniforms for draws that take them two at a time
    cdef int n_spare

    cdef double binomial(self, double n, double p) noexcept nogil
    cdef double near_binomial(self, double n, double p) noexcept nogil
    cdef void multinomial(
        self, double n, const double* shares, Py_ssize_t size, double* out
    ) noexcept nogil


cdef class Tally:
    cdef double n
    cdef Py_ssize_t size
    cdef const double[::1] shares
    cdef double[::1] limit
    cdef unsigned short[::1] tickets
    cdef int[::1] alias, counts

    cdef void draw(self, Source source, double* out) noexcept nogil


cdef class Shape:
    cdef double chebyshev[MAX_TERMS]
    cdef int degree
    cdef bint exponential
    cdef double[:, ::1] slots

    cdef void draw(self, lp_stream* stream, double* out, Py_ssize_t n) noexcept nogil
