"""Fitting a model to the observed data by maximum likelihood."""

import numpy as np

from . import _compiled
from ._errors import FitError
from ._families.base import Family, Law
from ._likelihood import Estimate, Likelihood
from ._mesh import DensityError
from ._optimise import STEP, derivatives, nelder_mead, newton, rescaled
from ._sample import Samples
from ._support import check_ends, check_possible, check_support
from ._types import Floats, Mask
from ._validate import plural

# Each evaluation of these is a numerical integral or a long sum; refits would take days.
_TOO_SLOW_TO_FIT = ("levy_stable", "studentized_range", "ksone", "kstwo")
_ADVICE = "give start= or fix some parameters with lp.Model, or choose another family"


def fit_model(family: Family, known: Floats, start: dict[str, float], sample: Samples) -> Estimate:
    """`known` is NaN for the parameters to fit, and `start` has the user's guesses at them."""
    sketch = sample.sketch()
    if not np.isnan(known).any():
        check_support(family, known[None], sample)
        family = family.anchored(known, sketch)
        check_possible(Law(family, known), sample)
        return Estimate(Likelihood(family, known), known, known[None], np.zeros((0, 0)), True)
    _check_fittable(family, known, sample, sketch)
    guessed = np.array([start.get(name, np.nan) for name in family.names])
    starts = np.array(family.starts(sketch, np.where(np.isnan(guessed), known, guessed)))
    if start:  # the family's own guesses stand by, in case the user's lead nowhere
        starts = np.vstack([starts, family.starts(sketch, known)])
    starts = np.array(list(dict.fromkeys(map(tuple, starts))))
    starts = starts[~np.isnan(starts).any(axis=1)]
    if not len(starts := starts[family.valid(starts)] if len(starts) else starts):
        raise FitError(f"found no valid parameters of {family.name} to start from; {_ADVICE}")
    likelihood = Likelihood(family, known)
    check_support(family, _with_variations(likelihood, starts, sketch), sample)
    exactly_seen = np.all(np.nextafter(sample.low, np.inf) == sample.high)
    if _compiled.applies(likelihood) and (exactly_seen if family.discrete else not len(sample.low)):
        check_ends(Law(family, starts[0]), sample)
        if found := _compiled.fit(likelihood, sample, starts):
            return _from_compiled(likelihood, found, starts, sample)
    return _general_fit(likelihood, starts, sample, sketch)


def _check_fittable(family: Family, known: Floats, sample: Samples, sketch: Floats) -> None:
    free = [name for name, value in zip(family.names, known, strict=True) if np.isnan(value)]
    if family.name.split()[0] in _TOO_SLOW_TO_FIT:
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


def _with_variations(likelihood: Likelihood, starts: Floats, sketch: Floats) -> Floats:
    """The starts, and the first with each free parameter moved far each way."""
    point = likelihood.points(starts[:1])
    reach = np.where(likelihood.linked, 30.0, 10 * (np.abs(point[0]) + np.abs(sketch).max() + 1))
    moved = likelihood.theta(point + np.vstack([np.diag(reach), -np.diag(reach)]))
    return np.vstack([starts, moved[likelihood.family.valid(moved)]])


def _from_compiled(
    likelihood: Likelihood, found: _compiled.CompiledFit, starts: Floats, sample: Samples
) -> Estimate:
    sketch = sample.sketch()
    family = likelihood.family.anchored(found.theta, sketch)
    likelihood = Likelihood(family, likelihood.known)
    unit = _units(likelihood, found.theta, sketch)
    curvature = found.information * np.outer(unit, unit)
    frame = rescaled(np.diag(unit)[None], curvature[None], likelihood.linked, 1e15)[0]
    flat = _undetermined(curvature, sample.n) & likelihood.linked
    return _estimate(likelihood, found.theta, starts, frame, True, found.on_limit | flat, True)


def _undetermined(curvature: Floats, n: float) -> Mask:
    """Parameters whose standard error, in these coordinates, is over 100."""
    values, vectors = np.linalg.eigh(curvature)
    return (vectors**2 / np.maximum(np.abs(values), 1e-300)).sum(axis=1) > 1e4 * n


def _estimate(
    likelihood: Likelihood,
    theta: Floats,
    starts: Floats,
    frame: Floats,
    smooth: bool,
    runaway: Mask,
    compiled: bool = False,
) -> Estimate:
    names = tuple(likelihood.family.names[i] for i in likelihood.free[runaway])
    # Far out on a plateau there is no slope to bring a refit back, so those start elsewhere.
    order = [starts[:1], theta[None], starts[1:]] if names else [theta[None], starts]
    return Estimate(likelihood, theta, np.vstack(order), frame, smooth, names, compiled)


