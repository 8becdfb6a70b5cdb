"""The Gaussian limit of the LP coefficients, allowing for fitted parameters.

Fitting replaces each score T by its residual on the likelihood's score, T - C I^-1 s. Every
expectation is a sum over cells; pieces are cut into fine ones.
"""

from dataclasses import dataclass

import numpy as np

from .._base.types import Floats, Indices
from .._mle.estimate import Estimate
from .._mle.tangent import RESPONDING, STEP, either_side
from .._numerics.quadrature import scores_at
from .comparison_density import Density
from .null import Null

_GAUSS_POSITIONS = 0.5 + np.sqrt(0.15) * np.array([-1.0, 0.0, 1.0])
_GAUSS_WEIGHTS = np.array([5.0, 8.0, 5.0]) / 18
_STEPS_PER_DEGREE = 40  # fine cells in a piece: a score is then nearly linear in each
_FEWEST_STEPS = 400  # the same for the likelihood's scores
_OUTERMOST = 1e-9  # the last cut in each tail of a piece
_EDGE = 2e-6  # takes in the cells within a millionth of an end
_NOISY_MASS = 1e-11  # cells this unlikely hold more rounding error than signal


@dataclass(frozen=True)
class Limit:
    """sqrt(n) LP tends to N(0, I - C J^-1 C'). The first eight arrays follow the fine cells."""

    part: Indices
    position: Floats
    stop: Floats
    weight: Floats
    scores: Floats  # a row for each degree
    residuals: Floats
    slopes: Floats  # the likelihood's scores, along the estimate's frame
    directions: Floats  # those that respond to the data, orthonormal
    covariance: Floats  # of sqrt(n) times the coefficients, under the null
    fourth_moments: Floats  # of the scores: over n, how far each coefficient is from Gaussian
    edge_share: float  # of the information, held by the outer millionth of a continuous support

    def under(self, density: Density) -> tuple[Floats, Floats]:
        """The residuals' mean and covariance when the data follow the corrected model."""
        weight = self.weight * density.proper.at(self.part, self.position)
        weight /= weight.sum()
        mean = self.residuals @ weight
        centred = self.residuals - mean[:, None]
        return mean, (centred * weight) @ centred.T


def gaussian_limit(null: Null, estimate: Estimate) -> Limit:
    layout = null.layout
    steps = max(_FEWEST_STEPS, _STEPS_PER_DEGREE * layout.m)
    outermost = np.geomspace(_OUTERMOST, 5.0 / steps**2, 8)[:-1]
    inner = (1 - np.cos(np.linspace(0, np.pi, steps + 1))) / 2
    marks = np.unique(np.concatenate([inner, outermost, 1 - outermost]))
    sizes = np.where(layout.exact, len(marks) - 1, 1)
    part = np.repeat(np.arange(len(sizes)), sizes)
    start, stop, table = np.zeros(len(part)), np.ones(len(part)), layout.basis().scores[1:]
    scores = table[:, layout.offsets[part]]
    if len(layout.pieces):
        nodes = marks[:-1, None] + np.diff(marks)[:, None] * _GAUSS_POSITIONS
        averages = np.einsum("inj,n->ji", scores_at(nodes, layout.m), _GAUSS_WEIGHTS)
        for k in layout.pieces:
            start[part == k], stop[part == k] = marks[:-1], marks[1:]
            scores[:, part == k] = table[:, layout.offsets[k] : layout.offsets[k + 1]] @ averages
    weight = layout.mass[part] * (stop - start)
    residuals, covariance, edge_share = scores, np.eye(layout.m), 0.0
    slopes = directions = np.zeros((0, len(weight)))
    if estimate.n_free:
        cuts = null.parts.cuts[part + 1]
        cuts[stop < 1] = null.x_at(part[stop < 1], stop[stop < 1])
        slopes = _likelihood_scores(null, estimate, np.append(-np.inf, cuts), weight)
        values, vectors = np.linalg.eigh((slopes * weight) @ slopes.T)
        kept = values > RESPONDING
        directions = (vectors[:, kept] / np.sqrt(values[kept])).T @ slopes
        overlap = (scores * weight) @ directions.T
        residuals, covariance = scores - overlap @ directions, covariance - overlap @ overlap.T
        edge = layout.exact[part] & ((stop < _EDGE) | (start > 1 - _EDGE))
        edge_share = float((directions[:, edge] ** 2 @ weight[edge]).sum())
    cells, fourth = (part, (start + stop) / 2, stop, weight), np.square(scores**2) @ weight
    return Limit(*cells, scores, residuals, slopes, directions, covariance, fourth, edge_share)


def _likelihood_scores(null: Null, estimate: Estimate, cuts: Floats, weight: Floats) -> Floats:
    theta = np.vstack(either_side(estimate))
    cuts = np.fmax.accumulate(cuts)
    ahead, behind = np.split(np.exp(null.law.family.log_masses(cuts[:-1], cuts[1:], theta)), 2)
    scores = np.where(weight > _NOISY_MASS, (ahead - behind) / (2 * STEP * weight), 0.0)
    scores = np.nan_to_num(scores, nan=0.0, posinf=0.0, neginf=0.0)
    return scores - (scores @ weight)[:, None]
