"""The table whose cells move with the parameters, for ends that move, corners and small samples.

Its *nodes* are quantiles at fixed probabilities. Their gaps and the densities there are smooth in
the parameters even where a fixed cell's probability is not. The log density is linear between
nodes, and is normalised, so the table is a family in its own right.

Within a panel, the share of its mass below position t is taken as t / (t + (1 - t) bend), where
bend^2 is the ratio of the densities at its ends. That has a simple inverse, and matches the
exponential to second order.
"""

import numpy as np

from libc.math cimport INFINITY, fabs, log, sqrt
from libc.string cimport memset

from lpsmooth_c.fitting.tabulated cimport Table
from lpsmooth_c.vector cimport loops

cdef double TOLERANCE = 5e-5  # left in the log-likelihood: a hundredth of a standard error
cdef double SERIES_WITHIN = 1e-3  # of the log density's rise over a panel
# The log density falls beyond an outer node at this times n times the highest density. The rest
# of the sample cannot pull that hard, so the maximum lies against the end and not past it.
cdef double WALL = 3.0
cdef double FLAT = 0.02  # rise of the log density over an outer panel that still makes it a cliff
FLAT_PANEL = FLAT
cdef double MARGIN = 1e-13  # between a pinned end and its value, so rounding leaves that inside


