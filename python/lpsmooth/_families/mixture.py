"""Finite mixtures: each component's parameters in turn, then the weights of all but the last."""

import copy
from collections.abc import Iterator
from dataclasses import replace
from functools import reduce

import numpy as np

from .._base.types import Floats, Mask
from .._numerics.roots import solve_rising
from .base import Family, Law, Parameter
from .discrete import DiscreteFamily
from .partitions import partitions

MOST_COMPONENTS = 5

_OWNED = 0.9  # of the density at an observation: a component with this much is all that explains it
_GRID = 40  # quantiles of each component in each tail, between which the mixture's are sought
_FARTHEST = 1e-300  # the least tail probability on that grid


def mixture(components: list[Family], name: str) -> Family:
    return (DiscreteMixture if components[0].discrete else ContinuousMixture)(components, name)


class _MixtureMixin:
    """What both kinds share."""

    has_many_peaks = True

    def __init__(self, components: list[Family], name: str) -> None:
        self.components, self.name, count = components, name, len(components)
        self.added_points = tuple({x for one in components for x in one.added_points})
        self.calls_user = any(one.calls_user for one in components)
        self.too_slow_to_fit = any(one.too_slow_to_fit for one in components)
        self.is_truncated = any(one.is_truncated for one in components)
        own = [
            replace(parameter, name=f"{parameter.name}_{k}")
            for k, one in enumerate(components, 1)
            for parameter in one.parameters
        ]
        stem = "weight"
        while any(parameter.name.startswith(f"{stem}_") for parameter in own):
            stem = f"mixing_{stem}"
        self.parameters = (*own, *(Parameter(f"{stem}_{k}", 0.0, 1.0) for k in range(1, count)))
        self.stops = np.cumsum([len(one.parameters) for one in components])

    def split(self, theta: Floats) -> Iterator[tuple[Family, Floats]]:
        """Each component with its own columns, of one row or several."""
        return zip(self.components, np.split(theta, self.stops, axis=-1), strict=False)

    def weights(self, theta: Floats) -> Floats:
        first = theta[..., self.stops[-1] :]
        return np.concatenate([first, 1 - first.sum(axis=-1, keepdims=True)], axis=-1)

    def valid(self, theta: Floats) -> Mask:
        sound = [one.valid(own) for one, own in self.split(theta)]
        return np.all(sound, axis=0) & np.all(self.weights(theta) > 0, axis=1)

    def support(self, theta: Floats) -> Floats:
        ends = np.array([one.support(own) for one, own in self.split(theta)])
        return np.column_stack([ends[..., 0].min(axis=0), ends[..., 1].max(axis=0)])

    def _terms(self, x: Floats, theta: Floats) -> list[Floats]:
        """The log of each component's share of the density."""
        logs = np.log(self.weights(theta)).T[:, :, None]
        return [one.logpdf(x, own) + logs[k] for k, (one, own) in enumerate(self.split(theta))]

    def _anchored(self, row: Floats, sketch: Floats) -> list[Family]:
        return [one.anchored(own, _held(one, own, sketch)) for one, own in self.split(row)]

    def starts(self, sketch: Floats, known: Floats) -> list[Floats]:
        """From the components' own, on groups of the data."""
        kinds, found = self._kinds(known), []
        for groups, shares in partitions(sketch, kinds):
            guesses = [
                _first_start(one, own, group, sketch)
                for (one, own), group in zip(self.split(known), groups, strict=True)
            ]
            found.append(np.where(np.isnan(known), np.concatenate([*guesses, shares[:-1]]), known))
        return found

    def _kinds(self, known: Floats) -> list[int]:
        """Components have the same number if exchanging them leaves the model as it is."""
        keys = [(one.name, one.names, own.tobytes()) for one, own in self.split(known)]
        if not np.isnan(known[self.stops[-1] :]).all():
            return list(range(len(keys)))
        return [keys.index(key) for key in keys]

    def in_order(self, row: Floats, known: Floats) -> Floats:
        kinds, order = np.array(self._kinds(known)), np.arange(len(self.components))
        half = np.array([0.5])
        medians = np.array([one.quantile(half, own, False)[0] for one, own in self.split(row)])
        for kind in np.unique(kinds):
            alike = np.flatnonzero(kinds == kind)
            order[alike] = alike[np.argsort(medians[alike], kind="stable")]
        if (np.diff(order) > 0).all():
            return row
        parts = [own for _, own in self.split(row)]
        return np.concatenate([*(parts[k] for k in order), self.weights(row)[order[:-1]]])


def _held(family: Family, row: Floats, values: Floats) -> Floats:
    """Those of the values that a component's support holds, if it holds any."""
    low, high = family.support(row[None])[0]
    inside = (values >= low) & (values <= high)
    return values[inside] if inside.any() else family.probes(row)


