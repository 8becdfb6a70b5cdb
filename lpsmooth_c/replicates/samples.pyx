"""The replicate loops: simulate, refit and project, a block at a time, without the GIL.

Each fills a row of `out` with one replicate's raw LP coefficients and, if there is a `probe`, a
row of `measures` with what that measures.
"""

import numpy as np

from cpython.ref cimport PyObject
from libc.math cimport isfinite, pow
from libc.string cimport memset

from lpsmooth_c.scores.basis cimport Basis
from lpsmooth_c.fitting.continuous cimport Family
from lpsmooth_c.fitting.counts cimport CountFamily
from lpsmooth_c.scores.legendre cimport MAX_TERMS, sums_from_chebyshev
from lpsmooth_c.fitting.newton cimport Newton
from lpsmooth_c.scores.probes cimport Probe
from lpsmooth_c.random.sampling cimport Shape, Source, Tally
from lpsmooth_c.random.tables cimport QuantileTable
from lpsmooth_c.fitting.tabulated cimport Table
from lpsmooth_c.vector cimport loops

cdef enum:
    BATCH = 2048  # draws held at once when nothing is refitted
    MAX_PIECES = 64

cdef double GAUSS = 0.21132486540518713  # the two-point rule's distance from each end


def specified(
    Source source, double n, const double[::1] shares, list shapes, Basis basis,
    double[:, ::1] out, Probe probe, double[:, ::1] measures,
):
    """Nothing is fitted: counts for the parts, and positions from `shapes` within the pieces."""
    cdef PyObject* shape_of[MAX_PIECES]
    cdef double u[BATCH]
    cdef double chebyshev[MAX_TERMS]
    cdef double[::1] counts = np.empty(basis.n_parts), sums = np.empty(basis.size)
    cdef Py_ssize_t b, k, piece, left, batch
    if len(shapes) > MAX_PIECES:
        raise ValueError(f"a model can have at most {MAX_PIECES} continuous pieces")
    for piece in range(len(shapes)):
        shape_of[piece] = <PyObject*> <Shape?> shapes[piece]
    with nogil:
        for b in range(out.shape[0]):
            source.multinomial(n, &shares[0], basis.n_parts, &counts[0])
            piece = 0
            if probe is not None:
                probe.start(&counts[0])
            for k in range(basis.n_parts):
                if basis.first[k + 1] == basis.first[k] + 1:
                    sums[basis.first[k]] = counts[k]
                    continue
                memset(chebyshev, 0, (basis.m + 2) * sizeof(double))
                left = <Py_ssize_t> counts[k]
                while left > 0:
                    batch = min(left, <Py_ssize_t> BATCH)
                    (<Shape> shape_of[piece]).draw(&source.stream, u, batch)
                    loops().chebyshev_sums(u, NULL, batch, basis.m, chebyshev)
                    if probe is not None:
                        probe.add(piece, u, batch)
                    left -= batch
                sums_from_chebyshev(chebyshev, basis.m, &sums[basis.first[k]])
                piece += 1
            basis.project(&sums[0], n, &out[b, 0])
            if probe is not None:
                probe.measure(&measures[b, 0])


def fitted_counts(
    Source source, double n, const double[::1] shares, CountFamily family, Newton newton,
    Basis basis, double[:, ::1] out, double[:, ::1] theta, unsigned char[::1] converged,
    Probe probe, double[:, ::1] measures,
):
    cdef double[::1] counts = np.empty(basis.n_parts), mass = np.empty(basis.n_parts)
    cdef Py_ssize_t b
    with nogil:
        for b in range(out.shape[0]):
            source.multinomial(n, &shares[0], basis.n_parts, &counts[0])
            family.observe(&counts[0], n)
            converged[b] = newton.maximise(&theta[b, 0])
            if converged[b]:
                family.cell_masses(&theta[b, 0], &mass[0])
                basis.build(&mass[0], basis.m)
                basis.project(&counts[0], n, &out[b, 0])
                if probe is not None:
                    probe.weigh(&mass[0])
                    probe.start(&counts[0])
                    probe.measure(&measures[b, 0])


def fitted_continuous(
    Source source, Py_ssize_t n, Shape shape, QuantileTable quantiles, Family family,
    Newton newton, double[:, ::1] out, double[:, ::1] theta, unsigned char[::1] converged,
    Probe probe, double[:, ::1] measures,
):
    cdef double chebyshev[MAX_TERMS]
    cdef double sums[MAX_TERMS]
    cdef double[::1] y = np.empty(n)
    cdef int j, m = out.shape[1]
    cdef Py_ssize_t b
    with nogil:
        for b in range(out.shape[0]):
            shape.draw(&source.stream, &y[0], n)
            quantiles.apply(&y[0], n)
            family.observe(&y[0], n)
            converged[b] = newton.maximise(&theta[b, 0])
            if converged[b]:
                family.cdf(&theta[b, 0], &y[0], n)
                memset(chebyshev, 0, (m + 2) * sizeof(double))
                loops().chebyshev_sums(&y[0], NULL, n, m, chebyshev)
                sums_from_chebyshev(chebyshev, m, sums)
                for j in range(m):
                    out[b, j] = sums[j + 1] / n
                if probe is not None:
                    probe.start(NULL)
                    probe.add(0, &y[0], n)
                    probe.measure(&measures[b, 0])