cdef class MovingCells(Table):
    """The columns are the logs of the panels' widths, the log densities at the nodes, and the
    middle node. After the ball's coordinates come a shift, if `shifts`, and a log scale.

    Fine cell i runs from edges[i] to edges[i + 1], and its own `bend` is bends[i].

    At a cliff the maximum nearly always has the end on the extreme value. So the shift, and for
    two cliffs the scale, is first *pinned* to put it there, which leaves a smooth problem.
    """

    cdef Py_ssize_t n_panels, n_spans
    cdef int shift, stretch
    cdef bint[2] cliff, pinned
    cdef bint pressed  # whether the likelihood would fall if a pinned end moved out
    cdef double wall, total, moved, stretched
    cdef const double[::1] edges, bends
    cdef unsigned char[::1] exact
    cdef double[::1] node, gap, density, panel, rise, below
    # Derivatives of the log-likelihood: `by_value` follows `values`.
    cdef double[::1] by_value, by_node, by_panel, by_below

    def __init__(self, edges, bends, bint shifts, *table):
        Table.__init__(self, *table)
        if len(edges) != self.n_cells + 1 or len(bends) != self.n_cells or self.width % 4 != 2:
            raise ValueError("edges and bends must follow the cells, and panels come in pairs")
        self.edges, self.bends, self.n_panels = edges, bends, self.width // 2 - 1
        self.shift = self.n_inner if shifts else -1
        self.stretch = self.size - 1 if self.size > self.n_inner + shifts else -1
        self.exact, self.by_value = np.zeros(self.n_cells + 2, np.uint8), np.zeros(self.width)
        (self.node, self.gap, self.density, self.panel, self.rise, self.below, self.by_node,
         self.by_panel, self.by_below) = np.zeros((9, self.n_panels + 1))
        self.lay_out(&self.start[0])
        self.wall = WALL * self.n * np.max(self.density) / self.total
        self.cliff = [shifts and self.is_flat(0), shifts and self.is_flat(self.n_panels - 1)]

    cdef bint is_flat(self, Py_ssize_t panel) noexcept nogil:
        cdef const double* logs = &self.values[self.n_panels]
        return fabs(logs[panel + 1] - logs[panel]) < FLAT

    cdef void lay_out(self, const double* x) noexcept nogil:
        """Set the nodes, the panels' masses, and how those `rise` with their upper densities."""
        cdef Py_ssize_t j, count = self.n_panels, half = count // 2
        cdef double* node = &self.node[0]
        cdef double* gap = &self.gap[0]
        cdef double* density = &self.density[0]
        cdef const double* logs = &self.values[count]
        cdef double step, mean, pull, total = 0.0
        self.look_up(x)
        for j in range(count + 1):
            gap[j], density[j] = self.values[j], logs[j]
        self.stretched = x[self.stretch] if self.stretch >= 0 else 0.0
        self.moved = x[self.shift] if self.shift >= 0 else 0.0
        loops().exp_affine(gap, count, -self.stretched, 1.0)
        if self.pinned[0] or self.pinned[1]:
            self.pin()
        loops().exp_affine(density, count + 1, 0.0, 1.0)
        node[half] = self.values[self.width - 1] + self.moved
        for j in range(half):
            node[half + j + 1] = node[half + j] + gap[half + j]
            node[half - j - 1] = node[half - j] - gap[half - j - 1]
        for j in range(count):
            step = logs[j + 1] - logs[j]
            if fabs(step) < SERIES_WITHIN:
                mean = (density[j] + density[j + 1]) * (0.5 - step * step * (1.0 / 24))
                pull = mean * (0.5 + step * (1.0 / 12))
            else:
                step = 1.0 / step
                mean = (density[j + 1] - density[j]) * step
                pull = (density[j + 1] - mean) * step
            self.below[j], self.panel[j], self.rise[j] = total, gap[j] * mean, gap[j] * pull
            total += gap[j] * mean
        self.below[count] = self.total = total

    cdef void pin(self) noexcept nogil:
        """Change `moved`, and for two ends `stretched` and the gaps, to meet the extreme values."""
        cdef Py_ssize_t j, half = self.n_panels // 2
        cdef double least = self.low[0] - MARGIN, greatest = self.high[self.n_spans - 1] + MARGIN
        cdef double ratio
        if self.pinned[0] and self.pinned[1]:
            ratio = (greatest - least) / loops().sum(&self.gap[0], self.n_panels)
            self.stretched += log(ratio)
            for j in range(self.n_panels):
                self.gap[j] *= ratio
        if self.pinned[0]:
            self.moved = least + loops().sum(&self.gap[0], half)
        else:
            self.moved = greatest - loops().sum(&self.gap[half], half)
        self.moved -= self.values[self.width - 1]

    cdef double mass_below(self, double y, Py_ssize_t* at, double weight) noexcept nogil:
        """Not normalised. Its derivatives times `weight` are added to the log-likelihood's.

        `at` is the panel where the search for y begins, and then the one where it ended.
        """
        cdef Py_ssize_t j = at[0], last = self.n_panels - 1
        cdef double t, bend, share, slope
        while j < last and y >= self.node[j + 1]:
            j += 1
        while j > 0 and y < self.node[j]:
            j -= 1
        at[0], t = j, min(max((y - self.node[j]) / self.gap[j], 0.0), 1.0)
        bend = sqrt(self.density[j + 1] / self.density[j])
        slope = 1.0 / (t + (1.0 - t) * bend)
        share = t * slope
        if weight != 0.0:
            self.by_below[j] += weight
            self.by_panel[j] += weight * share
            if 0.0 < t < 1.0:
                slope *= weight * self.panel[j] * bend * slope
                self.by_node[j] -= slope / self.gap[j]
                self.by_value[j] -= slope * t
                self.by_value[self.n_panels + j] += 0.5 * slope * t * (1.0 - t)
                self.by_value[self.n_panels + j + 1] -= 0.5 * slope * t * (1.0 - t)
        return self.below[j] + share * self.panel[j]

    cdef double add_spans(self) noexcept nogil:
        """The log-likelihood, not normalised. Values are spread evenly over an exact span."""
        cdef Py_ssize_t i, j = 0, at = 0, count = self.n_panels
        cdef const double* node = &self.node[0]
        cdef const double* logs = &self.values[count]
        cdef double* by_log = &self.by_value[count]
        cdef double low, high, stop, left, weight, t, step, inverse, value = 0.0
        for i in range(self.n_spans):
            low, high, left = self.low[i], self.high[i], self.count[i]
            if not self.exact[i]:
                t = self.mass_below(high, &at, 0.0) - self.mass_below(low, &at, 0.0)
                if not t > 0.0:
                    return -INFINITY
                value += left * log(t)
                self.mass_below(low, &at, -left / t)
                self.mass_below(high, &at, left / t)
                continue
            while left > 0.0:
                while j <= count and low >= node[j]:  # so node j is the first beyond low
                    j += 1
                stop, weight = high, left
                if j <= count and node[j] < high:
                    stop, weight = node[j], left * (node[j] - low) / (high - low)
                t = 0.5 * (low + stop)
                if 0 < j <= count:
                    inverse, step = 1.0 / self.gap[j - 1], weight * (logs[j] - logs[j - 1])
                    t = (t - node[j - 1]) * inverse
                    value += weight * logs[j - 1] + t * step
                    by_log[j - 1] += weight * (1.0 - t)
                    by_log[j] += weight * t
                    self.by_node[j - 1] -= step * inverse
                    self.by_value[j - 1] -= step * t
                else:
                    step = weight * (self.wall if j else -self.wall)
                    value += weight * logs[min(j, count)] - step * (t - node[min(j, count)])
                    by_log[min(j, count)] += weight
                    self.by_node[min(j, count)] += step
                low, left = stop, left - weight
        return value

    cdef double evaluate(self, const double* x, double* gradient) noexcept nogil:
        cdef Py_ssize_t j, count = self.n_panels, half = count // 2
        cdef double* by_value = &self.by_value[0]
        cdef double value, pull, lower = 0.0, upper = 0.0, later, push = 0.0, span
        self.lay_out(x)
        memset(by_value, 0, self.width * sizeof(double))
        memset(&self.by_node[0], 0, (count + 1) * sizeof(double))
        memset(&self.by_panel[0], 0, count * sizeof(double))
        memset(&self.by_below[0], 0, count * sizeof(double))
        value, later = self.add_spans() - self.n * log(self.total), -self.n / self.total
        for j in range(count - 1, -1, -1):
            pull = self.by_panel[j] + later
            later += self.by_below[j]
            by_value[j] += pull * self.panel[j]
            by_value[count + j] += pull * (self.panel[j] - self.rise[j])
            by_value[count + j + 1] += pull * self.rise[j]
        if self.pinned[0] or self.pinned[1]:
            push = loops().sum(&self.by_node[0], count + 1)
            self.by_node[0 if self.pinned[0] else count] -= push
            self.pressed = push >= 0.0 if self.pinned[0] else push <= 0.0
        for j in range(half):
            lower += self.by_node[j]
            upper += self.by_node[count - j]
            by_value[j] -= lower * self.gap[j]
            by_value[count - j - 1] += upper * self.gap[count - j - 1]
        by_value[self.width - 1] = lower + upper + self.by_node[half]
        if self.pinned[0] and self.pinned[1]:
            pull, span = loops().sum(by_value, count), self.node[count] - self.node[0]
            loops().add_multiple(by_value, -pull / span, &self.gap[0], count)
            self.pressed = pull <= 0.0 and pull <= push * span
        for j in range(1, self.n_terms):
            self.pulls[j] = loops().dot(&self.rows[j, 0], by_value, self.width)
        self.contract(x, gradient)
        if self.shift >= 0:
            gradient[self.shift] = by_value[self.width - 1]
        if self.stretch >= 0:
            gradient[self.stretch] = loops().sum(by_value, count)
        return value if fabs(value) < INFINITY else -INFINITY

    cdef void weigh(self, const double* x) noexcept nogil:
        cdef Py_ssize_t k, at = 0
        cdef double before = 0.0, after
        self.lay_out(x)
        for k in range(self.n_parts):
            after = self.total
            if k + 1 < self.n_parts:
                after = self.mass_below(self.edges[self.first[k + 1]], &at, 0.0)
            self.mass[k], before = (after - before) / self.total, after

    cdef void observe(self, const double* counts, const double* extremes) noexcept nogil:
        """Make the spans, in the nodes' units. The two extreme values each get their own."""
        cdef Py_ssize_t i, k, at = 0
        cdef double low, high, left, t, seen = 0.0
        cdef bint exact
        for k in range(self.n_parts):
            exact = self.first[k + 1] > self.first[k] + 1
            for i in range(self.first[k], self.first[k + 1]):
                if counts[i] == 0.0:
                    continue
                low, high, left = self.edges[i], self.edges[i + 1], counts[i]
                if not exact:
                    low = low if k else -INFINITY
                    high = high if k + 1 < self.n_parts else INFINITY
                elif seen == 0.0 or seen + left == self.n:
                    t = extremes[seen > 0.0]
                    t = low + (high - low) * t / (t + (1.0 - t) / self.bends[i])
                    left -= 1.0
                    if seen == 0.0:
                        at, low = self.add_span(at, t, t, 1.0, True), t
                    else:
                        at = self.add_span(at, low, t, left, True)
                        low, high, left = t, t, 1.0
                at = self.add_span(at, low, high, left, exact)
                seen += counts[i]
            self.ends[k + 1] = at
        self.n_spans = at

    cdef inline Py_ssize_t add_span(
        self, Py_ssize_t at, double low, double high, double count, bint exact
    ) noexcept nogil:
        self.low[at], self.high[at], self.count[at], self.exact[at] = low, high, count, exact
        return at + (count > 0.0)

    cdef bint climb_pinned(self, double* x) noexcept nogil:
        cdef bint found
        self.pinned[0] = self.cliff[0] and self.exact[0]
        self.pinned[1] = (self.cliff[1] and self.exact[self.n_spans - 1]
                          and (self.stretch >= 0 or not self.pinned[0]))
        found = (self.pinned[0] or self.pinned[1]) and self.climb(x, TOLERANCE) and self.pressed
        if found:
            self.lay_out(x)
            x[self.shift] = self.moved
            if self.stretch >= 0:
                x[self.stretch] = self.stretched
        self.pinned[0] = self.pinned[1] = False
        return found

    cdef bint refit(self, const double* counts, const double* extremes, double* x) noexcept nogil:
        cdef Py_ssize_t i, k, at = 0, count = self.n_panels, last
        cdef double before = 0.0, scale
        self.observe(counts, extremes)
        if not (self.climb_pinned(x) or self.climb(x, TOLERANCE)):
            return False
        self.weigh(x)
        # Only a cliff may rest on a value. Elsewhere the table ends where the model goes on, or
        # the model's density is unbounded.
        last = self.n_spans - 1
        if self.exact[0] and self.low[0] < self.node[1] and not self.is_flat(0):
            return False
        if (self.exact[last] and self.high[last] > self.node[count - 1]
                and not self.is_flat(count - 1)):
            return False
        for k in range(self.n_parts):
            if self.first[k + 1] > self.first[k] + 1:
                scale = 1.0 / (self.mass[k] * self.total)
                for i in range(self.ends[k], self.ends[k + 1]):
                    self.low[i] = (self.mass_below(self.low[i], &at, 0.0) - before) * scale
                    self.high[i] = (self.mass_below(self.high[i], &at, 0.0) - before) * scale
            before += self.mass[k] * self.total
        return True

    def set_counts(self, const double[::1] counts, const double[::1] extremes):
        self.observe(&counts[0], &extremes[0])

    def panels(self, const double[::1] x):
        """The nodes, the probability below each, and each panel's bend."""
        self.lay_out(&x[0])
        density = np.array(self.density)
        bends = np.sqrt(density[1:] / density[:self.n_panels])
        return np.array(self.node), np.array(self.below) / self.total, bends
