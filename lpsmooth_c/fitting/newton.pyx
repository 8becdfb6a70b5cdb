"""Maximum likelihood by Newton's method, within limits, for the compiled families."""

import numpy as np

from libc.math cimport INFINITY, copysign, exp, fabs, isfinite, log, sqrt
from libc.string cimport memcpy, memset

LINKS = ("identity", "log", "logit")

cdef enum:
    IDENTITY, LOG, LOGIT

# Gain per observation below which to stop. The step is then under 1e-6 and is still taken, so
# quadratic convergence leaves an error near 1e-12.
cdef double TOLERANCE = 1e-12
cdef double LONGEST_STEP = 2.0
cdef double DIAGONAL = 1e-15  # an entry of a unit-diagonal matrix that is only rounding
cdef double VALUE_NOISE = 1e-14  # relative rounding in a mean of many terms
cdef double NO_CURVATURE = 1e-30  # keeps the scaling finite along a flat parameter
cdef double LEAST_CURVATURE = 1e-15  # of the scaled Hessian: below this it is rounding
cdef double NO_STEP = 1e-15  # a step that floats cannot take
cdef double SAFE_STEP = 1e-3  # short enough to take unchecked; a longer one is along a plateau
cdef double NEAR_NOISE = 1e3  # times the noise: a slope that no line search can confirm
cdef double ON_LIMIT = 1e-12  # rounding in a link's value
cdef double NEAR_LIMIT = 1e-2  # in a link: the maximum may then lie on the support's edge
cdef int MOST_STEPS = 300  # crossing a log's whole range at LONGEST_STEP takes under 200
cdef int MOST_HALVINGS = 50  # down to the last bit of a step
cdef int MOST_SWEEPS = 12  # Jacobi's method needs about five


cdef double to_link(int link, double theta) noexcept nogil:
    if link == IDENTITY:
        return theta
    return log(theta) if link == LOG else log(theta / (1.0 - theta))


cdef double from_link(int link, double eta) noexcept nogil:
    if link == IDENTITY:
        return eta
    return exp(eta) if link == LOG else 1.0 / (1.0 + exp(-eta))


cdef void diagonalise(
    double[MAX_PARAMETERS][MAX_PARAMETERS] a, double[MAX_PARAMETERS][MAX_PARAMETERS] v, int size
) noexcept nogil:
    """Jacobi rotations: eigenvalues end on the diagonal of a, eigenvectors in the columns of v."""
    cdef int i, j, k, _sweep
    cdef double ratio, t, c, s
    cdef bint rotated
    for i in range(size):
        for j in range(size):
            v[i][j] = i == j
    for _sweep in range(MOST_SWEEPS):
        rotated = False
        for i in range(size):
            for j in range(i):
                if fabs(a[i][j]) < DIAGONAL:
                    continue
                rotated = True
                ratio = 0.5 * (a[j][j] - a[i][i]) / a[i][j]
                t = copysign(1.0, ratio) / (fabs(ratio) + sqrt(1.0 + ratio * ratio))
                c = 1.0 / sqrt(1.0 + t * t)
                s = t * c
                for k in range(size):
                    a[k][i], a[k][j] = c * a[k][i] - s * a[k][j], s * a[k][i] + c * a[k][j]
                    v[k][i], v[k][j] = c * v[k][i] - s * v[k][j], s * v[k][i] + c * v[k][j]
                for k in range(size):
                    a[i][k], a[j][k] = c * a[i][k] - s * a[j][k], s * a[i][k] + c * a[j][k]
        if not rotated:
            return


cdef class Likelihood:
    """Subclasses set `parameters`: a (link, lowest, highest) for each, in SciPy's order."""

    cdef void evaluate(self, const double* theta, Derivatives* d) noexcept nogil:
        """Fill in `d`, which arrives zeroed; its value is -inf where theta is impossible."""
        d.value = -INFINITY

    def derivatives(self, const double[::1] theta):
        """The value, gradient and Hessian in theta itself, for checking against differences."""
        cdef Derivatives d
        size = range(min(theta.shape[0], MAX_PARAMETERS))
        memset(&d, 0, sizeof(d))
        self.evaluate(&theta[0], &d)
        hessian = [[d.hessian[max(i, j)][min(i, j)] for j in size] for i in size]
        return d.value, np.array([d.gradient[i] for i in size]), np.array(hessian)


