"""The LP estimate of the data's distribution."""

from dataclasses import dataclass

import numpy as np

from .._base.types import Floats, just_below
from .._families.base import Law
from .comparison_density import Density
from .null import Null


@dataclass(frozen=True)
class Corrected:
    """f-hat(x) = g(x) d(G(x)), evaluated on one-dimensional arrays."""

    null: Null
    density: Density

    @property
    def law(self) -> Law:
        return self.null.law

    def logpdf(self, x: Floats) -> Floats:
        ratio = self.density.at_values(self.null, x)
        return np.where(ratio > 0, self.law.logpdf(x) + np.log(ratio), -np.inf)

    def _times_ratio(self, null_values: Floats, x: Floats) -> Floats:
        ratio = self.density.at_values(self.null, x)
        return np.where(ratio == 0, 0.0, null_values * ratio)  # even where g is infinite

    def pdf(self, x: Floats) -> Floats:
        """The density without any atoms; for a discrete model, the probability."""
        return self._times_ratio(self.null.law.pdf(x), x)

    def atoms(self, x: Floats) -> Floats:
        law = self.null.law
        at = np.array(law.family.atoms)
        return self._times_ratio((x[:, None] == at) @ law.masses(just_below(at), at), x)

    def tails(self, x: Floats) -> tuple[Floats, Floats]:
        return self.density.tails(*self.null.locate(x))

    def quantile(self, p: Floats, upper: bool) -> Floats:
        if not upper:
            return self.null.x_at(*self.density.proper.inverse(p))
        part, after = self.density.proper.inverse_above(p)
        return self.null.x_at(part, 1 - after, after)

    def draw(self, size: int, rng: np.random.Generator) -> Floats:
        return self.null.x_at(*self.density.draw(size, rng))