def tabulated(
    Source source, Tally tally, Table first, Table second, Basis basis, double[:, ::1] out,
    double[:, ::1] x, unsigned char[::1] served, Probe probe, double[:, ::1] measures,
    double[:, ::1] strays,
):
    """`served` is 1 for a replicate that the `first` table refits, and else 2 if the `second` does.

    Each of the others gets the next row of `strays`: its counts in the fine cells, then the
    positions of its two extremes in theirs.
    """
    cdef double[::1] sums = np.empty(basis.size), counts = np.empty(basis.n_parts)
    cdef double[:, ::1] points = np.empty((2, 2 * strays.shape[1]))
    cdef Py_ssize_t b, size = strays.shape[1] - 2
    cdef double* sample = &strays[0, 0]
    cdef double* point
    with nogil:
        for b in range(out.shape[0]):
            tally.draw(source, sample)
            draw_extremes(source, sample, size)
            point, served[b] = &x[b, 0] if x.shape[1] else NULL, 0
            if refit(first, sample, point, basis, points, &counts[0], &sums[0], &out[b, 0]):
                served[b] = 1
                if probe is not None:
                    measure(first, point != NULL, &counts[0], source, probe, &measures[b, 0])
            elif refit(second, sample, point, basis, points, &counts[0], &sums[0], &out[b, 0]):
                served[b] = 2
                if probe is not None:
                    measure(second, point != NULL, &counts[0], source, probe, &measures[b, 0])
            else:
                sample += size + 2


cdef bint refit(
    Table table, const double* sample, double* point, Basis basis, double[:, ::1] points,
    double* counts, double* sums, double* out,
) noexcept nogil:
    """Whether the table can serve. If so, `counts` has the cells' and `out` the coefficients."""
    cdef Py_ssize_t k
    if table is None or not table.refit(sample, sample + table.n_cells, point):
        return False
    for k in range(basis.n_parts):
        counts[k] = sums[basis.first[k]] = sample[table.first[k]]
        if basis.first[k + 1] > basis.first[k] + 1:
            sum_spans(table, k, basis.m, points, &sums[basis.first[k]])
    if point != NULL and basis.n_parts > 1:
        basis.build(&table.mass[0], basis.m)
    basis.project(sums, table.n, out)
    table.settle(out)
    return isfinite(loops().sum(out, basis.m))


cdef void measure(
    Table table, bint fitted, const double* counts, Source source, Probe probe, double* out
) noexcept nogil:
    cdef Py_ssize_t k, piece = 0
    if fitted and table.n_parts > 1:
        probe.weigh(&table.mass[0])
    probe.start(counts)
    for k in range(table.n_parts):
        if table.first[k + 1] > table.first[k] + 1:
            probe.scatter(
                source, piece, &table.low[table.ends[k]], &table.high[table.ends[k]],
                &table.count[table.ends[k]], table.ends[k + 1] - table.ends[k])
            piece += 1
    probe.measure(out)


cdef void draw_extremes(Source source, double* sample, Py_ssize_t size) noexcept nogil:
    """The greatest of c uniforms is a uniform to the power 1 / c."""
    cdef Py_ssize_t least = 0, greatest = size - 1
    while sample[least] == 0.0:
        least += 1
    while sample[greatest] == 0.0:
        greatest -= 1
    loops().uniforms(&source.stream, sample + size, 2)
    if sample[least] > 1.0:
        sample[size] = pow(sample[size], 1.0 / sample[least])
    if sample[greatest] > 1.0:
        sample[size + 1] = pow(sample[size + 1], 1.0 / sample[greatest])
    sample[size] = 1.0 - sample[size]


cdef void sum_spans(
    Table table, Py_ssize_t part, int m, double[:, ::1] points, double* sums
) noexcept nogil:
    """A piece's Legendre sums, with each value's score averaged over its span."""
    cdef double chebyshev[MAX_TERMS]
    cdef Py_ssize_t i, first = table.ends[part], size = table.ends[part + 1] - first
    cdef const double* low = &table.low[first]
    cdef const double* high = &table.high[first]
    cdef const double* count = &table.count[first]
    cdef double* u = &points[0, 0]
    cdef double* weights = &points[1, 0]
    cdef double inset
    for i in range(size):
        inset = GAUSS * (high[i] - low[i])
        u[2 * i], u[2 * i + 1] = low[i] + inset, high[i] - inset
        weights[2 * i] = weights[2 * i + 1] = 0.5 * count[i]
    memset(chebyshev, 0, (m + 2) * sizeof(double))
    loops().chebyshev_sums(u, weights, 2 * size, m, chebyshev)
    sums_from_chebyshev(chebyshev, m, sums)
