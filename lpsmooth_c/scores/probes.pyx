"""What `check` measures in a sample besides its LP coefficients, from its counts in slots.

A *slot* is a run of cells, or a stretch of a piece. A *window* is a run of slots. With c
observations in a window where e are expected, half its deviance is

    D = c log(c / e) - (c - e) + (c - e)^2 / (2 (n - e)),

whose last term stands for the rest of the sample. exp(D) is a likelihood ratio.
"""

import numpy as np

cimport cython
from libc.math cimport fabs, log, log1p, sqrt
from libc.string cimport memset

from lpsmooth_c.scores.selection cimport chi_square_surprise
from lpsmooth_c.vector cimport LP_CHUNK, LP_RUN, loops

MEASURES = ("moments", "tails", "reach", "scan", "ripples", "quantiles")

cdef double LEAST_EXPECTED = 1e-300  # keeps its logarithm finite
# `reach` sums over tails that expect more than RARE observations, and fades from OUTER inwards.
cdef double RARE = 0.25
cdef double OUTER = 16.0
cdef double SERIES_WITHIN = 0.02  # of c / e - 1: the series' next term is then under 1e-6 of D
# The vector loop's longer series is as good within this, where a window that expects MANY stays.
cdef double LONG_SERIES_WITHIN = 0.25
cdef double MANY = 200.0
cdef double NEAR_NORMAL = 16.0  # values expected in a slot, from which its count is a skewed normal
cdef double MOST_DIRECT = 0.6  # of the sample: a window that expects more is judged by the rest
cdef double MOST_WHOLE = 2e9  # observations that an int can count


