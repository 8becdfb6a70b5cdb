cimport cython

from lpsmooth_c.random.sampling cimport Source
from lpsmooth_c.random.tables cimport QuantileTable


@cython.final
cdef class Probe:
    cdef double n
    cdef Py_ssize_t n_parts, n_slots, n_windows, n_scan, n_tail, resolution
    cdef const Py_ssize_t[::1] first, last, starts, stops
    cdef const Py_ssize_t[:, ::1] guide
    cdef const double[::1] upper, share, weights, precision, spread, logs
    cdef const double[:, ::1] scores
    cdef double[::1] counts, expected, running, below, above, means, log_means, rests, values, seen
    cdef double[:, ::1] draws
    cdef double[::1] pieces, normals
    cdef QuantileTable normal_quantiles
    cdef Py_ssize_t n_normals  # not yet used
    cdef int[::1] passed, far
    cdef bint plain, whole
    cdef Py_ssize_t even_from, even_shift

    cdef bint known
    cdef int[::1] tally
    cdef const int[:, ::1] places
    cdef const double[::1] terms, ratios

    cdef void weigh(self, const double* mass) noexcept nogil
    cdef void start(self, const double* part_counts) noexcept nogil
    cdef void add(self, Py_ssize_t piece, const double* u, Py_ssize_t size) noexcept nogil
    cdef void scatter(
        self, Source source, Py_ssize_t piece, const double* low, const double* high,
        const double* count, Py_ssize_t size,
    ) noexcept nogil
    cdef void place(
        self, Source source, Py_ssize_t piece, const double* low, const double* high,
        const double* count, Py_ssize_t size, bint even,
    ) noexcept nogil
    cdef bint share_out(
        self, Source source, Py_ssize_t first, double start, double stop, double count
    ) noexcept nogil
    cdef double deviance(self, Py_ssize_t window) noexcept nogil
    cdef double score(self, Py_ssize_t start, Py_ssize_t stop) noexcept nogil
    cdef double pooled(self, Py_ssize_t start, Py_ssize_t stop, double top) noexcept nogil
    cdef bint look_up(self, double* out) noexcept nogil
    cdef void measure(self, double* out) noexcept nogil
