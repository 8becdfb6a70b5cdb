"""Polynomials on the unit ball, fitted by least squares, with points held out to test them."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np

from .._base.types import Floats, Indices, Mask

# By dimension: the highest that keeps to a few hundred terms.
_DEGREES = (0, 12, 8, 6, 6, 4, 4, 3, 3)
DIMENSION_LIMIT = len(_DEGREES) - 1
_POINTS_PER_TERM = 1.8  # fewer would let the fit ring between them
_TRIALS_PER_AXIS = 6
_TRIAL_RADII = 0.2, 0.95


@dataclass(frozen=True)
class Monomials:
    """In order of degree. Term t is term parent[t] times coordinate axis[t]; term 0 is 1."""

    dimension: int
    parent: Indices
    axis: Indices
    degrees: Indices

    def __len__(self) -> int:
        return len(self.parent)

    def at(self, points: Floats) -> Floats:
        terms = np.ones((len(self), len(points)))
        for t in range(1, len(self)):
            terms[t] = terms[self.parent[t]] * points[:, self.axis[t]]
        return terms.T


@cache
def monomials(dimension: int, degree: int) -> Monomials:
    powers = [
        axes
        for size in range(degree + 1)
        for axes in itertools.combinations_with_replacement(range(dimension), size)
    ]
    number = {axes: t for t, axes in enumerate(powers)}
    columns = [(number[axes[:-1]], axes[-1] if axes else 0, len(axes)) for axes in powers]
    return Monomials(dimension, *np.array(columns, dtype=np.intp).T.copy())


def _degrees_to_try(dimension: int) -> list[int]:
    """A lower degree is quicker to evaluate."""
    top = _DEGREES[dimension]
    return sorted({min(top, max(degree, 3)) for degree in (3, top // 2, 3 * top // 4, top)})


@cache
def design(dimension: int) -> tuple[Floats, Floats]:
    """Points to fit at, which crowd towards the rim as Chebyshev's do, and points to test at."""
    if not dimension:
        return np.zeros((0, 0)), np.zeros((0, 0))
    count = int(_POINTS_PER_TERM * len(monomials(dimension, _DEGREES[dimension])))
    radii = np.cos(np.pi / 2 * (np.arange(count) + 0.5) / count) ** (1 / dimension)
    trials = np.linspace(*_TRIAL_RADII, _TRIALS_PER_AXIS * dimension)
    directions = _directions(dimension, count + len(trials))
    return radii[:, None] * directions[:count], trials[:, None] * directions[count:]


def _directions(dimension: int, count: int) -> Floats:
    if dimension == 1:
        return np.where(np.arange(count)[:, None] % 2, -1.0, 1.0)
    if dimension == 2:  # by the golden angle, as a sunflower's seeds
        angles = np.pi * (3 - np.sqrt(5)) * np.arange(count)
        return np.column_stack([np.cos(angles), np.sin(angles)])
    draws = np.random.default_rng(0).standard_normal((count, dimension))
    return draws / np.linalg.norm(draws, axis=1, keepdims=True)


@cache
def _solver(dimension: int, degree: int, given: int) -> Floats:
    terms = monomials(dimension, degree).at(design(dimension)[0])[:, given:]
    return np.linalg.pinv(terms).astype(float)


def _fit_rows(dimension: int, degree: int, first: Floats, values: Floats) -> Floats:
    """A row of coefficients for each monomial, through `values` at the design's points.

    The leading rows are given as `first`, so the fit is exact at the centre.
    """
    known = monomials(dimension, min(degree, 1)).at(design(dimension)[0])[:, : len(first)]
    return np.vstack([first, _solver(dimension, degree, len(first)) @ (values - known @ first)])


def fits(
    dimension: int, first: Floats, values: Floats, truth: Floats, most: float = np.inf
) -> Iterator[tuple[Monomials, Floats, Floats, Mask]]:
    """Tables of rising degree through `values`, for the caller to judge by the `truth` at the
    design's trials. Each comes with its values there, and the columns that never miss by `most`.
    The others are held at the centre's value."""
    for degree in _degrees_to_try(dimension):
        rows, terms = _fit_rows(dimension, degree, first, values), monomials(dimension, degree)
        found = terms.at(design(dimension)[1]) @ rows
        sound = np.all(np.abs(found - truth) < most, axis=0)
        rows[1:, ~sound] = 0.0
        yield terms, rows, found, sound
