"""What both kinds of table offer. A table holds arrays alone, so it can be sent anywhere."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from lpsmooth_c.fitting import tabulated

from ..._base.types import Floats, Indices
from ..._numerics.polynomials import Monomials


@dataclass(frozen=True)
class Table(ABC):
    """Polynomials on the unit ball, whose x stands for the likelihood's centre + frame @ x."""

    n: float
    first: Indices  # each part's first fine cell
    monomials: Monomials
    rows: Floats
    centre: Floats
    frame: Floats
    metric: Floats  # roughly the covariance of a replicate's coordinates
    start: Floats  # where its search begins

    @property
    def arguments(self) -> tuple[object, ...]:
        """Those that the kernel's tables share."""
        terms = self.monomials
        surface = terms.parent, terms.axis, terms.dimension, self.metric, self.start
        return self.n, self.first, self.rows, *surface

    @abstractmethod
    def kernel(self) -> tabulated.Table:
        """It has buffers, so each block needs its own."""

    def points(self, x: Floats) -> Floats:
        """The likelihood's coordinates for rows of the table's."""
        return self.centre + x[:, : self.monomials.dimension] @ self.frame.T
