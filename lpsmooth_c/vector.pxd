from libc.stddef cimport ptrdiff_t
from libc.stdint cimport uint64_t


cdef extern from "vector.h" nogil:
    enum: LP_CHUNK
    enum: LP_RUN
    enum: LP_STRIP_BITS

    ctypedef struct lp_stream:
        uint64_t a[4]
        uint64_t b[4]
        uint64_t c[4]
        uint64_t counter

    ctypedef struct lp_loops:
        void (*uniforms)(lp_stream*, double*, ptrdiff_t) noexcept nogil
        void (*chebyshev_sums)(
            const double*, const double*, ptrdiff_t, int, double*) noexcept nogil
        void (*chebyshev_series)(
            const double*, int, const double*, ptrdiff_t, double*) noexcept nogil
        void (*exp_affine)(double*, ptrdiff_t, double, double) noexcept nogil
        void (*exp_moments)(const double*, ptrdiff_t, double, double, double*) noexcept nogil
        double (*dot)(const double*, const double*, ptrdiff_t) noexcept nogil
        double (*sum)(const double*, ptrdiff_t) noexcept nogil
        void (*add_multiple)(double*, double, const double*, ptrdiff_t) noexcept nogil
        void (*combine)(const double*, ptrdiff_t, const double*, ptrdiff_t, double*) noexcept nogil
        void (*multiply)(double*, const double*, const double*, ptrdiff_t) noexcept nogil
        void (*positive_part)(double*, ptrdiff_t) noexcept nogil
        double (*largest_departure)(const double*, const double*, ptrdiff_t) noexcept nogil
        void (*tail_quintics)(const double*, ptrdiff_t, double*, ptrdiff_t) noexcept nogil
        int (*even_quintics)(
            const double*, double, double, double, double, double*, ptrdiff_t) noexcept nogil
        void (*propose)(const double*, double, double*, double*, ptrdiff_t) noexcept nogil
        ptrdiff_t (*fill_spans)(
            const double*, const double*, const double*, ptrdiff_t, const double*, double*
        ) noexcept nogil
        void (*logarithms)(double*, ptrdiff_t) noexcept nogil
        void (*whole_parts)(const double*, ptrdiff_t, double, int*) noexcept nogil
        double (*deviances)(
            const double*, const double*, const double*, const double*, const double*, double*,
            ptrdiff_t,
        ) noexcept nogil
        double (*near_deviances)(
            const double*, const double*, const double*, const double*, double*, ptrdiff_t
        ) noexcept nogil

    const lp_loops* lp_portable()
    const lp_loops* lp_avx2()

cdef const lp_loops* loops() noexcept nogil
