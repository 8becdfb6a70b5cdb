"""What every family offers, and a family at one parameter vector."""

import functools
import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from .._base.types import Floats, Mask

Result = TypeVar("Result")

_CANCELLED = 1e-6  # a difference under this share of its terms keeps under ten digits
_FAR_TAIL = 1e-4  # beyond this, 1 - p keeps under twelve digits of p


@dataclass(frozen=True)
class Parameter:
    """A parameter's name and range."""

    name: str
    low: float = -np.inf
    high: float = np.inf
    integer: bool = False
    usually: float | None = None  # its fixed value, unless the user says otherwise
    descriptive: bool = False  # it is reported, but changing it has no effect

    @property
    def is_location(self) -> bool:
        """Whether it shifts the distribution, or one component of a mixture."""
        return self.name.rstrip("_0123456789") == "loc"


class Family(ABC):
    """`theta` has a row for each parameter vector; `x` has as many rows, or one for all.

    Rows of `theta` that are not valid give NaN. `row` is a single parameter vector.
    """

    name: str
    parameters: tuple[Parameter, ...]
    discrete = False
    atoms: tuple[float, ...] = ()  # point masses of an otherwise continuous family
    added_points: tuple[float, ...] = ()  # where mass was put by `with_atom`, counts included
    calls_user = False  # such code may only run on the calling thread
    may_have_gaps = True  # stretches inside the support that have no probability
    too_slow_to_fit = False
    has_tables = False  # whether `anchored` has laid them out, in a family that needs any
    as_written = False  # whether its likelihood skips the normalisation, as LPsmooth's does
    has_loc_scale = False  # whether its last two parameters are those, and nothing else moves x
    has_many_peaks = False  # in its likelihood, as a mixture has
    is_truncated = False  # whether it, or any part of it, is
    kernel: str | None = None  # the name of its compiled twin

    @property
    def names(self) -> list[str]:
        return [parameter.name for parameter in self.parameters]

    @property
    def bare(self) -> "Family":
        """Without any truncation, or any point masses that were added."""
        return self

    @property
    def is_for_excesses(self) -> bool:
        """Whether it is a generalised Pareto, by SciPy's name or by R's."""
        return self.bare.name in ("genpareto", "gpd")

    def valid(self, theta: Floats) -> Mask:
        low, high = np.array([(p.low, p.high) for p in self.parameters]).reshape(-1, 2).T
        return np.all((theta >= low) & (theta <= high) & np.isfinite(theta), axis=1)

    @abstractmethod
    def support(self, theta: Floats) -> Floats:
        """The lowest and highest value, in two columns."""

    @abstractmethod
    def logpdf(self, x: Floats, theta: Floats) -> Floats:
        """The log density, without any atoms; for a discrete family, the log probability."""

    @abstractmethod
    def tails(self, x: Floats, theta: Floats) -> tuple[Floats, Floats]:
        """P(X <= x) and P(X > x), each accurate where it is small."""

    @abstractmethod
    def quantile(self, p: Floats, row: Floats, upper: bool) -> Floats:
        """The least x with P(X <= x) >= p or, if `upper`, with P(X > x) <= p."""

    def cdf(self, x: Floats, theta: Floats) -> Floats:
        return self.tails(x, theta)[0]

    def log_shape(self, x: Floats, theta: Floats) -> Floats:
        """`logpdf` inside the support, up to a constant for each row, where that is quicker."""
        return self.logpdf(x, theta)

    def log_total(self, theta: Floats) -> Floats | float:
        """The log of a formula's own total, for likelihoods that take it as it was written."""
        return 0.0

    def starts(self, sketch: Floats, known: Floats) -> list[Floats]:
        """Guesses at theta from a small sorted sample. `known` is NaN where it is to be guessed."""
        return [known]

    def anchored(self, row: Floats, sketch: Floats) -> "Family":
        """This family, with any numerical tables laid out once, for parameters near `row`.

        It is faster, and `sketch` shows it where the mass lies. It is never required.
        """
        return self

    def probes(self, row: Floats) -> Floats:
        """Sorted values where there is mass, for laying out tables when there are no data."""
        return np.clip([0.0, 1.0], *self.support(row[None])[0])

    def exact_fit(self, x: Floats, known: Floats) -> Floats | None:
        """The estimate for each row of exact values, where there is a formula for it."""
        return None

    def spare_values(self, x: Floats, present: Mask | None, theta: Floats, known: Floats) -> Floats:
        """The fewest distinct values that a mixture's component rests on, less its parameters."""
        return np.full(len(theta), np.inf)

    def in_order(self, row: Floats, known: Floats) -> Floats:
        """The same distribution, with any interchangeable components from low to high."""
        return row

    def sample(self, size: int, row: Floats, rng: np.random.Generator) -> Floats | None:
        """Draws from the user's own sampler, if one was given."""
        return None

    def log_masses(self, low: Floats, high: Floats, theta: Floats) -> Floats:
        """log P(low < X <= high), a column for each pair."""
        cuts, position = np.unique(np.append(low, high), return_inverse=True)
        below, above = self.tails(cuts[None], theta)
        start, stop = position[: len(low)], position[len(low) :]
        mass = between(below[:, start], above[:, start], below[:, stop], above[:, stop])
        out = np.log(np.maximum(mass, 0.0))
        if not self.discrete:
            # Where the difference has lost its digits, the cell is narrow or far out, and its
            # density serves better.
            lost = (mass <= _CANCELLED * np.minimum(below[:, stop], above[:, start])).any(axis=0)
            lost &= np.isfinite(high - low)
            if lost.any():
                middle, width = (low + high)[None, lost] / 2, (high - low)[lost]
                rough = self.logpdf(middle, theta) + np.log(width)
                sound = mass > _CANCELLED * np.minimum(below[:, stop], above[:, start])
                out[:, lost] = np.where(sound[:, lost], out[:, lost], rough)
        return out


