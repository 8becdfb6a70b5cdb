"""Random draws: uniforms, multinomial counts, and the two accept/reject samplers."""

import numpy as np

from cpython.pycapsule cimport PyCapsule_GetPointer
from libc.limits cimport USHRT_MAX
from libc.math cimport ceil, fabs, lgamma, log, sqrt
from libc.stdint cimport int64_t
from libc.string cimport memcpy, memset
from numpy.random.c_distributions cimport binomial_t, random_binomial, random_standard_normal

from lpsmooth_c.scores.legendre cimport series_to_chebyshev
from lpsmooth_c.vector cimport LP_CHUNK, loops

cdef int SLOTS_PER_STRIP = 8  # on average; rounding a strip up to whole slots wastes half of one
cdef double DRAWS_PER_BINOMIAL = 50.0  # single draws that cost as much
cdef double FOUR_TICKETS = 2.0 ** 48

cdef enum:
    TICKETS = 4096
    FACTORIALS = 8192

cdef double REJECTION_FROM = 10.0  # the least mean for which its envelope holds
cdef double NEAR_NORMAL = 64.0  # a variance from which a skewed normal's cdf is within 2e-4
cdef double[FACTORIALS] LOG_FACTORIAL = [lgamma(k + 1.0) for k in range(FACTORIALS)]


cdef class Source:
    """Random numbers from a NumPy bit generator that no other thread holds, so needs no lock.

    Uniforms come from four SFC64 generators stepped together and seeded from it: NumPy's own
    interface costs a function call for each number (see the benchmarks).
    """

    def __init__(self, bit_generator):
        cdef double discard[48]
        cdef int lane
        self.bit_generator = bit_generator
        self.bits = <bitgen_t*> PyCapsule_GetPointer(bit_generator.capsule, "BitGenerator")
        for lane in range(4):
            self.stream.a[lane] = self.bits.next_uint64(self.bits.state)
            self.stream.b[lane] = self.bits.next_uint64(self.bits.state)
            self.stream.c[lane] = self.bits.next_uint64(self.bits.state)
        self.stream.counter = 1
        loops().uniforms(&self.stream, discard, 48)  # SFC64's twelve warm-up rounds

    cdef double binomial(self, double n, double p) noexcept nogil:
        cdef binomial_t cache
        if p >= 1.0:
            return n
        if n < FACTORIALS and n * min(p, 1.0 - p) >= REJECTION_FROM:
            return by_rejection(self, n, p) if p <= 0.5 else n - by_rejection(self, n, 1.0 - p)
        cache.has_binomial = 0
        return random_binomial(self.bits, p, <int64_t> n, &cache)

    cdef double near_binomial(self, double n, double p) noexcept nogil:
        """The same, or for a large variance Cornish and Fisher's, which takes a fifth as long."""
        cdef double z, variance = n * p * (1.0 - p)
        if variance < NEAR_NORMAL:
            return self.binomial(n, p)
        z = random_standard_normal(self.bits)
        z = n * p + sqrt(variance) * z + (1.0 - 2.0 * p) * (z * z - 1.0) * (1.0 / 6)
        return <double> <int64_t> min(max(z + 0.5, 0.0), n)

    cdef void multinomial(
        self, double n, const double* shares, Py_ssize_t size, double* out
    ) noexcept nogil:
        """shares[k] is the chance of cell k given that no earlier cell was taken."""
        cdef Py_ssize_t k
        memset(out, 0, size * sizeof(double))
        for k in range(size):
            out[k] = self.binomial(n, shares[k])
            n -= out[k]
            if n == 0.0:
                break

    def counts(self, double n, const double[::1] shares, double[:, ::1] out):
        cdef Py_ssize_t b
        with nogil:
            for b in range(out.shape[0]):
                self.multinomial(n, &shares[0], shares.shape[0], &out[b, 0])

    def near_binomials(self, double n, double p, Py_ssize_t size):
        return np.array([self.near_binomial(n, p) for _ in range(size)])

    def positions(self, Shape shape, double[::1] out):
        if out.shape[0]:
            with nogil:
                shape.draw(&self.stream, &out[0], out.shape[0])