def by_name(family):
    """Every descendant of a class that has a `name`."""
    found = {family.name: family} if family.name else {}
    for child in family.__subclasses__():
        found.update(by_name(child))
    return found


cdef class Newton:
    """Maximises over the `free` parameters, from each row of `starts` in turn until one works."""

    def __init__(self, Likelihood likelihood, free, const double[:, ::1] starts):
        self.likelihood, self.starts = likelihood, starts
        self.size, self.n_free = len(likelihood.parameters), len(free)
        if self.size > MAX_PARAMETERS:
            raise ValueError(
                f"a compiled family can have at most {MAX_PARAMETERS} parameters, got {self.size}")
        if len(set(free) & set(range(self.size))) != self.n_free or starts.shape[1] != self.size:
            raise ValueError(
                f"free must list distinct parameters, and starts must give all {self.size}")
        for i, index in enumerate(free):
            link, low, high = likelihood.parameters[index]
            self.index[i], self.link[i] = index, LINKS.index(link)
            self.low[i], self.high[i] = to_link(self.link[i], low), to_link(self.link[i], high)

    cdef bint evaluate(self, const double* eta, double* theta, Derivatives* out) noexcept nogil:
        """Set theta from eta, and give the derivatives in eta. False if they are not finite."""
        cdef Derivatives d
        cdef double slope[MAX_PARAMETERS]
        cdef double value, bend, check
        cdef int i, j
        for i in range(self.n_free):
            theta[self.index[i]] = from_link(self.link[i], eta[i])
        memset(&d, 0, sizeof(d))
        self.likelihood.evaluate(theta, &d)
        out.value, out.noise = d.value, d.noise + VALUE_NOISE * (1.0 + fabs(d.value))
        check = d.value
        for i in range(self.n_free):
            value = theta[self.index[i]]
            slope[i], bend = 1.0, 0.0
            if self.link[i] == LOG:
                slope[i], bend = value, 1.0
            elif self.link[i] == LOGIT:
                slope[i], bend = value * (1.0 - value), 1.0 - 2.0 * value
            out.gradient[i] = d.gradient[self.index[i]] * slope[i]
            for j in range(i + 1):
                out.hessian[i][j] = d.hessian[self.index[i]][self.index[j]] * slope[i] * slope[j]
                out.hessian[j][i] = out.hessian[i][j]
                check += out.hessian[i][j]
            out.hessian[i][i] += out.gradient[i] * bend
            check += out.gradient[i]
        return isfinite(check)

    cdef double direction(self, double* step) noexcept nogil:
        """Newton's step, uphill whatever the curvature, holding parameters that press on a limit.

        Returns the slope along it.
        """
        cdef double a[MAX_PARAMETERS][MAX_PARAMETERS]
        cdef double v[MAX_PARAMETERS][MAX_PARAMETERS]
        cdef double unit[MAX_PARAMETERS]
        cdef double along, slope = 0.0
        cdef int i, j, size = self.n_free
        cdef bint again = True
        for i in range(size):
            unit[i] = 1.0 / sqrt(fabs(self.now.hessian[i][i]) + NO_CURVATURE)
            if presses(self, i, self.now.gradient[i]):
                unit[i] = 0.0
        while again:
            for i in range(size):
                step[i] = 0.0
                for j in range(size):
                    a[i][j] = -self.now.hessian[i][j] * unit[i] * unit[j]
            diagonalise(a, v, size)
            for j in range(size):
                along = 0.0
                for i in range(size):
                    along += v[i][j] * unit[i] * self.now.gradient[i]
                for i in range(size):
                    step[i] += unit[i] * v[i][j] * along / max(fabs(a[j][j]), LEAST_CURVATURE)
            again = False
            for i in range(size):
                if presses(self, i, step[i]):
                    unit[i], again = 0.0, True
        for i in range(size):
            slope += step[i] * self.now.gradient[i]
        return slope

    cdef bint climb(self, double* theta) noexcept nogil:
        cdef double step[MAX_PARAMETERS]
        cdef double eta[MAX_PARAMETERS]
        cdef Derivatives trial
        cdef double slope, length, longest, gain
        cdef int i, _halvings, _iteration
        cdef bint converged = False
        for i in range(self.n_free):
            self.eta[i] = within(self, i, to_link(self.link[i], theta[self.index[i]]))
        if not self.evaluate(self.eta, theta, &self.now):
            return False
        for _iteration in range(MOST_STEPS):
            slope = self.direction(step)
            length, longest = 1.0, 0.0
            for i in range(self.n_free):
                longest = max(longest, fabs(step[i]))
                if step[i] != 0.0:
                    # Stop on a limit, rather than be bent by it off a narrow ridge.
                    length = min(
                        length, LONGEST_STEP / fabs(step[i]),
                        ((self.high[i] if step[i] > 0.0 else self.low[i]) - self.eta[i]) / step[i])
            if slope < TOLERANCE or longest < NO_STEP:
                for i in range(self.n_free):
                    if longest < SAFE_STEP:
                        self.eta[i] = within(self, i, self.eta[i] + step[i])
                converged = True
                break
            for _halvings in range(MOST_HALVINGS):
                for i in range(self.n_free):
                    eta[i] = within(self, i, self.eta[i] + length * step[i])
                if (self.evaluate(eta, theta, &trial)
                        and trial.value >= self.now.value - self.now.noise):
                    break
                length *= 0.5
            else:
                converged = slope < NEAR_NOISE * self.now.noise or is_on_limit(self)
                break
            gain = trial.value - self.now.value
            memcpy(self.eta, eta, sizeof(eta))
            self.now = trial
            # With a shape on its limit the maximum can lie on the edge of the support, where the
            # gradient does not vanish: the steps just stop gaining.
            if (_halvings and gain < TOLERANCE and is_on_limit(self)) or (
                    gain <= 0.0 and slope < self.now.noise):
                converged = True
                break
        for i in range(self.n_free):
            theta[self.index[i]] = from_link(self.link[i], self.eta[i])
        return converged

    cdef bint maximise(self, double* theta) noexcept nogil:
        cdef Py_ssize_t row
        for row in range(self.starts.shape[0]):
            memcpy(theta, &self.starts[row, 0], self.size * sizeof(double))
            if self.climb(theta):
                return True
        return False

    def fit(self):
        """None on failure. Else theta, the mean log-likelihood, and for the free parameters the
        information of one observation (in their links) and whether each is on a limit."""
        cdef double[::1] theta = np.empty(self.size)
        cdef bint converged
        with nogil:
            converged = self.maximise(&theta[0])
        if not converged:
            return None
        free = range(self.n_free)
        return (
            np.asarray(theta),
            self.now.value,
            np.array([[-self.now.hessian[i][j] for j in free] for i in free]),
            np.array([presses(self, i, 1.0) or presses(self, i, -1.0) for i in free]),
        )


cdef inline bint presses(Newton self, int i, double push) noexcept nogil:
    return ((push < 0.0 and self.eta[i] <= self.low[i] + ON_LIMIT)
            or (push > 0.0 and self.eta[i] >= self.high[i] - ON_LIMIT))


cdef inline double within(Newton self, int i, double eta) noexcept nogil:
    return min(max(eta, self.low[i]), self.high[i])


cdef bint is_on_limit(Newton self) noexcept nogil:
    cdef int i
    for i in range(self.n_free):
        if min(self.eta[i] - self.low[i], self.high[i] - self.eta[i]) < NEAR_LIMIT:
            return True
    return False
