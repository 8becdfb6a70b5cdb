"""Each row's distribution given all the others."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.polynomial import hermite_e
from scipy import special

from .._base.types import TINY, Floats, Indices, Mask
from .._base.work import attend
from .._data.rows import Rows
from .._families.by_row import ZERO_PROB, RowLaw
from .._numerics.links import LINKS
from .._numerics.normal import log_mass, log_normal, normal_score
from .model import Model
from .response import at_predictor, mean_at

REACH = "reach"  # the argument that has the standard deviation of a row's predictor
_NODES, _CHANCES = hermite_e.hermegauss(7)
_CHANCES = _CHANCES / _CHANCES.sum()
_SWEEPS, _DAMPING = 6, 0.8  # that settle the posterior's mean and variance to about 1%
_WIDEST = 3.0  # of a predictor whose link levels off: beyond, a row is all but unknown
_FARTHEST = 37.0  # of a normal score, before its tail underflows
_HALVINGS = 30


def left_out(model: Model, kept: Mask | None = None) -> Rows:
    """The rows, each under its distribution given the others that are `kept`.

    A skewed posterior's mode is a poor centre, so its Gaussian is the variational one, which has
    the rows' scores and curvatures averaged over it.
    """
    design, n, rows = model.design, model.design.n, model.rows
    response, counted = model.response.kernel(), 1.0 if kept is None else kept
    eta, variances, weights = model.mode.eta, model.variances, model.mode.weights
    linear, factor = model.response.linear, model.factor()[0]
    limit = np.inf if not LINKS[model.response.link].levels_off else _WIDEST

    def averaged() -> Floats:
        reach = np.sqrt(variances[:n].clip(0)).clip(max=limit) * (not linear)
        here = response.derivatives(rows.y, eta[:n])
        found = (
            response.derivatives(rows.y, eta[:n] + z * reach) for z in _NODES[: 7 - 6 * linear]
        )
        own = [here if one is None else one for one in found]
        if here is None:
            raise ValueError("the rows that are left give others an impossible mean")
        return counted * (here if linear else np.tensordot(_CHANCES, np.array(own), 1))

    for _ in range(int(kept is not None) if linear else _SWEEPS):
        attend()
        scores, curvatures = averaged()
        if not factor.decompose(weights := np.append(curvatures, model.prior)):
            raise ValueError("the rows that are left do not determine the model")
        step = factor.solved(np.append(scores, -model.prior * eta[n:]), design.size)
        move = design.matrix @ step * (1.0 if linear else _DAMPING)
        eta, variances = eta + move / max(np.abs(move[:n]).max() / limit, 1.0), factor.variances()
    spread = variances[:n].clip(0) / np.maximum(1 - (variances * weights)[:n], 1e-9)
    spread = spread.clip(max=limit**2)
    return predictive(rows, eta[:n] - spread * averaged()[0], np.sqrt(spread))


def predictive(rows: Rows, centre: Floats, reach: Floats) -> Rows:
    """With predictors that are normal, of that mean and standard deviation."""
    assert rows.latent
    link = rows.latent.link
    if not LINKS[link].levels_off and rows.kind not in (
        "norm",
        "t",
    ):  # where means must be positive
        near = np.abs(LINKS[link].of(rows.law.args["mean"]))
        centre = np.maximum(centre, near / 10)
    rows = at_predictor(rows, centre)
    law, args = rows.law, {**rows.law.args, REACH: reach}
    if (rows.kind, link) == ("norm", "identity"):
        law = replace(law, args=args, translate=partial(_widened, law.translate))
    else:
        law = Predictive(law.dist, args, law.translate, replace(law, args={}), link)
    return replace(rows, law=law, latent=None)


def _widened(translate: Any, reach: Floats, **args: Floats) -> dict[str, Floats]:
    keywords = translate(**args)
    return {**keywords, "scale": np.hypot(keywords["scale"], reach)}


def _score(below: Floats, above: Floats) -> Floats:
    return normal_score(below, above).clip(-_FARTHEST, _FARTHEST)


@dataclass(frozen=True)
class Predictive(RowLaw):
    """A law like `given`, averaged over a normal predictor about that of its "mean".

    A value's normal score is nearly linear in the predictor, and a line averages exactly. The line
    is the secant over the predictor's likely range given that value, so it serves however steep.
    """

    given: Any = None
    link: str = "log"

    @property
    def spacing(self) -> float:
        return float(self.given.spacing)

    def index(self, y: Floats) -> Floats:
        return self.given.index(y)

    def value(self, index: Floats) -> Floats:
        return self.given.value(index)

    @cached_property
    def _central(self) -> RowLaw:
        return replace(self.given, args={k: v for k, v in self.args.items() if k != REACH})

    @cached_property
    def keywords(self) -> dict[str, Floats]:
        return self._central.keywords

    @cached_property
    def _centre(self) -> Floats:
        return LINKS[self.link].of(self.args["mean"])

    def _at(self, v: Any) -> RowLaw:
        """So many standard deviations from the centre, with no extra zeros."""
        eta, args = self._centre + v * self.args[REACH], self._central.args
        if not LINKS[self.link].levels_off and self._central.support()[0].min() >= 0:
            eta = np.maximum(eta, self._centre / 100)
        mean = mean_at(self.link, eta)
        mean = (
            mean.clip(max=1 - 1e-12) if self.dist.name in ("binom", "betabinom", "beta") else mean
        )
        return replace(
            self.given, args={k: args[k] for k in args if k != ZERO_PROB} | {"mean": mean}
        )

    def support(self) -> tuple[Floats, Floats]:
        return self._central.support()

    def _line(self, y: Floats) -> tuple[Floats, Floats, Floats]:
        """The normal score of P(Y <= y); the likeliest predictor; and how much it flattens."""
        link, plain = LINKS[self.link], self._at(0.0)
        low, high = plain.support()
        half, trials = self.spacing / 2, self.args["weight"] if self.discrete else 1.0
        own = np.minimum((y + half) / trials, 1 - 1e-3 if link.bounded else np.inf)
        own = np.where(np.isfinite(link.of(own)), own, self.args["mean"])
        moments = plain.with_args(mean=own).moments()
        spread = moments[1] / trials if moments else plain.keywords["scale"]
        steep = np.nan_to_num(np.abs(link.rate(own)) / spread * self.args[REACH])
        width = 1 / np.hypot(1, steep)
        v = (
            (link.of(own) - self._centre)
            / np.maximum(self.args[REACH], TINY)
            * (steep * width) ** 2
        )
        for _ in range(3):
            v = v.clip(-_FARTHEST, _FARTHEST)
            left, right = (_score(*self._at(v + side * width).tails(y)) for side in (-1, 1))
            slope = (right - left) / (2 * width)
            level, width = (left + right) / 2 - slope * v, 1 / np.hypot(1, slope)
            v, at = -level * slope * width**2, v
        z = np.where(y + half <= low, -np.inf, np.where(y + half >= high, np.inf, level * width))
        return z, at, width

    def tails(self, y: Floats, row: Indices | None = None) -> tuple[Floats, Floats]:
        own = self if row is None else self.take(row)
        z, zero = own._line(self.value(self.index(y)))[0], own.args.get(ZERO_PROB, 0.0)
        below, above = (1 - zero) * special.ndtr(z), (1 - zero) * special.ndtr(-z)
        return below + zero * (y >= 0), above + zero * (y < 0)

    def logpdf(self, y: Floats) -> Floats:
        z, v, width = self._line(y)
        if not self.spacing:
            there = self._at(v)
            return (
                there.logpdf(y)
                - log_normal(_score(*there.tails(y)))
                + log_normal(z)
                + np.log(width)
            )
        before = np.minimum(self._line(y - self.spacing)[0], z - 1e-9)
        logs = np.where(z > -np.inf, log_mass(before, z), -np.inf)
        if (zero := self.args.get(ZERO_PROB)) is None:
            return logs
        return np.logaddexp(logs + np.log1p(-zero), np.log(zero * (y == 0)))

    def quantile(self, below: Floats, above: Floats) -> Floats:
        zero = self.args.get(ZERO_PROB, 0.0)
        plain = np.maximum(below - zero, TINY) / (1 - zero), np.minimum(above / (1 - zero), 1)
        z = _score(*plain)
        low, high = np.sort([self._at(k * (np.abs(z) + 1)).quantile(*plain) for k in (-1, 1)], 0)
        low, high = (self.index(low) - 1, self.index(high)) if self.spacing else (low, high)
        for _ in range(_HALVINGS):
            middle = np.floor((low + high) / 2) if self.spacing else (low + high) / 2
            if not len(rows := np.flatnonzero(middle > low)):
                break
            reached = self.take(rows)._line(self.value(middle[rows]))[0] >= z[rows]
            high[rows[reached]], low[rows[~reached]] = middle[rows[reached]], middle[rows[~reached]]
        return np.where(below <= zero, 0.0, self.value(high)) if np.any(zero) else self.value(high)

    def moments(self) -> tuple[Floats, Floats] | None:
        found = [self._at(v).moments() for v in _NODES]
        if any(one is None for one in found):
            return None
        means, sds = np.swapaxes(np.array(found), 0, 1)
        mean, zero = _CHANCES @ means, self.args.get(ZERO_PROB, 0.0)
        variance = _CHANCES @ (sds**2 + (means - mean) ** 2)
        return (1 - zero) * mean, np.sqrt((1 - zero) * (variance + zero * mean**2))
