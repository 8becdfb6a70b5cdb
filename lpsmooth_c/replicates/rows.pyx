"""Replicates of a model with a distribution for each row, each given as a list of points."""

from lpsmooth_c.random.sampling cimport Source
from lpsmooth_c.vector cimport LP_CHUNK, loops


def add_draws(
    Source source, const Py_ssize_t[::1] first, Py_ssize_t repeats, const double[::1] reached,
    const double[:, ::1] terms, const double[:, ::1] tails, double[:, ::1] sums,
    double[::1] least,
):
    """Draw each row `repeats` times for each replicate, and add its point's `terms` to `sums`.

    Row r has points first[r] to first[r + 1] - 1, with cumulative probabilities `reached`. `least`
    is lowered to each draw's tail probability, which is uniform from tails[a, 0] over tails[a, 1].
    """
    cdef double u[LP_CHUNK]
    cdef double v[LP_CHUNK]
    cdef Py_ssize_t points[LP_CHUNK]
    cdef Py_ssize_t row, b, a, half, left, _repeat, size = sums.shape[0]
    if size > LP_CHUNK or sums.shape[1] != terms.shape[1] or least.shape[0] != size:
        raise ValueError(f"sums must have at most {LP_CHUNK} rows, and the columns of terms")
    with nogil:
        for row in range(first.shape[0] - 1):
            for _repeat in range(repeats):
                loops().uniforms(&source.stream, u, size)
                loops().uniforms(&source.stream, v, size)
                for b in range(size):
                    points[b] = first[row]
                # All the binary searches take a step together, so none waits for a load.
                left = first[row + 1] - first[row]
                while left > 1:
                    half = left // 2
                    for b in range(size):
                        points[b] += half * (u[b] >= reached[points[b] + half - 1])
                    left -= half
                for b in range(size):
                    a = points[b]
                    loops().add_multiple(&sums[b, 0], 1.0, &terms[a, 0], terms.shape[1])
                    least[b] = min(least[b], tails[a, 0] + v[b] * tails[a, 1])


def add_series(
    const float[:, ::1] scores, const Py_ssize_t[::1] first, const Py_ssize_t[::1] last,
    const double[::1] reached, const double[:, ::1] terms, double[:, ::1] sums,
    double[:, ::1] squares, Py_ssize_t[:, ::1] points,
):
    """For each row r and replicate b, find the point whose interval holds scores[r, b].

    Row r has points first[r] to last[r], which end at the normal scores `reached`. That point is
    put in `points`, and its `terms` are added to `sums`, and their squares to `squares`.
    """
    cdef Py_ssize_t row, b, k, half, left, size = sums.shape[0], width = terms.shape[1]
    cdef const double *own
    cdef double *total
    if scores.shape[1] != size or sums.shape[1] != width or squares.shape[1] != width:
        raise ValueError("sums must have a row for each replicate, and the columns of terms")
    with nogil:
        for row in range(scores.shape[0]):
            for b in range(size):
                points[row, b] = first[row]
            left = last[row] + 1 - first[row]
            while left > 1:
                half = left // 2
                for b in range(size):
                    points[row, b] += half * (scores[row, b] >= reached[points[row, b] + half - 1])
                left -= half
            for b in range(size):
                own, total = &terms[points[row, b], 0], &squares[b, 0]
                loops().add_multiple(&sums[b, 0], 1.0, own, width)
                for k in range(width):
                    total[k] += own[k] * own[k]