def needs_tables(method: Callable[..., Result]) -> Callable[..., Result]:
    """For a method that takes `theta` or `row`, and uses what `anchored` lays out.

    If the family has not been anchored, its tables are laid out for this call alone.
    """
    names = list(inspect.signature(method).parameters)[1:]

    @functools.wraps(method)
    def call(family: Family, *arguments: Any) -> Result:
        if not family.has_tables:
            given = dict(zip(names, arguments, strict=False))
            theta = np.atleast_2d(given.get("theta", given.get("row", ())))
            row = theta[np.argmax(family.valid(theta))]
            family = family.anchored(row, family.probes(row))
        return method(family, *arguments)

    return call


def end_rounding(ends: Floats) -> Floats:
    """How far ends may be off: 0.2 + 0.7, as loc + scale, falls short of 0.9."""
    return 4 * np.spacing(np.abs(np.where(np.isfinite(ends), ends, 0.0)))


def between(below_a: Floats, above_a: Floats, below_b: Floats, above_b: Floats) -> Floats:
    """P(a < X <= b), from whichever tail keeps more digits."""
    return np.where(below_a > 0.5, above_a - above_b, below_b - below_a)


@dataclass(frozen=True)
class Law:
    """One distribution, evaluated on one-dimensional arrays."""

    family: Family
    theta: Floats

    @cached_property
    def support(self) -> tuple[float, float]:
        low, high = self.family.support(self.theta[None])[0]
        return float(low), float(high)

    def logpdf(self, x: Floats) -> Floats:
        return self.family.logpdf(x[None], self.theta[None])[0]

    def pdf(self, x: Floats) -> Floats:
        out = np.zeros(len(x))
        out[np.isfinite(x)] = np.exp(self.logpdf(x[np.isfinite(x)]))
        return np.nan_to_num(out, nan=0.0, posinf=np.inf)  # formulas overflow where it is 0

    def tails(self, x: Floats) -> tuple[Floats, Floats]:
        below, above = self.family.tails(x[None], self.theta[None])
        return below[0], above[0]

    def tails_anywhere(self, x: Floats) -> tuple[Floats, Floats]:
        """Also at infinity and outside the support, which not every family can be asked about."""
        low, high = self.support
        below = (x >= high).astype(float)
        above, inside = 1 - below, np.isfinite(x) & (x >= low) & (x < high)
        if inside.any():
            below[inside], above[inside] = self.tails(x[inside])
        return below, above

    def masses(self, low: Floats, high: Floats) -> Floats:
        return np.exp(self.family.log_masses(low, high, self.theta[None])[0])

    def quantile(self, below: Floats, above: Floats | None = None) -> Floats:
        """Given the upper tail probability too, far upper quantiles keep their precision."""
        if above is None:
            return self.family.quantile(below, self.theta, False)
        far = above < _FAR_TAIL
        x = np.empty(len(below))
        for chosen, p, upper in ((~far, below, False), (far, above, True)):
            if chosen.any():
                x[chosen] = self.family.quantile(p[chosen], self.theta, upper)
        return x
