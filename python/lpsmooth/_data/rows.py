"""Observations in their own order, each with its own distribution."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from .._base.columns import Origin
from .._base.phrases import phrase
from .._base.types import Floats, Indices, Mask
from .._base.validation import label_text, name_rows, shown
from .._families.by_row import ZERO_PROB, RowLaw
from .latent import Latent
from .ranks import Ranks

Kept = TypeVar("Kept", bound="Rows")

_ROUNDING = 1e-24  # of a sum of squares


@dataclass(frozen=True)
class Channel:
    """How fitted parameters move one of the law's arguments: by slope[i] design[i] in row i."""

    name: str
    design: Floats
    columns: Indices  # the parameters that the design's columns belong to
    slope: Floats
    unit: Floats  # a change in the argument that is large, yet leaves it valid

    def take(self, rows: Indices) -> "Channel":
        """A column that belonged to the other rows is left as rounding, which must not count."""
        design, before = self.design[rows], np.einsum("ik,ik->k", self.design, self.design)
        design[:, np.einsum("ik,ik->k", design, design) < _ROUNDING * before] = 0.0
        return replace(self, design=design, slope=self.slope[rows], unit=self.unit[rows])


@dataclass(frozen=True)
class Rows:
    """A regression, or a set of predictions if there are no channels."""

    name: str
    kind: str  # the family, by SciPy's name, for advice
    y: Floats
    law: RowLaw
    channels: tuple[Channel, ...]
    labels: np.ndarray  # of the rows that the user gave
    places: Indices  # of these rows among those
    params: dict[str, float] = field(default_factory=dict)
    errors: dict[str, float | None] | None = None  # the fit's own standard errors
    covariates: Mapping[str, Any] = field(default_factory=dict)  # by name, for the rows given
    terms: tuple[str, ...] = ()  # those of them that are columns of the design
    stale: tuple[str, ...] = ()  # columns of a table that has changed since the fit
    indexed: bool = False  # whether the labels are a pandas index, and not just positions
    origin: Origin | None = None  # if the fit itself may have left rows out
    notes: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()  # reasons to distrust any test of them, which are also warnings
    step: float | None = None  # to which the user says that y was rounded
    leverages: Floats | None = None  # if each row's law has been narrowed to allow for its own
    n_idle: int = 0  # fitted parameters that have no channel, being on a boundary
    in_step: bool = False  # whether a row's arguments can only move together, as (m, m / 5) do
    latent: Latent | None = None  # then the law is that given the fitted effects
    ranks: Ranks | None = None  # if whole data sets were drawn, which are then the replicates
    horizon: int = 0  # if they are forecasts in time order
    source: Any = None  # predictions, as the user gave them
    rivals: "Rivals" = ()  # changes that the library which made the fit can make to it

    def __len__(self) -> int:
        return len(self.y)

    @property
    def n_columns(self) -> int:
        return max((int(channel.columns.max()) + 1 for channel in self.channels), default=0)

    @property
    def n_parameters(self) -> float:
        return self.n_columns + (self.latent.n_parameters if self.latent else 0)

    @property
    def fits_spread(self) -> bool:
        return sum(channel.name != ZERO_PROB for channel in self.channels) > 1 and not self.in_step

    def take(self, rows: Indices) -> "Rows":
        channels = tuple(channel.take(rows) for channel in self.channels)
        law, places = self.law.take(rows), self.places[rows]
        y, latent = self.y[rows], self.latent and self.latent.take(rows)
        own: Any = {"latent": latent, "ranks": self.ranks and self.ranks.take(rows)}
        return replace(self, y=y, law=law, channels=channels, places=places, **own)

    def noting(self: Kept, note: str) -> Kept:
        return replace(self, notes=(*self.notes, note))

    def doubting(self: Kept, doubt: str) -> Kept:
        return replace(self, doubts=(*self.doubts, doubt))

    def label(self, row: int) -> str:
        return label_text(self.labels[self.places[row]])

    def naming(self, chosen: Mask) -> str:
        return name_rows(self.labels, np.isin(np.arange(len(self.labels)), self.places[chosen]))

    def log_likelihood(self) -> float:
        if self.latent and self.latent.log_likelihood is not None:
            return self.latent.log_likelihood
        return float(self.law.logpdf(self.y).sum())


Rivals = tuple[tuple[str, Callable[[], Rows]], ...]  # each in words, and how to fit it


def check_parameters(rows: Rows) -> None:
    placing = [
        value for name, value in rows.law.args.items() if name in ("loc", "scale", "mu", "mean")
    ]
    if (bad := np.isnan(rows.law.support()[0]) | ~np.isfinite(sum(placing))).any():
        given = ", ".join(f"{k} = {shown(v[bad][0])}" for k, v in rows.law.args.items())
        raise ValueError(
            f"model {rows.name} has missing or invalid parameters in {rows.naming(bad)}, the first "
            f"with {given}; correct them, or leave those rows out"
        )


def check_rows(rows: Rows) -> None:
    """Each row needs valid parameters, and a value that they allow."""
    check_parameters(rows)
    y, (low, high) = rows.y, rows.law.support()
    if rows.law.discrete and (bad := (y - np.where(np.isinf(low), 0, low)) % 1 > 0).any():
        remedy = "pass counts, with any exposure in the model, or choose a continuous family"
        if rows.kind == "binom":
            remedy = f"give a proportion's number of trials as its weight, with {phrase('trials')}"
        raise ValueError(
            f"data is not a whole number in {rows.naming(bad)}, the first being "
            f"{shown(y[bad][0])}, but {rows.name} is for counts; {remedy}"
        )
    if (bad := (y < low) | (y > high) | np.isinf(y)).any():
        raise ValueError(
            f"data is impossible under {rows.name} in {rows.naming(bad)}: the first is "
            f"{shown(y[bad][0])}, outside [{low[bad][0]:g}, {high[bad][0]:g}]; correct those "
            "values, or choose a family that allows them"
        )
    if rows.law.discrete and (bad := rows.law.logpdf(y) == -np.inf).any():
        sure = ", as by keeping its chances between 1e-6 and 1 - 1e-6" * bool(np.all(high <= 1))
        raise ValueError(
            f"data is impossible under {rows.name} in {rows.naming(bad)}: the first is "
            f"{shown(y[bad][0])}, which has probability 0 there; correct those values, or the "
            f"model{sure}"
        )
