"""Fitting a model to the observed data by maximum likelihood."""

from dataclasses import replace

import numpy as np

from .._base.errors import FitError, collecting_warnings, warn
from .._base.phrases import phrase
from .._base.types import TINY, Floats, Mask
from .._base.validation import plural
from .._data.samples import Samples
from .._families.base import Family, Law
from .._numerics.mesh import DensityError
from .._numerics.optimise import newton, rescaled
from . import compiled
from .estimate import Estimate, Route
from .likelihood import Likelihood
from .moving_ends import EndChart, moving_sides
from .possible import check_ends, check_possible, check_support
from .runaway import nearest_limit, running_away, settled
from .search import Climber, Peak

# A search that has moved a log or logit this far, and is still going, is not about to arrive.
_RUNNING = 4.0
_NUDGE = 1e-3  # in a coordinate's units
_FAR_LOG = 30.0  # a move in a log or logit that all but reaches the end of its range
_ANY_STRETCH = 1e15  # the kernel's curvature is exact, so its frame needs no real limit
_HUGE_VARIANCE = 1e4  # a standard error of 100 in a log or logit
_STARTS = 3, 12  # the likeliest are climbed from: for most families, and for a mixture
_ENOUGH_SPARE = 3  # values in a component beyond its parameters; chance often gives one with fewer
_ONE_START_FROM = 1e5  # terms in the likelihood: each start then costs seconds
_THINNED_FROM, _THINNED = 1e5, 10_000  # terms, and those that stand for them until the last steps
_LAST_STEP_GAIN = 0.5  # in its log-likelihood: Newton's last step then leaves about its square / n
# Gain and steps: as far as rounding allows, from an estimate that is already close.
_POLISHED = 1e-13, 20


def _advice() -> str:
    return f"give start= or {phrase('fix_parameters')}, or choose another family"


def fit_model(family: Family, known: Floats, start: dict[str, float], sample: Samples) -> Estimate:
    """`known` is NaN for the parameters to fit, and `start` has the user's guesses at them."""
    sketch = sample.sketch()
    if not np.isnan(known).any():
        check_support(family, known[None], sample)
        family = family.anchored(known, sketch)
        check_possible(Law(family, known), sample)
        nowhere = Route(None, np.zeros((0, 0)), True)
        return Estimate(Likelihood(family, known), known, known[None], np.zeros(0), nowhere)
    _check_fittable(family, known, sample, sketch)
    guessed = np.array([start.get(name, np.nan) for name in family.names])
    starts = np.array(family.starts(sketch, np.where(np.isnan(guessed), known, guessed)))
    if start:  # the family's own guesses stand by, in case the user's lead nowhere
        starts = np.vstack([starts, family.starts(sketch, known)])
    starts = np.array(list(dict.fromkeys(map(tuple, starts))))
    starts = starts[~np.isnan(starts).any(axis=1)]
    if not len(starts := starts[family.valid(starts)] if len(starts) else starts):
        raise FitError(f"found no valid parameters of {family.name} to start from; {_advice()}")
    likelihood = Likelihood(family, known)
    starts = np.array([_covering(likelihood, row, sketch) for row in starts])
    check_support(family, _with_variations(likelihood, starts, sketch), sample)
    _check_fixed_ends(likelihood, starts[0], sample, sketch)
    exactly_seen = sample.is_point.all()
    plain = compiled.applies(likelihood) and (exactly_seen if family.discrete else sample.is_plain)
    if plain and (found := compiled.fit(likelihood, sample, starts)):
        return _from_compiled(likelihood, found, starts, sample)
    return _general_fit(likelihood, starts, sample, sketch)


def _check_fittable(family: Family, known: Floats, sample: Samples, sketch: Floats) -> None:
    free = [name for name, value in zip(family.names, known, strict=True) if np.isnan(value)]
    if family.too_slow_to_fit:
        raise ValueError(
            f"model {family.name} is too slow in SciPy to refit in every replicate; "
            "give all its parameters"
        )
    if sample.n <= len(free):
        raise ValueError(
            f"data has {plural(sample.n, 'value')}, too few to fit {', '.join(free)} and then "
            "test the fit; give more data, or fix the parameters"
        )
    if sketch[0] == sketch[-1] and (
        not family.discrete or np.isinf(sample.high - sample.low).any()
    ):
        raise FitError(
            f"data is constant: every value is recorded as {sketch[0]:.6g}, so {family.name} "
            "cannot be fitted; give the model's parameters, or data that vary"
        )


def _covering(likelihood: Likelihood, theta: Floats, sketch: Floats) -> Floats:
    """A start with its ends moved out, if they can move and leave out some of the data."""
    low, high = likelihood.family.support(theta[None])[0]
    if likelihood.family.discrete or low <= sketch[0] <= sketch[-1] <= high:
        return theta
    points = Samples(len(sketch), sketch[None], np.zeros((1, 0)))
    ends = EndChart.near(likelihood, theta, points, _units(likelihood, theta, sketch), np.inf)
    if ends is None:
        return theta
    moved = ends.theta(ends.points(theta[None], points), points)
    return moved[0] if likelihood.family.valid(moved)[0] else theta


