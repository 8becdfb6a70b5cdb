/* Four-lane arithmetic in two flavours, portable C and AVX2, and the run-time choice between them.
 * The loops themselves are written once, in vector_loops.h. Both flavours do the same operations
 * in the same order, so they give the same bits. */
#ifndef LP_VECTOR_H
#define LP_VECTOR_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* Four SFC64 generators that share a counter. */
typedef struct {
    uint64_t a[4], b[4], c[4], counter;
} lp_stream;

typedef struct {
    void (*uniforms)(lp_stream *, double *, ptrdiff_t);
    void (*chebyshev_sums)(const double *, const double *, ptrdiff_t, int, double *);
    void (*chebyshev_series)(const double *, int, const double *, ptrdiff_t, double *);
    void (*exp_affine)(double *, ptrdiff_t, double, double);
    void (*exp_moments)(const double *, ptrdiff_t, double, double, double *);
    double (*dot)(const double *, const double *, ptrdiff_t);
    double (*sum)(const double *, ptrdiff_t);
    void (*add_multiple)(double *, double, const double *, ptrdiff_t);
    void (*combine)(const double *, ptrdiff_t, const double *, ptrdiff_t, double *);
    void (*multiply)(double *, const double *, const double *, ptrdiff_t);
    void (*positive_part)(double *, ptrdiff_t);
    double (*largest_departure)(const double *, const double *, ptrdiff_t);
    void (*tail_quintics)(const double *, ptrdiff_t, double *, ptrdiff_t);
    int (*even_quintics)(const double *, double, double, double, double, double *, ptrdiff_t);
    void (*propose)(const double *, double, double *, double *, ptrdiff_t);
    ptrdiff_t (*fill_spans)(
        const double *, const double *, const double *, ptrdiff_t, const double *, double *);
    void (*logarithms)(double *, ptrdiff_t);
    void (*whole_parts)(const double *, ptrdiff_t, double, int *);
    double (*deviances)(
        const double *, const double *, const double *, const double *, const double *, double *,
        ptrdiff_t);
    double (*near_deviances)(
        const double *, const double *, const double *, const double *, double *, ptrdiff_t);
} lp_loops;

#ifdef __GNUC__
#define LP_LIKELY(condition) __builtin_expect(condition, 1)
#else
#define LP_LIKELY(condition) (condition)
#endif

#define LP_STRIP_BITS 4 /* a quantile table has 2^4 strips to an octave */
#define LP_RUN 12 /* more values than most spans hold */
#define LP_CHUNK 256 /* three scratch arrays of this length stay in the L1 cache */

typedef struct { double v[4]; } lp_real4;
typedef struct { uint64_t v[4]; } lp_word4;

#define LP_LANEWISE(type, name, arguments, lane) \
    static inline type name arguments {          \
        type r;                                  \
        int i;                                   \
        for (i = 0; i < 4; i++) lane;            \
        return r;                                \
    }
