"""Maximising a sum over rows whose arguments are linear in the parameters.

Derivatives are taken row by row in each argument, so their cost does not grow with the parameters.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from .._base.types import TINY, Floats, Indices
from .optimise import STEP

Values = dict[str, Floats]

_GAIN = 1e-3  # in the total, at which Newton's method stops
_MOST_STEPS, _BACKTRACKS = 60, 10
_REACH = 2.0  # of a step, as the root mean square change in any argument
_FLAT = 1e-7  # of the largest curvature: a direction with less is not determined


@dataclass(frozen=True)
class Term:
    """Adds design @ parameters[columns] to an argument, for which 1 is a large change.

    A design with a single row serves for all.
    """

    name: str
    design: Floats
    columns: Indices


def values_at(terms: Sequence[Term], parameters: Floats) -> Values:
    found: Values = {}
    for term in terms:
        found[term.name] = found.get(term.name, 0.0) + term.design @ parameters[term.columns]
    return found


def maximise(
    logs: Callable[[Values], Floats], weights: Floats, terms: Sequence[Term], start: Floats,
    tolerance: float = _GAIN,
) -> tuple[Floats, float]:  # fmt: skip
    """The parameters, and the weighted sum of `logs` there: -inf if the start is no good."""

    def total(parameters: Floats) -> tuple[float, Floats]:
        own = logs(values_at(terms, parameters))
        return (float(value) if np.isfinite(value := weights @ own) else -np.inf), own

    point, (value, here) = start, total(start)
    for _ in range(_MOST_STEPS if len(start) and np.isfinite(value) else 0):
        gradient, hessian = _derivatives(logs, weights, terms, point, here)
        sizes = np.sqrt(np.maximum(np.abs(hessian.diagonal()), TINY))
        curvatures, axes = np.linalg.eigh(-hessian / np.outer(sizes, sizes))
        curvatures = np.maximum(np.abs(curvatures), max(_FLAT * np.abs(curvatures).max(), TINY))
        step = axes @ (axes.T @ (gradient / sizes) / curvatures) / sizes
        if not gradient @ step > 2 * tolerance:
            break
        reach = max(np.sqrt(np.mean(move**2)) for move in values_at(terms, step).values())
        step /= max(reach / _REACH, 1.0)
        for attempt in range(_BACKTRACKS):
            if (trial := total(point + step / 3**attempt))[0] > value:
                break
        if not (gain := trial[0] - value) > 0:
            break
        point, (value, here) = point + step / 3**attempt, trial
        if gain < tolerance:
            break
    return point, value


def _derivatives(
    logs: Callable[[Values], Floats], weights: Floats, terms: Sequence[Term], point: Floats,
    here: Floats,
) -> tuple[Floats, Floats]:  # fmt: skip
    values = values_at(terms, point)

    def rise(*names: str, by: float = STEP) -> Floats:
        found = logs({**values, **{name: values[name] + by for name in names}}) - here
        return weights * np.where(np.isfinite(found), found, 0.0)

    ahead, behind = ({name: rise(name, by=by) for name in values} for by in (STEP, -STEP))
    second = {(name, name): ahead[name] + behind[name] for name in values}
    for one, other in combinations(values, 2):
        second[one, other] = second[other, one] = rise(one, other) - ahead[one] - ahead[other]
    gradient, hessian = np.zeros(len(point)), np.zeros((len(point),) * 2)
    designs = [np.broadcast_to(term.design, (len(here), len(term.columns))) for term in terms]
    for term, left in zip(terms, designs, strict=True):
        gradient[term.columns] += (ahead[term.name] - behind[term.name]) @ left
        for partner, right in zip(terms, designs, strict=True):
            block = (left.T * second[term.name, partner.name]) @ right
            hessian[term.columns[:, None], partner.columns] += block
    return gradient / (2 * STEP), hessian / STEP**2
