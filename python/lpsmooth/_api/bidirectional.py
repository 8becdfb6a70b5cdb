"""The paper's bidirectional sampler, for use on its own."""

from dataclasses import dataclass
from typing import Any

from .._base.errors import quietly
from .._base.types import Floats, ReadOnly, Seed, frozen
from .._base.validation import MAX_SAMPLE, as_generator, as_integer
from .._paper.bidirectional import Sampler, within_envelope
from .instrumental import as_proposal
from .smooth_fit import SmoothFit, as_analysis


@dataclass(frozen=True, eq=False)
class BidirectionalSample(ReadOnly):
    """What `bidirectional_sample` drew.

    Each sample is independent within itself, but the two share most of their values.

    Attributes
    ----------
    from_null, from_smooth : ndarray
        The draws from the model G, and from the corrected model F-hat.
    n_proposals : int
        Draws from h that were used before both samples were full.
    n_evaluations : int
        Ratios that the algorithm compared a proposal with: one if it passed under the smaller,
        otherwise two.
    m_star : float
        The envelope's constant. Each sample accepts one proposal in `m_star`.
    """

    from_null: Floats
    from_smooth: Floats
    n_proposals: int
    n_evaluations: int
    m_star: float


def bidirectional_sample(
    fit: SmoothFit, instrumental: Any, size: int, rng: Seed = None
) -> BidirectionalSample:
    """Draw from the model and from the corrected model at once (the paper's Algorithm 2).

    If a proposal ever exceeds the envelope, M* is raised and everything is drawn again.

    Parameters
    ----------
    fit : SmoothFit
        Gives G and F-hat.
    instrumental : Instrumental or SciPy distribution
        The source of proposals.
    size : int
        The size of each sample.
    rng : int, numpy.random.Generator or None
        The seed.

    Returns
    -------
    BidirectionalSample

    Examples
    --------
    >>> import lpsmooth as lp
    >>> fit = lp.smooth_fit(lp.datasets.covid_hospitalization(), "nbinom")
    >>> draws = lp.bidirectional_sample(fit, lp.find_instrumental(fit), 1000, rng=0)
    >>> len(draws.from_null), len(draws.from_smooth), draws.n_proposals < 1300
    (1000, 1000, True)
    """
    analysis, proposal = as_analysis(fit), as_proposal(instrumental)
    count, generator = as_integer("size", size, 0, MAX_SAMPLE), as_generator(rng)

    def draw(sampler: Sampler) -> BidirectionalSample:
        (null, smooth), proposals, evaluations = sampler.draw(count, generator)
        return BidirectionalSample(
            frozen(null), frozen(smooth), proposals, evaluations, sampler.m_star
        )

    with quietly():
        return within_envelope(analysis, proposal, draw)