@cython.final
cdef class Probe:
    """It is made from a `lpsmooth._lp.probes.Probes`, which explains the fields."""

    def __init__(self, probes):
        cdef const double[::1] masses = probes.mass
        slots, known = probes.slots, probes.known
        self.n, self.n_scan, self.n_tail = probes.n, probes.n_scan, probes.n_tail
        self.first, self.last, self.upper = slots.first, slots.last, slots.upper
        self.share, self.guide = slots.share, slots.guide
        self.starts, self.stops, self.weights = probes.starts, probes.stops, probes.weights
        self.precision, self.spread = probes.precision, probes.spread
        self.scores, self.logs = probes.scores, probes.logs
        self.n_parts, self.n_slots = len(slots.first), len(slots.upper)
        self.n_windows = len(probes.starts)
        self.resolution = self.guide.shape[1] - 1
        self.counts, self.expected, self.running, self.below, self.above = np.zeros(
            (5, self.n_slots + 1))
        self.means, self.log_means, self.rests, self.values, self.seen = np.zeros(
            (5, self.n_windows + 1))
        self.passed, self.tally = np.zeros((2, self.n_slots + 1), dtype=np.intc)
        self.pieces, self.normals = np.zeros((2, self.n_slots))
        self.far = np.zeros(self.n_windows + 1, dtype=np.intc)
        self.known, (self.even_from, self.even_shift) = known is not None, slots.even
        if self.known:
            self.places, self.terms, self.ratios = known
        singly = len(slots.guide) and self.n <= max(NEAR_NORMAL * self.n_slots, len(probes.logs))
        self.draws = np.zeros((2, LP_RUN + (int(probes.n) if singly else 0)))
        if len(slots.guide) and not singly:
            self.normal_quantiles = QuantileTable(probes.normal_rows)
        self.weigh(&masses[0])

    cdef void weigh(self, const double* mass) noexcept nogil:
        """Set what is expected in each slot and window, from the parts' probabilities."""
        cdef const Py_ssize_t* starts = &self.starts[0]
        cdef const Py_ssize_t* stops = &self.stops[0]
        cdef double* expected = &self.expected[0]
        cdef double* below = &self.below[0]
        cdef double* above = &self.above[0]
        cdef double* means = &self.means[0]
        cdef double* log_means = &self.log_means[0]
        cdef double* rests = &self.rests[0]
        cdef double n = self.n, lower = 0.0, upper = 0.0, mean
        cdef Py_ssize_t k, i, start, stop, count = self.n_slots
        memset(expected, 0, count * sizeof(double))
        for k in range(self.n_parts):
            for i in range(self.first[k], self.last[k] + 1):
                expected[i] += n * mass[k] * self.share[i]
        for i in range(count):
            below[i + 1] = lower = lower + expected[i]
            above[count - 1 - i] = upper = upper + expected[count - 1 - i]
        self.plain = n < self.logs.shape[0]  # whether all windows can take the vector loop
        for i in range(self.n_windows):
            start, stop = starts[i], stops[i]
            # From the nearer end, to keep the digits.
            mean = below[stop] - below[start] if below[start] < above[stop] else (
                above[start] - above[stop])
            means[i] = mean = max(mean, LEAST_EXPECTED)
            if mean > MOST_DIRECT * n:  # negative, to say that the rest is counted instead
                self.plain, mean = False, max(below[start] + above[stop], LEAST_EXPECTED)
                means[i] = -mean
            log_means[i], rests[i] = mean, 0.5 / (n - mean)
        loops().logarithms(log_means, self.n_windows)

    cdef void start(self, const double* part_counts) noexcept nogil:
        """Begin a sample with its cells' counts; NULL if there are no cells."""
        cdef Py_ssize_t k
        self.whole = self.n < MOST_WHOLE
        memset(&self.tally[0], 0, self.n_slots * sizeof(int))
        memset(&self.counts[0], 0, self.n_slots * sizeof(double))
        if part_counts != NULL:
            for k in range(self.n_parts):
                if self.first[k] == self.last[k]:
                    self.counts[self.first[k]] += part_counts[k]

    cdef void add(self, Py_ssize_t piece, const double* u, Py_ssize_t size) noexcept nogil:
        """Count positions in a piece. One outside [0, 1], or NaN, goes to an end."""
        cdef Py_ssize_t i, slot, batch
        cdef Py_ssize_t slots[LP_CHUNK]
        cdef const Py_ssize_t* guide = &self.guide[piece, 0]
        cdef const double* upper = &self.upper[0]
        cdef int* tally = &self.tally[0]
        cdef double position, resolution = self.resolution
        while size > 0:
            batch = min(size, <Py_ssize_t> LP_CHUNK)
            for i in range(batch):
                position = min(u[i], 1.0) if u[i] > 0.0 else 0.0
                slot = guide[<Py_ssize_t> (position * resolution)]
                while position >= upper[slot]:
                    slot += 1
                slots[i] = slot
            # Apart from the search, so that no load waits for the address of a store.
            for i in range(batch):
                tally[slots[i]] += 1
            u, size = u + batch, size - batch

    cdef void scatter(
        self, Source source, Py_ssize_t piece, const double* low, const double* high,
        const double* count, Py_ssize_t size,
    ) noexcept nogil:
        """Count values drawn evenly from spans of a piece: count[i] from low[i] to high[i]."""
        cdef double start, stop, left, share, taken
        cdef Py_ssize_t i, slot
        cdef Py_ssize_t first = 0, last = size
        if self.draws.shape[1] > LP_RUN:
            start = self.even_from / <double> self.resolution
            while first < size and not low[first] >= start:
                first += 1
            while last > first and not high[last - 1] < 1.0 - start:
                last -= 1
            self.place(source, piece, low, high, count, first, False)
            self.place(source, piece, low + first, high + first, count + first, last - first, True)
            self.place(source, piece, low + last, high + last, count + last, size - last, False)
            return
        for i in range(size):
            start, stop, left = min(low[i], 1.0) if low[i] > 0.0 else 0.0, high[i], count[i]
            slot = self.guide[piece, <Py_ssize_t> (start * self.resolution)]
            while self.upper[slot] <= start:
                slot += 1
            if left >= NEAR_NORMAL and self.share_out(source, slot, start, stop, left):
                continue
            while self.upper[slot] < stop:
                if self.upper[slot] > start:
                    share = (self.upper[slot] - start) / (stop - start)
                    taken = source.near_binomial(left, share)
                    self.counts[slot] += taken
                    start, left = self.upper[slot], left - taken
                slot += 1
            self.counts[slot] += left

    cdef void place(
        self, Source source, Py_ssize_t piece, const double* low, const double* high,
        const double* count, Py_ssize_t size, bint even,
    ) noexcept nogil:
        """The same, value by value. Where the slots are `even`, none needs a search."""
        cdef int slots[LP_CHUNK]
        cdef double* u = &self.draws[1, 0]
        cdef int* tally = &self.tally[self.even_shift]
        cdef Py_ssize_t i, batch, total = <Py_ssize_t> loops().sum(count, size)
        loops().uniforms(&source.stream, &self.draws[0, 0], total)
        loops().fill_spans(low, high, count, size, &self.draws[0, 0], u)
        if not even:
            self.add(piece, u, total)
            return
        while total > 0:
            batch = min(total, <Py_ssize_t> LP_CHUNK)
            loops().whole_parts(u, batch, self.resolution, slots)
            for i in range(batch):
                tally[slots[i]] += 1
            u, total = u + batch, total - batch

    cdef bint share_out(
        self, Source source, Py_ssize_t first, double start, double stop, double count
    ) noexcept nogil:
        """Count a span's values, unless it reaches a slot that expects few.

        Each slot gets an independent count with a Poisson's mean, variance and skewness, and then
        its share of what the total is short. That has the multinomial's first three moments, and
        no draw waits for the last. The counts are rounded when they are added up.
        """
        cdef const double* upper = &self.upper[0]
        cdef double* pieces = &self.pieces[0]
        cdef double* counts = &self.counts[0]
        cdef const double* expected = &self.expected[0]
        cdef const double* normals
        cdef double z, drawn, short = count, rate = count / (stop - start)
        cdef Py_ssize_t slot, last = first
        while expected[last] >= NEAR_NORMAL and upper[last] < stop:
            pieces[last], start = rate * (upper[last] - start), upper[last]
            last += 1
        if last == first or expected[last] < NEAR_NORMAL:
            return False
        pieces[last] = rate * (stop - start)
        if self.n_normals <= last - first:
            loops().uniforms(&source.stream, &self.normals[0], self.n_slots)
            self.normal_quantiles.apply(&self.normals[0], self.n_slots)
            self.n_normals = self.n_slots
        self.n_normals -= last + 1 - first
        normals = &self.normals[self.n_normals]
        for slot in range(first, last + 1):
            z = normals[slot - first]
            drawn = pieces[slot] + sqrt(pieces[slot]) * z + (z * z - 1.0) * (1.0 / 6)
            counts[slot] += drawn
            short -= drawn
        short /= count
        for slot in range(first, last + 1):
            counts[slot] += short * pieces[slot]
        return True

    cdef double deviance(self, Py_ssize_t window) noexcept nogil:
        cdef double count = self.running[self.stops[window]] - self.running[self.starts[window]]
        cdef double mean = fabs(self.means[window]), gap, t, own
        if self.means[window] < 0.0:
            count = self.n - count
        gap = count - mean
        if fabs(gap) < SERIES_WITHIN * mean:
            t = gap / mean
            own = gap * t * (0.5 - t * (1.0 / 6 - t / 12))
        elif gap > mean:
            own = count * (log(count) - self.log_means[window]) - gap
        else:
            own = count * log1p(gap / mean) - gap if gap > -mean else mean
        return own + gap * gap * self.rests[window]

    cdef double score(self, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
        """Fill in some windows' `values`, and return the largest.

        This is the hot loop. A small whole count c takes c log c from the table.
        """
        cdef const Py_ssize_t* starts = &self.starts[0]
        cdef const Py_ssize_t* stops = &self.stops[0]
        cdef const double* running = &self.running[0]
        cdef const double* means = &self.means[0]
        cdef const double* log_means = &self.log_means[0]
        cdef const double* rests = &self.rests[0]
        cdef const double* precision = &self.precision[0]
        cdef const double* logs = &self.logs[0]
        cdef double* values = &self.values[0]
        cdef double count, gap, value, top
        cdef size_t whole, n_logs = self.logs.shape[0]
        cdef const int* passed = &self.passed[0]
        cdef double* seen = &self.seen[0]
        cdef int* far = &self.far[0]
        cdef Py_ssize_t i, k, n_far = 0
        if self.plain and self.whole:
            for i in range(start, stop):
                whole = passed[stops[i]] - passed[starts[i]]
                seen[i], values[i] = <int> whole, logs[whole]
            return loops().deviances(
                seen + start, means + start, log_means + start, rests + start, precision + start,
                values + start, stop - start)
        for i in range(start, stop):
            gap = running[stops[i]] - running[starts[i]] - means[i]
            if means[i] < MANY or fabs(gap) > LONG_SERIES_WITHIN * means[i]:
                far[n_far], gap = <int> i, 0.0
                n_far += 1
            seen[i] = gap
        top = loops().near_deviances(
            seen + start, means + start, rests + start, precision + start, values + start,
            stop - start)
        for k in range(n_far):
            i = far[k]
            count = running[stops[i]] - running[starts[i]]
            whole, gap = <Py_ssize_t> count, count - means[i]
            if whole < n_logs and <Py_ssize_t> whole == count and means[i] > 0.0:
                value = logs[whole] - count * log_means[i] + gap * (gap * rests[i] - 1.0)
            else:
                value = self.deviance(i)
            values[i] = value = value * precision[i]
            top = max(value, top)
        return top

    cdef double pooled(self, Py_ssize_t start, Py_ssize_t stop, double top) noexcept nogil:
        """The log of the weighted mean of some windows' likelihood ratios. It spoils `values`."""
        if start == stop:
            return 0.0
        loops().exp_affine(&self.values[start], stop - start, top, 1.0)
        return top + log(loops().dot(&self.values[start], &self.weights[start], stop - start))

    cdef bint look_up(self, double* out) noexcept nogil:
        """Fill in `scan` and `ripples`, unless some window's count is beyond its table."""
        cdef const int* passed = &self.passed[0]
        cdef const int* run
        cdef const int* low
        cdef const double* ratios
        cdef const double* terms
        cdef double* values = &self.values[0]
        cdef double ripples = 0.0
        cdef Py_ssize_t r, _window, width, step
        cdef unsigned int at, least, listed
        for r in range(self.places.shape[0]):
            run = &self.places[r, 0]
            low, width, step, least, listed = passed + run[0], run[1], run[2], run[4], run[5]
            ratios, terms = &self.ratios[run[6]], &self.terms[run[6]]
            for _window in range(run[3]):
                at = low[width] - low[0] - least
                if at >= listed:
                    return False
                values[0] = ratios[at]
                low, values = low + step, values + 1
            if run[7]:
                low = passed + run[0]
                for _window in range(run[3]):
                    ripples += terms[low[width] - low[0] - least]
                    low += step
        out[3], out[4] = log(loops().sum(&self.values[0], self.n_scan)), ripples
        return True

    cdef void measure(self, double* out) noexcept nogil:
        """Fill in the MEASURES of the sample that has been counted."""
        cdef Py_ssize_t i, middle = self.n_scan, end = self.n_scan + self.n_tail
        cdef double* counts = &self.counts[0]
        cdef double* running = &self.running[0]
        cdef const int* tally = &self.tally[0]
        cdef int* passed = &self.passed[0]
        cdef double total = 0.0, white, scan, lower = 0.0, upper = 0.0
        cdef bint few, whole = self.plain and self.whole
        cdef int reached = 0
        if whole:
            for i in range(self.n_slots):
                counts[i] += tally[i]
                passed[i + 1] = reached = reached + <int> counts[i]
        elif self.whole:
            for i in range(self.n_slots):
                counts[i] += tally[i]
                total += counts[i]
                passed[i + 1] = reached = max(<int> (total + 0.5), reached)
                running[i + 1] = reached
        else:
            for i in range(self.n_slots):
                counts[i] += tally[i]
                running[i + 1] = total = total + counts[i]
        out[0] = out[2] = out[3] = out[4] = out[5] = total = 0.0
        while middle < end and self.starts[middle] == 0:
            middle += 1
        if self.n_scan and not (self.whole and self.known and self.look_up(out)):
            scan = self.score(0, self.n_scan)
            out[4] = loops().dot(&self.values[0], &self.spread[0], self.n_scan)
            out[3] = self.pooled(0, self.n_scan, scan)
        if self.n_windows:
            lower, upper = self.score(self.n_scan, middle), self.score(middle, end)
            out[5] = max(lower, upper, self.score(end, self.n_windows))
        for i in range(self.n_scan, end):
            if self.means[i] > RARE:
                if whole:
                    few = self.seen[i] < self.means[i]
                else:
                    few = running[self.stops[i]] - running[self.starts[i]] < self.means[i]
                out[2] += (1.0 if few else 0.5) * self.values[i] / (1.0 + self.means[i] / OUTER)
        out[1] = self.pooled(self.n_scan, middle, lower) + self.pooled(middle, end, upper)
        loops().add_multiple(&self.counts[0], -1.0, &self.expected[0], self.n_slots)
        for i in range(self.scores.shape[0]):
            white = loops().dot(&self.scores[i, 0], &self.counts[0], self.n_slots)
            total += white * white / self.n
            out[0] = max(out[0], chi_square_surprise(total, i + 1))

    def measure_counts(self, const double[::1] counts, double[::1] out):
        """For one sample, given its count in each slot. Counts need not be whole."""
        self.start(NULL)
        self.counts[:self.n_slots], self.whole = counts, False
        self.measure(&out[0])

    def measure_rows(
        self, const double[:, ::1] masses, const double[:, ::1] part_counts,
        const double[::1] positions, const Py_ssize_t[:, ::1] runs, double[:, ::1] out,
    ):
        """Row b's positions in piece k are positions[runs[b, 2k]:runs[b, 2k + 1]]."""
        cdef Py_ssize_t b, k, size
        with nogil:
            for b in range(out.shape[0]):
                if self.n_parts > 1:
                    self.weigh(&masses[b, 0])
                self.start(&part_counts[b, 0])
                for k in range(runs.shape[1] // 2):
                    size = runs[b, 2 * k + 1] - runs[b, 2 * k]
                    if size:
                        self.add(k, &positions[runs[b, 2 * k]], size)
                self.measure(&out[b, 0])
