cdef enum:
    MAX_PARAMETERS = 4


cdef struct Derivatives:
    double value  # mean log-likelihood, up to a constant
    double noise  # rounding error in `value`
    double gradient[MAX_PARAMETERS]
    double hessian[MAX_PARAMETERS][MAX_PARAMETERS]  # the lower triangle is enough


cdef class Likelihood:
    cdef void evaluate(self, const double* theta, Derivatives* d) noexcept nogil


cdef class Newton:
    cdef Likelihood likelihood
    cdef const double[:, ::1] starts
    cdef int size, n_free
    cdef int index[MAX_PARAMETERS]
    cdef int link[MAX_PARAMETERS]
    cdef double low[MAX_PARAMETERS]
    cdef double high[MAX_PARAMETERS]
    cdef double eta[MAX_PARAMETERS]
    cdef Derivatives now

    cdef bint evaluate(self, const double* eta, double* theta, Derivatives* out) noexcept nogil
    cdef double direction(self, double* step) noexcept nogil
    cdef bint climb(self, double* theta) noexcept nogil
    cdef bint maximise(self, double* theta) noexcept nogil
