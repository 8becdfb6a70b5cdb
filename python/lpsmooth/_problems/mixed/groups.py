"""Whether the random effects are normal.

A predicted effect z has variance s under the model. The posterior means of the effect's Hermite
polynomials of degree 3 and 4 are then s^(k/2) He_k(z / sqrt(s)), and their sums are the scores for
a skewness and a kurtosis. Each sample's z are first divided by their own scatter.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..._base.types import TINY, Floats, Indices
from ..._latent.design import Block
from ..._latent.model import Model
from ..._latent.trends import one_sided

FEWEST = 4  # groups that have a shape
IDLE = 1e-3  # a reliability below which a variance is 0
WEIGHTS = {"right": 0.3, "left": 0.3, "heavy": 0.1, "light": 0.15, "far": 0.15}
SKEW, KURTOSIS, FAR, N_MEASURES = 0, 1, 2, 3
_RANKS = 40  # that are drawn, besides the outermost


@dataclass(frozen=True)
class Term:
    """One term of a grouping factor, such as its intercept."""

    block: Block
    place: int
    variance: float  # in the design's units
    reliability: float  # the share of it that the predictions have, on average
    vanishes: bool  # whether the variance is 0, which is not the only way to have no reliability
    size: float  # the largest number of rows in a group

    @property
    def factor(self) -> str:
        return self.block.effect.name

    @property
    def name(self) -> str:
        return self.block.effect.terms[self.place]

    @property
    def tested(self) -> bool:
        return self.block.count >= FEWEST and self.reliability > IDLE

    @property
    def ranks(self) -> Indices:
        """From 0."""
        count = self.block.count
        outer = np.rint(np.geomspace(1, count, _RANKS // 2))
        inner = np.rint(np.linspace(1, count, _RANKS))
        return np.unique(np.concatenate([inner, outer, count + 1 - outer])).astype(np.intp) - 1

    def predictions(self, effects: Floats) -> Floats:
        return self.block.by_level(effects)[..., self.place, :]

    def standardised(self, effects: Floats, variances: Floats) -> tuple[Floats, Floats]:
        """For each sample and level; with s, as a share of the effect's variance."""
        shares = (1 - self.predictions(variances) / self.variance).clip(0)
        shares *= shares > IDLE * shares.max(axis=1, keepdims=True)
        t = self.predictions(effects) * (shares > 0) / np.sqrt(shares + TINY)
        scatter = _weighted(t * t, shares * shares)
        return t / np.sqrt(scatter + TINY)[:, None], shares

    def measure(self, effects: Floats, variances: Floats) -> Floats:
        """The three measures, and then the predictions at the `ranks`."""
        t, shares = self.standardised(effects, variances)
        square, ordered = t * t, np.sort(t, axis=1)
        skew = _weighted(t * (square - 3), shares * np.sqrt(shares))
        kurtosis = _weighted(square * (square - 6) + 3, shares * shares)
        far = np.maximum(-ordered[:, 0], ordered[:, -1])
        return np.column_stack([skew, kurtosis, far, ordered[:, self.ranks]])

    def bare(self) -> "Term":
        """Without the data's design, for sending to workers."""
        block = replace(self.block, effect=replace(self.block.effect, design=None))
        return replace(self, block=block)


def _weighted(values: Floats, weights: Floats) -> Floats:
    return np.einsum("bl,bl->b", values, weights) / (weights.sum(axis=1) + TINY)


def terms_of(model: Model) -> list[Term]:
    found, variances = [], model.variances[model.design.n :]
    blocks = zip(model.design.blocks, model.covariances, model.information, strict=True)
    for block, covariance, information in blocks:
        design, width = block.effect.design, block.effect.width
        for place in range(width if block.effect.kind == "groups" else 0):
            share = 1 - block.by_level(variances)[place].mean() / covariance[place, place]
            size = np.bincount(design[:, place::width].tocsr().indices).max(initial=0)
            variance = covariance[place, place]
            vanishes = bool(variance * information[place, place] <= 2 * IDLE)
            found.append(Term(block, place, variance, float(share), vanishes, float(size)))
    return found


def statistics(adjusted: Floats) -> dict[str, Floats]:
    """From a term's three measures, with mean 0."""
    skew, kurtosis, far = (one_sided(adjusted[:, k]) for k in (SKEW, KURTOSIS, FAR))
    return {"right": skew, "left": -skew, "heavy": kurtosis, "light": -kurtosis, "far": far}