def _first_start(family: Family, known: Floats, group: Floats, sketch: Floats) -> Floats:
    if not np.isnan(known).any():
        return known
    for values in (group, sketch, sketch[sketch > 0]):  # it may not allow them all
        if len(values) and (family.discrete or values[0] < values[-1]):
            for guess in family.starts(values, known):
                if family.valid(guess[None])[0]:
                    return guess
    return known


class ContinuousMixture(_MixtureMixin, Family):
    """g = sum of w_k g_k."""

    def anchored(self, row: Floats, sketch: Floats) -> "ContinuousMixture":
        components = self._anchored(row, sketch)
        if components == self.components:
            return self
        family = copy.copy(self)
        family.components = components
        return family

    def probes(self, row: Floats) -> Floats:
        return np.unique(np.concatenate([one.probes(own) for one, own in self.split(row)]))

    def logpdf(self, x: Floats, theta: Floats) -> Floats:
        return _log_sum(self._terms(x, theta))

    def tails(self, x: Floats, theta: Floats) -> tuple[Floats, Floats]:
        each = np.array([one.tails(x, own) for one, own in self.split(theta)])
        weights = np.where(self.valid(theta)[:, None], self.weights(theta), np.nan)
        below, above = np.minimum(np.einsum("bk,ksbj->sbj", weights, each), 1.0)
        return below, above

    def quantile(self, p: Floats, row: Floats, upper: bool) -> Floats:
        """It lies between the components' own."""
        law, sign = Law(self, row), -1.0 if upper else 1.0
        rarest = np.clip(np.minimum(p, 1 - p).min(initial=0.5), _FARTHEST, 0.5)
        levels = np.geomspace(rarest / 2, 0.5, _GRID)
        grid = np.unique(
            [f.quantile(levels, own, way) for f, own in self.split(row) for way in (False, True)]
        )
        grid = grid[np.isfinite(grid)]

        def rising(x: Floats) -> Floats:
            return sign * law.tails_anywhere(x)[int(upper)]

        x = solve_rising(rising, sign * p, grid, rising(grid))
        return np.where(p == upper, law.support[0], np.where(p == 1 - upper, law.support[1], x))

    def spare_values(self, x: Floats, present: Mask | None, theta: Floats, known: Floats) -> Floats:
        """A component can be collapsing only if it alone explains some value, and is not the
        widest."""
        found = np.full(len(theta), np.inf)
        if not x.shape[1]:
            return found
        order = np.argsort(x, axis=1)
        x = np.take_along_axis(x, order, axis=1)
        counted = np.diff(x, axis=1, prepend=-np.inf) > 0
        if present is not None:
            counted &= np.take_along_axis(present, order, axis=1)
        terms = self._terms(x, theta)
        total = _log_sum(terms)
        heights = np.fmax.reduce(terms, axis=2) - np.log(self.weights(theta)).T
        for term, height, (_, own) in zip(terms, heights, self.split(known), strict=True):
            shares, free = np.nan_to_num(np.exp(term - total)) * counted, np.isnan(own).sum()
            owner = (shares.max(axis=1) > _OWNED) & (free > 0) & (height > heights.min(axis=0))
            found = np.where(owner, np.minimum(found, np.rint(shares.sum(axis=1)) - free), found)
        return found


class DiscreteMixture(_MixtureMixin, DiscreteFamily):
    """P(X = x) = sum of w_k P_k(X = x). Its likelihood is bounded, so nothing can collapse."""

    def __init__(self, components: list[Family], name: str) -> None:
        super().__init__(components, name)
        lists = [one.points for one in components if getattr(one, "points", None) is not None]  # type: ignore[attr-defined]
        if len(lists) == len(components):
            self.points = np.unique(np.concatenate(lists))
        elif any((points % 1).any() for points in lists):
            raise ValueError(
                "components must all live on the integers, or all on listed points; give each as "
                "a list of points"
            )

    def prepared(self, row: Floats, sketch: Floats) -> "DiscreteMixture":
        family = copy.copy(self)
        family.components = self._anchored(row, sketch)
        return family

    def landmarks(self, row: Floats) -> Floats:
        marks = [one.landmarks(own) for one, own in self.split(row)]  # type: ignore[attr-defined]
        return np.concatenate(marks)

    def log_weight(self, x: Floats, theta: Floats) -> Floats:
        return _log_sum(self._terms(x, theta))


def _log_sum(terms: list[Floats]) -> Floats:
    """As np.logaddexp, which has no vector loop and takes several times as long."""
    top = reduce(np.maximum, terms)
    shift = np.where(np.isinf(top), 0.0, top)
    return shift + np.log(reduce(np.add, (np.exp(term - shift) for term in terms)))