def _check_fixed_ends(
    likelihood: Likelihood, theta: Floats, sample: Samples, sketch: Floats
) -> None:
    """A density may be finite at an end for one value of a shape, and there is then no estimate."""
    ends = likelihood.family.support(theta[None])[0]
    if not np.isin(ends, sample.values[0, [0, -1]] if sample.values.size else []).any():
        return
    units = _units(likelihood, theta, sketch)
    steps = _NUDGE * np.vstack([0 * units, np.diag(units), -np.diag(units)])
    nearby = likelihood.theta(likelihood.points(theta[None]) + steps)
    for near in nearby[likelihood.family.valid(nearby)]:
        law = Law(likelihood.family.anchored(near, sketch), near)
        check_ends(law, ends[~moving_sides(likelihood, theta, units)], sample)


def _with_variations(likelihood: Likelihood, starts: Floats, sketch: Floats) -> Floats:
    """The starts, and the first with each free parameter moved far each way."""
    point = likelihood.points(starts[:1])
    reach = np.where(
        likelihood.linked, _FAR_LOG, 10 * (np.abs(point[0]) + np.abs(sketch).max() + 1)
    )
    moved = likelihood.theta(point + np.vstack([np.diag(reach), -np.diag(reach)]))
    return np.vstack([starts, moved[likelihood.family.valid(moved)]])


def _from_compiled(
    likelihood: Likelihood, found: compiled.CompiledFit, starts: Floats, sample: Samples
) -> Estimate:
    sketch = sample.sketch()
    family = likelihood.family.anchored(found.theta, sketch)
    likelihood = Likelihood(family, likelihood.known)
    unit = _units(likelihood, found.theta, sketch)
    curvature = found.information * np.outer(unit / found.units, unit / found.units)
    frame = rescaled(np.diag(unit)[None], curvature[None], likelihood.linked, _ANY_STRETCH)[0]
    flat = _undetermined(curvature, sample.n) & likelihood.linked
    route = Route(None, frame, True)
    return _estimate(likelihood, found.theta, starts, unit, route, found.on_limit | flat, True)


def _undetermined(curvature: Floats, n: float) -> Mask:
    """Parameters whose standard error, in these coordinates, is over 100."""
    values, vectors = np.linalg.eigh(curvature)
    return (vectors**2 / np.maximum(np.abs(values), TINY)).sum(axis=1) > _HUGE_VARIANCE * n


def _estimate(
    likelihood: Likelihood,
    theta: Floats,
    starts: Floats,
    units: Floats,
    route: Route,
    runaway: Mask,
    by_kernel: bool = False,
) -> Estimate:
    names = tuple(likelihood.family.names[i] for i in likelihood.free[runaway])
    # Far out on a plateau there is no slope to bring a refit back, so those start elsewhere.
    order = [starts[:1], theta[None], starts[1:]] if names else [theta[None], starts]
    return Estimate(likelihood, theta, np.vstack(order), units, route, names, by_kernel)


