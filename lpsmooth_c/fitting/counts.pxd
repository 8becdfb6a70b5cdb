from lpsmooth_c.fitting.newton cimport Derivatives, Likelihood


cdef struct Tally:
    const double* values  # ascending
    const double* shares  # of the whole sample
    Py_ssize_t size
    double total  # of the shares
    double moment  # of share * value


cdef class CountFamily(Likelihood):
    cdef int inflation
    cdef const double[::1] nodes, weights, shares
    cdef const Py_ssize_t[::1] cells
    cdef double[::1] seen_values, seen_shares, log_pmf
    cdef Py_ssize_t n_seen

    cdef void add(self, const double* theta, Tally* tally, Derivatives* d) noexcept nogil
    cdef double log_step(self, const double* theta, double k, double gap) noexcept nogil
    cdef void observe(self, const double* counts, double n) noexcept nogil
    cdef void cell_masses(self, const double* theta, double* out) noexcept nogil
