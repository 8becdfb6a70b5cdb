"""Mixtures that serve as instrumental distributions."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special, stats

from .._base.types import UNDERFLOWING, Floats
from .._base.validation import as_choice, as_interval, as_numbers, shown
from .._families.base import between

# Each kind's parameters, by SciPy's names, with their ranges.
KINDS: dict[str, dict[str, tuple[float, float]]] = {
    "normal": {"loc": (-np.inf, np.inf), "scale": (0.0, np.inf)},
    "truncnorm": {"loc": (-np.inf, np.inf), "scale": (0.0, np.inf)},
    "poisson": {"mu": (0.0, np.inf)},
    "nbinom": {"n": (0.0, np.inf), "p": (0.0, 1.0)},
}
_SYNONYMS = {"norm": "normal", "truncated normal": "truncnorm", "negative binomial": "nbinom"}
_SUM_ERROR = 1e-6  # weights may be typed to six digits
_FAR_OUT = 30  # standard deviations: the normal tail underflows at 38


def as_kind(family: Any) -> str:
    name = getattr(family, "name", family)
    return as_choice("family", _SYNONYMS.get(str(name).lower(), name), KINDS)


def log_components(kind: str, x: Floats, params: Floats, support: tuple[float, float]) -> Floats:
    """`params` is (parameter, ..., component); the result is (..., component, point)."""
    first, second = params[0][..., None], params[-1][..., None]
    if kind == "poisson":
        return special.xlogy(x, first) - first - special.gammaln(x + 1)
    if kind == "nbinom":
        ways = special.gammaln(x + first) - special.gammaln(first) - special.gammaln(x + 1)
        return ways + first * np.log(second) + special.xlog1py(x, -second)
    logs = -0.5 * ((x - first) / second) ** 2 - np.log(second * np.sqrt(2 * np.pi))
    if kind == "normal":
        return logs
    a, b = ((end - first) / second for end in support)
    mass = between(special.ndtr(a), special.ndtr(-a), special.ndtr(b), special.ndtr(-b))
    # So far out that the mass underflows, the nearer end's tail is all of it.
    far = special.log_ndtr(np.minimum(b, -a))
    return logs - np.where(mass > UNDERFLOWING, np.log(mass), far)


@dataclass(frozen=True)
class Mixture:
    """h(x) = sum(w_k h_k(x)), with components of one of the `KINDS`."""

    kind: str
    weights: Floats
    params: Floats  # a row for each parameter, a column for each component
    support: tuple[float, float]

    @classmethod
    def checked(cls, family: Any, weights: Any, support: Any, given: dict[str, Any]) -> "Mixture":
        kind, shares = as_kind(family), as_numbers("weights", np.atleast_1d(weights))
        if shares.min() < 0 or abs(shares.sum() - 1) > _SUM_ERROR:
            raise ValueError(
                f"weights must be at least 0 and sum to 1, got {shown(shares.tolist())}"
            )
        if set(given) != set(KINDS[kind]) or (support is None) == (kind == "truncnorm"):
            needed = [*KINDS[kind], *(["support"] if kind == "truncnorm" else [])]
            got = [*given, *([] if support is None else ["support"])]
            raise TypeError(f"a {kind} mixture takes {needed}, got {got}")
        rows = []
        for name, (low, high) in KINDS[kind].items():
            values = as_numbers(name, np.atleast_1d(given[name]))
            if len(values) not in (1, len(shares)) or values.min() <= low or values.max() > high:
                raise ValueError(
                    f"{name} must have one value, or one for each of the {len(shares)} weights, in "
                    f"({low:g}, {high:g}], got {shown(values.tolist())}"
                )
            rows.append(np.broadcast_to(values, len(shares)))
        ends = (-np.inf, np.inf) if support is None else as_interval("support", support)
        return cls(kind, shares / shares.sum(), np.array(rows), ends)

    @property
    def discrete(self) -> bool:
        return self.kind in ("poisson", "nbinom")

    def pdf(self, x: Floats) -> Floats:
        inside = (x >= self.support[0]) & (x <= self.support[1]) & np.isfinite(x)
        if self.discrete:
            inside &= (x >= 0) & (x == np.floor(x))
        out = np.zeros(len(x))
        logs = log_components(self.kind, x[inside], self.params, self.support)
        out[inside] = np.einsum("k,ki->i", self.weights, np.exp(logs))
        return out

    def sample(self, size: int, rng: np.random.Generator) -> Floats:
        component = rng.choice(len(self.weights), size, p=self.weights)
        first, second = self.params[0][component], self.params[-1][component]
        if self.kind == "poisson":
            return rng.poisson(first).astype(float)
        if self.kind == "nbinom":
            return rng.negative_binomial(first, second).astype(float)
        if self.kind == "normal":
            return rng.normal(first, second)
        a, b = ((end - self.params[0]) / self.params[1] for end in self.support)
        if np.maximum(a, -b).max() > _FAR_OUT:
            z = stats.truncnorm.ppf(rng.random(size), a[component], b[component])
        else:  # invert the cdf on whichever side of the mean keeps its digits
            sign = np.where(a > 0, -1.0, 1.0)
            start, stop = special.ndtr(sign * a)[component], special.ndtr(sign * b)[component]
            z = sign[component] * special.ndtri(start + rng.random(size) * (stop - start))
        return np.clip(first + second * z, *self.support)