def _units(likelihood: Likelihood, theta: Floats, sketch: Floats) -> Floats:
    """A plausible scale for each coordinate."""
    spread = sketch[-1 - len(sketch) // 4] - sketch[len(sketch) // 4] or np.ptp(sketch) or 1.0
    size = np.abs(theta[likelihood.free])
    own = np.where(size > 0, size, 1.0) if likelihood.family.calls_user else np.maximum(size, 1.0)
    return np.where(likelihood.linked, 1.0, np.where(likelihood.locations, spread, own))


def _anchor(likelihood: Likelihood, starts: Floats, sample: Samples, sketch: Floats) -> Likelihood:
    """The likelihood, with tables laid out for the first start that allows the data."""
    failure: Exception | None = None
    for start in starts:
        try:
            family = likelihood.family.anchored(start, sketch)
        except DensityError as error:
            failure = failure or error
            continue
        if np.isfinite(sample.log_likelihood(family, start[None])[0]):
            return Likelihood(family, likelihood.known)
        _check_fixed_ends(Likelihood(family, likelihood.known), start, sample, sketch)
    raise failure or FitError(
        f"{likelihood.family.name} gives some of the data no probability at the starting values "
        f"{_listed(likelihood, starts[0])}; {_advice()}"
    )


def _listed(likelihood: Likelihood, theta: Floats) -> str:
    return ", ".join(f"{likelihood.family.names[i]} = {theta[i]:.6g}" for i in likelihood.free)


def _general_fit(
    likelihood: Likelihood, starts: Floats, sample: Samples, sketch: Floats
) -> Estimate:
    exact = (
        likelihood.family.exact_fit(sample.values, likelihood.known) if sample.is_plain else None
    )
    if exact is not None and likelihood.family.valid(exact)[0]:
        check_support(likelihood.family, exact, sample)  # a fixed width may not span the data
        units = _units(likelihood, exact[0], sketch)
        return Estimate(likelihood, exact[0], exact, units, Route(None, np.diag(units), False))
    if sample.size >= _THINNED_FROM and (found := _from_thinned(likelihood, starts, sample)):
        return found
    starts = likelihood.theta(likelihood.points(starts))
    likelihood = _anchor(likelihood, starts, sample, sketch)
    starts = starts[np.argsort(-sample.log_likelihood(likelihood.family, starts), kind="stable")]
    units = _units(likelihood, starts[0], sketch)
    climber, family = Climber(likelihood, sample, units), likelihood.family
    tried = _STARTS[family.has_many_peaks] if sample.size < _ONE_START_FROM else 1
    peak = climber.best(starts[:tried])
    if peak.stalled and not peak.converged and not peak.spike:
        # Far out towards a limit, rounding in the density keeps a search from ever settling.
        peak = replace(peak, converged=bool(running_away(likelihood, peak, sample, units).any()))
    _check_peak(likelihood, peak, starts[0], sample)
    if not np.array_equal(ordered := family.in_order(peak.theta, likelihood.known), peak.theta):
        peak = climber.best(ordered[None])
    # Tables laid out for the start are laid out again for the estimate, which is then polished.
    if (family := likelihood.family.anchored(peak.theta, sketch)) is not likelihood.family:
        likelihood = Likelihood(family, likelihood.known)
        peak = _polished(likelihood, peak, sample)
    peak, runaway = settled(likelihood, peak, sample, units)
    found = _estimate(likelihood, peak.theta, starts, units, peak.route, runaway)
    return replace(found, pole_gain=peak.pole_gain)


def _from_thinned(likelihood: Likelihood, starts: Floats, sample: Samples) -> Estimate | None:
    """A large sample's estimate is a step or two from that of some of its order statistics."""
    try:
        with collecting_warnings() as doubts:
            rough = _general_fit(likelihood, starts, sample.thinned(_THINNED), sample.sketch())
    except ValueError:
        return None
    if doubts or not rough.smooth or rough.runaway:
        return None
    likelihood = rough.likelihood
    point, tolerance = likelihood.points(rough.theta[None]), _LAST_STEP_GAIN / sample.n
    objective = likelihood.objective(sample)
    search, frames = newton(
        objective, point, rough.frame, likelihood.linked, tolerance, _POLISHED[1], rough.route.step
    )
    theta, route = likelihood.theta(search.point), replace(rough.route, frame=frames[0])
    found = replace(rough, theta=theta[0], starts=np.vstack([theta, starts]), route=route)
    return found if search.converged[0] else None


def _polished(likelihood: Likelihood, peak: Peak, sample: Samples) -> Peak:
    route, objective = peak.route, likelihood.objective(sample)
    if route.ends is not None:
        return replace(peak, route=replace(route, ends=replace(route.ends, likelihood=likelihood)))
    if not route.smooth:
        return peak
    search, frames = newton(
        objective, peak.point[None], route.frame, likelihood.linked, *_POLISHED, route.step
    )
    theta = likelihood.theta(search.point)[0]
    return replace(peak, theta=theta, point=search.point[0], route=replace(route, frame=frames[0]))


def _check_peak(likelihood: Likelihood, peak: Peak, start: Floats, sample: Samples) -> None:
    name, stopped, sketch = likelihood.family.name, _listed(likelihood, peak.theta), sample.sketch()
    if likelihood.collapsed(peak.theta[None], sample)[0]:
        raise FitError(
            f"a component of {name} collapses onto one or two values, where the likelihood is "
            f"unbounded ({stopped}); use fewer components or fix that one's spread, and if values "
            f"are tied, see {phrase('rounded')} and {phrase('atom_at', at='...')}"
        )
    if likelihood.collapsed(peak.theta[None], sample, _ENOUGH_SPARE)[0]:
        warn(
            f"a component of {name} rests on a handful of values, which may lie close by chance "
            f"({stopped}); try fewer components"
        )
    if peak.spike:
        raise FitError(
            f"the likelihood of {name} is unbounded: it grows without limit as an end of the "
            f"support reaches an observation ({stopped}); {phrase('fix_loc')}"
        )
    if peak.pole_gain:
        warn(
            f"the likelihood of {name} is unbounded: the fit has put a point of infinite "
            f"density on an observation ({stopped}), which biases the other estimates; "
            "fix loc, or whichever parameter moves that point"
        )
    if peak.converged:
        return
    limit = nearest_limit(Law(likelihood.family.anchored(peak.theta, sketch), peak.theta))
    travelled = np.abs(np.diff(likelihood.points(np.array([start, peak.theta])), axis=0))[0]
    if limit or (travelled[likelihood.linked] > _RUNNING).any():
        towards = f"its limit, {limit} distribution" if limit else "a limit of the family"
        raise FitError(
            f"found no finite maximum of the likelihood of {name}: the fit is running away "
            f"towards {towards}, and was stopped at {stopped}; test "
            f"{'that' if limit else 'a simpler'} family instead, or fix a parameter"
        )
    raise FitError(f"the fit of {name} did not converge; it stopped at {stopped}; {_advice()}")
