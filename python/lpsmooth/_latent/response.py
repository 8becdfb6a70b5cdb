"""The rows' distributions given their predictor, as the kernel takes them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lpsmooth_c.latent.families import FAMILIES
from lpsmooth_c.latent.response import Response

from .._base.types import Floats
from .._data.rows import Rows
from .._families.by_row import ZERO_PROB, RoundedLaw
from .._families.cut_counts import TruncatedLaw
from .._mle.compiled import quantile_rows
from .._mle.row_refits import family_of, unit_of
from .._numerics.links import LINKS


@dataclass(frozen=True)
class Responding:
    """The arrays have a value for each row."""

    family: str
    link: str
    dispersion: Floats
    weight: Floats
    shape: Floats
    zero: Floats
    truncated: bool
    observed: bool  # whether a row's curvature is its own, and not the expected one
    grid: tuple[float, float, float, float]  # a rounded response's step, origin, least and most

    @classmethod
    def of(cls, rows: Rows) -> "Responding":
        assert rows.latent
        law, family, zeros = rows.law, family_of(rows), np.zeros(len(rows))
        if family in ("nbinom", "genpoisson"):
            family += f" {law.args['power'][0]:g}"
        if family not in FAMILIES or (isinstance(law, TruncatedLaw) and law.cut):
            raise ValueError(f"{rows.name} has a family that cannot have random effects or smooths")
        names = "dispersion", "weight", "df", ZERO_PROB
        dispersion, weight, shape, zero = (law.args.get(name, 0.0) + zeros for name in names)
        grid = 0.0, 0.0, 0.0, 0.0
        if isinstance(law, RoundedLaw):
            low, high = (float(end[0]) for end in law.support())
            inside = np.floor((low - law.origin) / law.step + 1e-6) + 1
            last = np.ceil((high - law.origin) / law.step - 1e-6) - 1
            grid = law.step, law.origin, float(law.value(inside)), float(law.value(last))
        # A smooth's weights change little between samples, so that one factorisation serves many.
        observed = any(one.kind != "smooth" for one in rows.latent.effects)
        truncated = isinstance(law, TruncatedLaw)
        return cls(
            family, rows.latent.link, dispersion, weight, shape, zero, truncated, observed, grid
        )

    @property
    def linear(self) -> bool:
        return (self.family, self.link) == ("norm", "identity")

    @cached_property
    def roots(self) -> Floats:
        """Of the weights, where those do not depend on the predictor."""
        return np.sqrt(self.weight / self.dispersion) if self.linear else np.zeros(1)

    @property
    def normal_rows(self) -> Floats | None:
        return quantile_rows("norm", ())

    def kernel(self) -> Response:
        """It has buffers, so each block needs its own."""
        return Response(self)


def mean_at(link: str, eta: Floats) -> Floats:
    mean = LINKS[link].inverse(eta)
    return mean.clip(1e-100, 1 - 1e-12) if LINKS[link].bounded else mean


def at_predictor(rows: Rows, eta: Floats) -> Rows:
    """With the means that it gives."""
    assert rows.latent
    link = rows.latent.link
    rows = replace(rows, law=rows.law.with_args(mean=(mean := mean_at(link, eta))))
    slope, unit = LINKS[link].rate(mean), unit_of(rows, "mean")
    channels = (
        replace(x, slope=slope, unit=unit) if x.name == "mean" else x for x in rows.channels
    )
    return replace(rows, channels=tuple(channels))