def _units(likelihood: Likelihood, theta: Floats, sketch: Floats) -> Floats:
    """A plausible scale for each coordinate."""
    names = [likelihood.family.names[i] for i in likelihood.free]
    spread = sketch[-1 - len(sketch) // 4] - sketch[len(sketch) // 4] or np.ptp(sketch) or 1.0
    size = np.abs(theta[likelihood.free])
    own = np.where(size > 0, size, 1.0) if likelihood.family.calls_user else np.maximum(size, 1.0)
    return np.where(likelihood.linked, 1.0, np.where(np.equal(names, "loc"), spread, own))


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
        check_ends(Law(family, start), sample)
    raise failure or FitError(
        f"{likelihood.family.name} gives some of the data no probability at the starting values "
        f"{_listed(likelihood, starts[0])}; {_ADVICE}"
    )


def _listed(likelihood: Likelihood, theta: Floats) -> str:
    return ", ".join(f"{likelihood.family.names[i]} = {theta[i]:.6g}" for i in likelihood.free)


def _general_fit(
    likelihood: Likelihood, starts: Floats, sample: Samples, sketch: Floats
) -> Estimate:
    exact = (
        None if len(sample.low) else likelihood.family.exact_fit(sample.values, likelihood.known)
    )
    if exact is not None and likelihood.family.valid(exact)[0]:
        frame = np.diag(_units(likelihood, exact[0], sketch))
        return Estimate(likelihood, exact[0], exact, frame, False)
    starts = likelihood.theta(likelihood.points(starts))
    likelihood = _anchor(likelihood, starts, sample, sketch)
    starts = starts[np.argsort(-sample.log_likelihood(likelihood.family, starts), kind="stable")]
    point, frame, smooth = _maximise(
        likelihood, starts[: 3 if sample.n < 1e5 else 1], sample, sketch
    )
    theta = likelihood.theta(point[None])[0]
    # Tables laid out for the start are laid out again for the estimate, which is then polished.
    if (family := likelihood.family.anchored(theta, sketch)) is not likelihood.family:
        likelihood = Likelihood(family, likelihood.known)
        if smooth:
            search, frames = newton(
                likelihood.objective(sample), point[None], frame, likelihood.linked, 1e-13, 20
            )
            point, frame = search.point[0], frames[0]
            theta = likelihood.theta(point[None])[0]
    runaway = _running_away(likelihood, point, frame, sample)
    return _estimate(likelihood, theta, starts, frame, smooth, runaway)


def _maximise(
    likelihood: Likelihood, starts: Floats, sample: Samples, sketch: Floats
) -> tuple[Floats, Floats, bool]:
    """The best maximum from the starts: its point, its frame, and whether it is smooth."""
    objective, linked = likelihood.objective(sample), likelihood.linked
    tolerance = float(np.clip(1e-7 / sample.n, 1e-13, 1e-10))
    units = np.diag(_units(likelihood, starts[0], sketch))
    search, frames = newton(objective, likelihood.points(starts), units, linked, tolerance, 100)
    spikes = likelihood.is_spike(likelihood.theta(search.point), sample)
    ranked = np.where(spikes, -np.inf, search.value + search.converged * 1e-3 / sample.n)
    best = int(np.argmax(ranked))
    point, value = search.point[[best]], search.value[[best]]
    if search.converged[best] and not spikes[best]:
        # At a corner the curvature depends on the step; at a smooth maximum it does not.
        fine, coarse = (
            derivatives(objective, point, value, frames[[best]], np.arange(1), step)[1][
                0
            ].diagonal()
            for step in (STEP, 8 * STEP)
        )
        if np.all(np.abs(fine - coarse) < 0.25):
            return point[0], frames[best], True
    simplex = nelder_mead(objective, point, units / 10, tolerance)
    theta = likelihood.theta(simplex.point)
    if likelihood.is_spike(theta, sample)[0]:
        raise FitError(
            f"the likelihood of {likelihood.family.name} is unbounded: it grows without limit as "
            f"an end of the support reaches an observation ({_listed(likelihood, theta[0])}); "
            "fix loc or a shape, as in lp.Model(family, fixed={'loc': 0})"
        )
    if not simplex.converged[0]:
        raise FitError(
            f"the fit of {likelihood.family.name} did not converge; it stopped at "
            f"{_listed(likelihood, theta[0])}; {_ADVICE}"
        )
    return simplex.point[0], units, False


def _running_away(likelihood: Likelihood, point: Floats, frame: Floats, sample: Samples) -> Mask:
    """Parameters that can move far, along some axis of the frame, at no cost in likelihood."""
    size = np.where(likelihood.linked, 1.0, np.maximum(np.abs(point), np.abs(frame).min(axis=1)))
    relative = np.abs(frame) / size[:, None]
    axes = (frame / relative.max(axis=0)).T * 0.5
    trials = np.vstack([point, point + axes, point - axes])
    value = likelihood.objective(sample)(trials, np.arange(len(trials)))
    flat = (value[0] - value[1:].reshape(2, -1).max(axis=0)) * sample.n < 1e-4
    return (relative[:, flat] > 0.3 * relative[:, flat].max(axis=0)).any(axis=1)
