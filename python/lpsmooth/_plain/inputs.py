"""Data from plain values, and models whose parameters have another language's names."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._base.columns import Column
from .._base.errors import quietly, warn
from .._data.forms import Binned, Censored, Counts, Rounded, histogram
from .._data.intervals import Intervals
from .._diagnosis.results import Params
from .._families.lookup import family_names as families
from .._families.model import Model, renamed
from .._mle.fitted import Fitted

Spell = Callable[[Any], tuple[str, Any]]  # from a family that was chosen, to its label and spec

__all__ = ["Renamed", "Spell", "Vector", "families", "from_plain", "parameters", "review"]


def parameters(model: Model) -> dict[str, float | None]:
    """Each one's fixed value, or None if it is to be fitted."""
    return {name: model._fixed.get(name) for name in model._family.names}


@dataclass(frozen=True)
class Renamed:
    """A model, with what it takes to report its parameters in other terms."""

    name: str
    unnamed: Model
    names: dict[str, str]  # from theirs to SciPy's
    given: Params = field(default_factory=dict)
    implied: Params = field(default_factory=dict)
    advice: str = ""  # for when it does not fit
    converters: dict[str, Callable[[Any], Any]] = field(default_factory=dict)  # from SciPy's values
    spare: tuple[str, ...] = ()  # second names for parameters

    @property
    def model(self) -> Model:
        return renamed(self.unnamed, self.name)

    def fitted(self, scipys: dict[str, Any]) -> dict[str, Any]:
        """The fitted parameters in those terms, from numbers or arrays in SciPy's."""
        return {
            name: self.converters[name](scipys) if name in self.converters else scipys[ours]
            for name, ours in self.names.items()
            if ours not in self.unnamed._fixed and name not in self.given
        }

    def free(self, scipys: dict[str, Any]) -> dict[str, Any]:
        """The same with one name for each parameter."""
        return {name: v for name, v in self.fitted(scipys).items() if name not in self.spare}

    @property
    def fixed(self) -> Params:
        return {**self.given, **{k: v for k, v in self.implied.items() if k not in self.given}}


@dataclass(frozen=True)
class Vector:
    """Numbers or, with `categories`, places among those. It reads as a pandas column does."""

    name: str
    values: Any
    categories: Any = None
    dated: bool = False  # then they are seconds from 1970

    @property
    def dtype(self) -> str:
        return "category" if self.categories else "float"

    def __array__(self, *options: Any, **named: Any) -> np.ndarray:
        if self.dated:
            return (1000 * self.values).round().astype("datetime64[ms]")
        if not self.categories:
            return self.values
        levels = np.array([*np.array(self.categories, ndmin=1).tolist(), None], dtype=object)
        return levels[np.nan_to_num(self.values, nan=-1).astype(np.intp)]


def _binned(edges: Any, counts: Any, closed: str | None = None, doubt: str = "") -> Binned:
    return histogram(edges, counts, closed) if closed else Binned(edges, counts)


def _intervals(rows: Any, low: Any, high: Any, entry: Any = None) -> Intervals:
    labelled: Any = Column("low", low, np.isnan(low), rows.astype(np.int64).tolist())
    return Intervals(labelled, high, entry=entry)


def from_plain(data: dict[str, Any]) -> Any:
    """`data` has its "form", and that form's arguments."""
    forms: dict[str, Callable[..., Any]] = {
        "raw": lambda x: x,
        "counts": Counts,
        "binned": _binned,
        "rounded": Rounded,
        "censored": Censored,
        "intervals": _intervals,
    }
    return forms[data["form"]](**{name: value for name, value in data.items() if name != "form"})


def review(data: dict[str, Any], model: Renamed, fitted: Fitted) -> None:
    """Give a histogram's "doubt" if values can lie on its edges, and advice if the fit ran off."""
    if doubt := data.get("doubt"):
        law, inner = fitted.law, data["edges"][1:-1]
        with quietly():
            on_edges = law.pdf(inner) if law.family.discrete else np.isin(inner, law.family.atoms)
        if on_edges.any():
            warn(doubt)
    if model.advice and fitted.estimate.runaway:
        warn(model.advice)