LP_LANEWISE(lp_real4, lp_load, (const double *p), r.v[i] = p[i])
LP_LANEWISE(lp_real4, lp_all, (double x), r.v[i] = x)
LP_LANEWISE(lp_real4, lp_add, (lp_real4 x, lp_real4 y), r.v[i] = x.v[i] + y.v[i])
LP_LANEWISE(lp_real4, lp_sub, (lp_real4 x, lp_real4 y), r.v[i] = x.v[i] - y.v[i])
LP_LANEWISE(lp_real4, lp_mul, (lp_real4 x, lp_real4 y), r.v[i] = x.v[i] * y.v[i])
LP_LANEWISE(lp_real4, lp_min, (lp_real4 x, lp_real4 y), r.v[i] = x.v[i] < y.v[i] ? x.v[i] : y.v[i])
LP_LANEWISE(lp_real4, lp_max, (lp_real4 x, lp_real4 y), r.v[i] = x.v[i] > y.v[i] ? x.v[i] : y.v[i])
LP_LANEWISE(lp_real4, lp_as_real, (lp_word4 x), memcpy(&r.v[i], &x.v[i], 8))
LP_LANEWISE(lp_word4, lp_as_word, (lp_real4 x), memcpy(&r.v[i], &x.v[i], 8))
LP_LANEWISE(lp_word4, lp_wload, (const uint64_t *p), r.v[i] = p[i])
LP_LANEWISE(lp_word4, lp_wall, (uint64_t x), r.v[i] = x)
LP_LANEWISE(lp_word4, lp_wadd, (lp_word4 x, lp_word4 y), r.v[i] = x.v[i] + y.v[i])
LP_LANEWISE(lp_word4, lp_wxor, (lp_word4 x, lp_word4 y), r.v[i] = x.v[i] ^ y.v[i])
LP_LANEWISE(lp_word4, lp_wleft, (lp_word4 x, int k), r.v[i] = x.v[i] << k)
LP_LANEWISE(lp_word4, lp_wright, (lp_word4 x, int k), r.v[i] = x.v[i] >> k)
LP_LANEWISE(lp_real4, lp_div, (lp_real4 x, lp_real4 y), r.v[i] = x.v[i] / y.v[i])
LP_LANEWISE(lp_real4, lp_floor, (lp_real4 x), r.v[i] = (double)(int32_t)x.v[i]) /* for x >= 0 */
static inline void lp_indices(int32_t *p, lp_real4 x) {
    int i;
    for (i = 0; i < 4; i++) p[i] = (int32_t)x.v[i];
}
/* Entries k and k + 1 of four rows. */
static inline void lp_pairs(const double **row, int k, lp_real4 *first, lp_real4 *second) {
    int i;
    for (i = 0; i < 4; i++) first->v[i] = row[i][k], second->v[i] = row[i][k + 1];
}
static inline void lp_store(double *p, lp_real4 x) { memcpy(p, x.v, 32); }
static inline void lp_wstore(uint64_t *p, lp_word4 x) { memcpy(p, x.v, 32); }

#define LP_NAME(name) lp_portable_##name
#define LP_TARGET
#include "vector_loops.h"
#undef LP_NAME
#undef LP_TARGET

/* Not on Windows: there GCC spills AVX registers to a stack that it does not align for them (its bug
 * 54412), and MSVC has no target attribute. */
#if defined(__x86_64__) && (defined(__GNUC__) || defined(__clang__)) && !defined(_WIN32) && \
    !defined(__CYGWIN__)
#include <immintrin.h>
#define LP_TARGET __attribute__((target("avx2")))
static int lp_cpu_has_avx2(void) { return __builtin_cpu_supports("avx2") != 0; }
#endif

#ifdef LP_TARGET
static inline LP_TARGET void lp_avx2_pairs(const double **row, int k, __m256d *first, __m256d *second) {
#define LP_JOIN(a, b) \
    _mm256_insertf128_pd(_mm256_castpd128_pd256(_mm_loadu_pd(a + k)), _mm_loadu_pd(b + k), 1)
    const __m256d even = LP_JOIN(row[0], row[2]), odd = LP_JOIN(row[1], row[3]);
#undef LP_JOIN
    *first = _mm256_unpacklo_pd(even, odd);
    *second = _mm256_unpackhi_pd(even, odd);
}
#define lp_pairs lp_avx2_pairs
#define lp_div _mm256_div_pd
#define lp_floor _mm256_floor_pd
#define lp_indices(p, x) _mm_storeu_si128((__m128i *)(p), _mm256_cvttpd_epi32(x))
#define lp_real4 __m256d
#define lp_word4 __m256i
#define lp_load _mm256_loadu_pd
#define lp_store _mm256_storeu_pd
#define lp_all _mm256_set1_pd
#define lp_add _mm256_add_pd
#define lp_sub _mm256_sub_pd
#define lp_mul _mm256_mul_pd
#define lp_min _mm256_min_pd
#define lp_max _mm256_max_pd
#define lp_as_real _mm256_castsi256_pd
#define lp_as_word _mm256_castpd_si256
#define lp_wload(p) _mm256_loadu_si256((const __m256i *)(p))
#define lp_wstore(p, x) _mm256_storeu_si256((__m256i *)(p), x)
#define lp_wall(x) _mm256_set1_epi64x((long long)(x))
#define lp_wadd _mm256_add_epi64
#define lp_wxor _mm256_xor_si256
#define lp_wleft _mm256_slli_epi64
#define lp_wright _mm256_srli_epi64
#define LP_NAME(name) lp_avx2_##name
#include "vector_loops.h"
static inline const lp_loops *lp_avx2(void) { return lp_cpu_has_avx2() ? &lp_avx2_loops : NULL; }
#else
static inline const lp_loops *lp_avx2(void) { return NULL; }
#endif

static inline const lp_loops *lp_portable(void) { return &lp_portable_loops; }

#endif