cdef double by_rejection(Source source, double n, double p) noexcept nogil:
    """A binomial by Hormann's transformed rejection, whose constants these are. NumPy's spends
    twice as long in setting up for each new p."""
    cdef double spread = sqrt(n * p * (1.0 - p)), b = 1.15 + 2.53 * spread
    cdef double a = -0.0873 + 0.0248 * b + 0.01 * p, u, v, edge, k
    cdef Py_ssize_t size = <Py_ssize_t> n, mode = <Py_ssize_t> ((n + 1.0) * p), whole
    while True:
        if source.n_spare == 0:
            source.n_spare = LP_CHUNK
            loops().uniforms(&source.stream, source.spare, LP_CHUNK)
        source.n_spare -= 2
        u, v = source.spare[source.n_spare] - 0.5, source.spare[source.n_spare + 1]
        edge = 0.5 - fabs(u)
        k = (2.0 * a / edge + b) * u + n * p + 0.5
        if not 0.0 <= k < n + 1.0:
            continue
        whole = <Py_ssize_t> k
        if edge >= 0.07 and v * b <= 0.92 * b - 4.2:
            return whole
        if log(v * (2.83 + 5.1 / b) * spread / (a / (edge * edge) + b)) <= (
                LOG_FACTORIAL[mode] + LOG_FACTORIAL[size - mode] - LOG_FACTORIAL[whole]
                - LOG_FACTORIAL[size - whole] + (whole - mode) * log(p / (1.0 - p))):
            return whole


