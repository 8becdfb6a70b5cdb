"""Finding the instrumental mixture with the least M*."""

from typing import Any

import numpy as np
from scipy import optimize, special

from .._base.errors import scipy_hushed
from .._base.types import TINY, Floats
from .envelope import Target
from .mixtures import KINDS, Mixture, as_kind, log_components

_GRID_SIZE = 240  # constraints in the search: its time grows with them
_REACH = 12.0  # from the model, in logs or standard deviations
_LEAST_WEIGHT = 1e-12  # keeps its logarithm finite
_STEP = 1e-7  # for slopes: near the root of the rounding error
_SOLVER = {"maxiter": 150, "ftol": 1e-6}  # M* to six digits, which takes under a hundred steps


def best_mixture(
    target: Target,
    family: Any,
    count: int,
    limits: Floats | None = None,
    start: Floats | None = None,
) -> Mixture:
    """`limits` (two arrays) and `start` (one) have a row of weights, then one per parameter."""
    law = target.null.law
    unbounded = np.isinf(law.support).all()
    usual = "nbinom" if law.family.discrete else "normal" if unbounded else "truncnorm"
    kind, x = usual if family is None else as_kind(family), target.grid(_GRID_SIZE)
    if (kind in ("poisson", "nbinom")) != law.family.discrete:
        raise ValueError(f"family {kind!r} cannot cover {law.family.name}; use {usual!r}")
    if law.family.discrete and (x[0] < 0 or (x % 1).any()):
        raise ValueError(
            f"a {kind} mixture cannot cover {law.family.name}, which has values other than 0, 1, "
            "2, ...; make an lp.Instrumental from your own functions"
        )
    support = law.support if kind == "truncnorm" else (-np.inf, np.inf)
    starts = _starts(target, kind, count, x)
    if kind == "nbinom" and limits is not None:  # keep the means when n is held
        for _, n, p in starts:
            mean, n[:] = n * (1 - p) / p, np.clip(n, *limits[:, 1])
            p[:] = n / (n + mean)
    search = _Search(kind, count, x, np.log(target.height(x)), support, starts[0], limits)
    with scipy_hushed():
        found = [search.run(guess) for guess in (starts if start is None else [start, *starts])]
    table = min(found, key=lambda pair: pair[0])[1]
    return Mixture(kind, table[0] / table[0].sum(), table[1:], support)


def _starts(target: Target, kind: str, count: int, x: Floats) -> list[Floats]:
    """Components spread over the model's quantiles, at several widths, the last of them wide."""
    law, starts = target.null.law, []
    centres = law.quantile((np.arange(count) + 0.5) / count)
    spread = np.diff(law.quantile(np.array([0.16, 0.84])))[0] / 2 or 0.5
    for width, stretch in ((1.0, 1.0), (0.6, 1.5), (1.5, 0.3), (0.8, 2.5)):
        middle = centres.mean()
        mean, sd = middle + stretch * (centres - middle), np.full(count, width * spread)
        sd[-1] = max(sd[-1], np.abs(x - mean[-1]).max() / 6)
        rows = [mean, sd]
        if law.family.discrete:
            mean = np.maximum(mean, 0.1 * width)
            p = np.minimum(mean / sd**2, 0.9)
            rows = [mean] if kind == "poisson" else [mean * p / (1 - p), p]
        starts.append(np.array([np.full(count, 1 / count), *rows]))
    return starts


class _Search:
    """Minimises the largest log ratio on a grid, as a smooth problem with constraints."""

    def __init__(
        self,
        kind: str,
        count: int,
        x: Floats,
        log_height: Floats,
        support: tuple[float, float],
        typical: Floats,
        limits: Floats | None,
    ) -> None:
        self.kind, self.count, self.x, self.log_height = kind, count, x, log_height
        self.support, self.names = support, ["weights", *KINDS[kind]]
        self.centre, self.spread = typical[1].mean(), typical[-1].min()
        middle = self._encode(typical)
        # Weights are searched as they are; other parameters stay within reach of the model.
        low, high = middle - _REACH, middle + _REACH
        low[:count], high[:count] = _LEAST_WEIGHT, 1.0
        if limits is not None:
            given = [self._encode(limit) for limit in limits]
            low, high = (
                np.where(np.isfinite(given[0]), given[0], low),
                np.where(np.isfinite(given[1]), given[1], high),
            )
            low, high = (
                np.minimum(low, given[1]),
                np.maximum(high, np.nan_to_num(given[0], nan=-np.inf)),
            )
        self.low, self.high = low, high

    def _encode(self, table: Floats) -> Floats:
        links = {
            "weights": lambda v: v,
            "loc": lambda v: (v - self.centre) / self.spread,
            "p": special.logit,
        }
        return np.concatenate(
            [links.get(k, np.log)(v) for k, v in zip(self.names, table, strict=True)]
        )

    def _decode(self, points: Floats) -> Floats:
        links = {
            "weights": lambda v: np.maximum(v, TINY),
            "loc": lambda v: self.centre + self.spread * v,
            "p": special.expit,
        }
        rows = np.split(points, len(self.names), axis=-1)
        return np.array([links.get(k, np.exp)(v) for k, v in zip(self.names, rows, strict=True)])

    def _log_ratio(self, points: Floats) -> Floats:
        table = self._decode(points)
        logs = log_components(self.kind, self.x, table[1:], self.support)
        logs += np.log(table[0] / table[0].sum(axis=-1, keepdims=True))[..., None]
        top = logs.max(axis=-2)
        return self.log_height - top - np.log(np.exp(logs - top[..., None, :]).sum(axis=-2))

    def _slack_jacobian(self, v: Floats) -> Floats:
        ratios = self._log_ratio(v[:-1] + _STEP * np.eye(len(v), len(v) - 1))
        return np.column_stack([(ratios[-1] - ratios[:-1]).T / _STEP, np.ones(len(self.x))])

    def run(self, start: Floats) -> tuple[float, Floats]:
        first = np.clip(np.nan_to_num(self._encode(start)), self.low, self.high)
        last = np.eye(len(first) + 1)[-1]
        on_weights = (np.arange(len(last)) < self.count).astype(float)
        found = optimize.minimize(
            lambda v: v[-1],
            np.append(first, self._log_ratio(first).max()),
            jac=lambda v: last,
            method="SLSQP",
            bounds=[*zip(self.low, self.high, strict=True), (None, None)],
            constraints=[
                {
                    "type": "ineq",
                    "fun": lambda v: v[-1] - self._log_ratio(v[:-1]),
                    "jac": self._slack_jacobian,
                },
                {"type": "eq", "fun": lambda v: v @ on_weights - 1, "jac": lambda v: on_weights},
            ],
            options=_SOLVER,
        )
        tried = [first, np.clip(found.x[:-1], self.low, self.high)]
        worst = np.nan_to_num([self._log_ratio(point).max() for point in tried], nan=np.inf)
        return float(worst.min()), self._decode(tried[int(worst.argmin())])
