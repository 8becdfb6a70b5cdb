"""Ranks among a row's draws, and sums of scores over them.

A value has the ranks from `low` up to `high`, which are further apart than 1 if it is tied.
"""

from libc.stdint cimport uint16_t

from lpsmooth_c.vector cimport loops


cdef enum:
    SHORT = 2048


def order_by_counting(const double[:, ::1] values, Py_ssize_t[:, ::1] order):
    """As argsort does, if each row has whole numbers in a short range. Returns whether it had."""
    cdef Py_ssize_t[SHORT + 1] places
    cdef Py_ssize_t row, k, step, span, size = values.shape[1]
    cdef double least, most
    cdef bint whole = True
    with nogil:
        for row in range(values.shape[0]):
            least = most = values[row, 0]
            for k in range(size):
                least, most = min(least, values[row, k]), max(most, values[row, k])
            whole = most - least < min(<Py_ssize_t>SHORT, size)
            if not whole:
                break
            span = <Py_ssize_t>(most - least) + 1
            for k in range(span + 1):
                places[k] = 0
            for k in range(size):
                step = <Py_ssize_t>(values[row, k] - least)
                whole &= least + step == values[row, k]
                places[step + 1] += 1
            if not whole:
                break
            for k in range(span):
                places[k + 1] += places[k]
            for k in range(size):
                step = <Py_ssize_t>(values[row, k] - least)
                order[row, places[step]] = k
                places[step] += 1
    return whole


def rank(
    const double[:, ::1] values, const Py_ssize_t[:, ::1] order, uint16_t[:, ::1] low,
    uint16_t[:, ::1] high,
):
    """Of each row of `values`, which `order` sorts."""
    cdef Py_ssize_t row, start, stop, k, size = values.shape[1]
    cdef double value
    if size > 65535 or order.shape[1] != size or low.shape[1] != size or high.shape[1] != size:
        raise ValueError("the arrays must have the same columns, at most 65,535")
    with nogil:
        for row in range(values.shape[0]):
            start = 0
            while start < size:
                value, stop = values[row, order[row, start]], start + 1
                while stop < size and values[row, order[row, stop]] == value:
                    stop += 1
                for k in range(start, stop):
                    low[row, order[row, k]] = <uint16_t>start
                    high[row, order[row, k]] = <uint16_t>stop
                start = stop


def add_scores(
    const uint16_t[:, ::1] low, const uint16_t[:, ::1] high, const double[:, ::1] integrals,
    double[:, ::1] sums, double[:, :, ::1] leading, double[:, ::1] means,
    Py_ssize_t[::1] known,
):
    """Add each value's mean scores to its sample's `sums`, and put the first two in `leading`.

    Row k of `integrals` has the scores' sums over the ranks below k. Row k of `means` keeps the
    scores of the ranks from k up to known[k], which is 0 at first.
    """
    cdef Py_ssize_t row, b, k, start, stop, width = integrals.shape[1]
    cdef double share
    if sums.shape[1] != width or means.shape[1] != width or width < 2:
        raise ValueError("sums and means must have the columns of integrals, two at least")
    with nogil:
        for row in range(low.shape[0]):
            for b in range(low.shape[1]):
                start, stop = low[row, b], high[row, b]
                if known[start] != stop:
                    known[start], share = stop, 1.0 / (stop - start)
                    for k in range(width):
                        means[start, k] = (integrals[stop, k] - integrals[start, k]) * share
                loops().add_multiple(&sums[b, 0], 1.0, &means[start, 0], width)
                leading[0, row, b], leading[1, row, b] = means[start, 0], means[start, 1]