cdef class Tally:
    """Multinomial counts: value by value or, for a large n, cell by cell as near binomials.

    Each of 2^12 equally likely tickets names a cell, so one uniform gives four values. Tickets
    that rounding leaves over are drawn again from what it left, by Walker's aliases.
    """

    def __init__(self, double n, mass, shares):
        cdef Py_ssize_t small, large
        self.n, self.size, self.shares = n, len(mass), shares
        rest, whole = np.modf(mass * ((TICKETS - 1) / np.sum(mass)))
        rest += mass / np.sum(mass)  # so that some is always left
        cells = np.arange(self.size + 1, dtype=np.intc)
        sizes = np.append(whole, TICKETS - whole.sum()).astype(np.intp)
        self.tickets = np.repeat(cells.astype(np.ushort), sizes)
        self.limit = rest * (self.size / rest.sum())
        self.alias, self.counts = np.repeat(cells, 2).clip(max=self.size - 1), np.zeros_like(cells)
        cdef Py_ssize_t[::1] order = np.argsort(np.asarray(self.limit) >= 1.0, kind="stable")
        cdef Py_ssize_t under = 0, over = np.count_nonzero(np.asarray(self.limit) < 1.0)
        while under < over < self.size:  # a large one that has become small waits at the border
            small, large = order[under], order[over]
            self.alias[2 * small + 1] = large
            self.limit[large] -= 1.0 - self.limit[small]
            under, over = under + 1, over + (self.limit[large] < 1.0)
        # The spare last entry serves a product that rounds up to `size`.
        self.limit = np.append(np.arange(self.size) + self.limit, 0.0)

    cdef void draw(self, Source source, double* out) noexcept nogil:
        cdef double u[LP_CHUNK]
        cdef const unsigned short* tickets = &self.tickets[0]
        cdef int* counts = &self.counts[0]
        cdef int a, b, c, d
        cdef int64_t word
        cdef double t
        cdef Py_ssize_t i, cell, batch, left = <Py_ssize_t> self.n
        if self.n > DRAWS_PER_BINOMIAL * self.size or self.size > USHRT_MAX:
            t = self.n
            for i in range(self.size):
                out[i] = source.near_binomial(t, self.shares[i]) if t > 0.0 else 0.0
                t -= out[i]
            return
        memset(counts, 0, (self.size + 1) * sizeof(int))
        while left >= 4:
            batch = min(left // 4, <Py_ssize_t> LP_CHUNK)
            loops().uniforms(&source.stream, u, batch)
            for i in range(batch):
                word = <int64_t> (u[i] * FOUR_TICKETS)
                a, b = tickets[word & (TICKETS - 1)], tickets[(word >> 12) & (TICKETS - 1)]
                c, d = tickets[(word >> 24) & (TICKETS - 1)], tickets[word >> 36]
                counts[a] += 1
                counts[b] += 1
                counts[c] += 1
                counts[d] += 1
            left -= 4 * batch
        loops().uniforms(&source.stream, u, left)
        for i in range(left):
            counts[tickets[<Py_ssize_t> (u[i] * TICKETS)]] += 1
        left = counts[self.size]
        while left > 0:
            batch = min(left, <Py_ssize_t> LP_CHUNK)
            loops().uniforms(&source.stream, u, batch)
            for i in range(batch):
                t = u[i] * self.size
                cell = <Py_ssize_t> t
                counts[self.alias[2 * cell + <Py_ssize_t> (t >= self.limit[cell])]] += 1
            left -= batch
        for i in range(self.size):
            out[i] = counts[i]


cdef class Shape:
    """Accept/reject on (0, 1) for the positive part, or the exponential, of a Legendre series.

    `heights` bound the density on equal strips. Each strip is cut into equally likely slots,
    as many as its height calls for, so most proposals are accepted however tall the peak.
    With no arguments the shape is uniform.
    """

    def __init__(self, const double[::1] series=None, bint exponential=False, heights=None):
        if series is None:
            return
        cdef const double[::1] height = heights
        cdef Py_ssize_t i, slot, slots, at = 0, strips = height.shape[0]
        cdef double unit = np.mean(heights) / SLOTS_PER_STRIP
        self.degree, self.exponential = series.shape[0] - 1, exponential
        series_to_chebyshev(&series[0], self.degree, self.chebyshev)
        # A slot of width w has the height unit / (strips w): divide the density by unit / strips.
        if exponential:
            self.chebyshev[0] += log(strips / unit)
        else:
            for i in range(self.degree + 1):
                self.chebyshev[i] *= strips / unit
        self.slots = np.empty(((SLOTS_PER_STRIP + 1) * strips + 1, 2))
        for i in range(strips):
            slots = <Py_ssize_t> ceil(height[i] / unit)
            for slot in range(slots):
                self.slots[at, 0] = (i + slot / <double> slots) / strips
                self.slots[at, 1] = 1.0 / (strips * slots)
                at += 1
        self.slots = self.slots[:at]

    cdef void draw(self, lp_stream* stream, double* out, Py_ssize_t n) noexcept nogil:
        cdef double u[LP_CHUNK]
        cdef double v[LP_CHUNK]
        cdef double density[LP_CHUNK]
        cdef Py_ssize_t i, batch, kept
        if self.degree == 0:
            loops().uniforms(stream, out, n)
            return
        while n > 0:
            batch = min(<Py_ssize_t> LP_CHUNK, (n + n // 8 + 11) // 8 * 8)
            loops().uniforms(stream, u, batch)
            loops().uniforms(stream, v, batch)
            loops().propose(&self.slots[0, 0], self.slots.shape[0], u, v, batch)
            loops().chebyshev_series(self.chebyshev, self.degree, u, batch, density)
            if self.exponential:
                loops().exp_affine(density, batch, 0.0, 1.0)
            kept = 0
            for i in range(batch):
                u[kept] = u[i]
                kept += v[i] < density[i]
            kept = min(kept, n)
            memcpy(out, u, kept * sizeof(double))
            out += kept
            n -= kept


def bidirectional(
    const double[::1] proposals, const double[::1] null_ratio, const double[::1] comparison,
    const double[::1] thresholds, double[:, ::1] samples, Py_ssize_t[::1] filled,
):
    """Algorithm 2 of the paper, on one batch of proposals.

    `null_ratio` is g / h, `comparison` is f-hat / g, and `thresholds` are v M*. Accepted
    proposals extend samples[0] (from G) and samples[1] (from F-hat) past `filled`, until both
    are full. Returns the number of proposals used and of ratios evaluated.
    """
    cdef Py_ssize_t i, side, used = 0, evaluations = 0, size = samples.shape[1]
    cdef bint accepted[2]
    cdef int larger
    with nogil:
        for i in range(proposals.shape[0]):
            if filled[0] == size and filled[1] == size:
                break
            used += 1
            evaluations += 1
            larger = comparison[i] >= 1.0
            # Passing under the smaller ratio settles both samples at once.
            accepted[0] = thresholds[i] < null_ratio[i] * min(comparison[i], 1.0)
            accepted[1] = accepted[0]
            if not accepted[0]:
                evaluations += 1
                accepted[larger] = thresholds[i] < null_ratio[i] * max(comparison[i], 1.0)
            for side in range(2):
                if accepted[side] and filled[side] < size:
                    samples[side, filled[side]] = proposals[i]
                    filled[side] += 1
    return used, evaluations
