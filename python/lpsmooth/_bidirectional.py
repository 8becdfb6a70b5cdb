"""Bidirectional acceptance sampling: draws from G and from F-hat out of one stream of proposals."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from lpsmooth_c import sampling

from ._bootstrap import Plan, Simulation, simulate
from ._density import Arm
from ._engines import Block, General
from ._envelope import LARGEST_M_STAR, Target
from ._errors import quietly
from ._fit import SmoothFit, check_fit
from ._instrumental import Instrumental, as_instrumental
from ._types import Floats, ReadOnly, Seed, frozen
from ._validate import MAX_SAMPLE, as_generator, as_integer

Result = TypeVar("Result")

_LARGEST_BATCH = 2**17
_MOST_ATTEMPTS = 12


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


class _EnvelopeExceeded(Exception):
    """Its argument is the ratio that a proposal reached."""


@dataclass(frozen=True)
class Sampler:
    target: Target
    instrumental: Instrumental
    m_star: float

    def draw(self, size: int, rng: np.random.Generator) -> BidirectionalSample:
        samples, filled = np.empty((2, size)), np.zeros(2, dtype=np.intp)
        proposals = evaluations = 0
        while (missing := size - int(filled.min())) > 0:
            if proposals > 100 * self.m_star * (filled.min() + 100):
                raise ValueError(
                    f"instrumental had only {filled.min():,} of {proposals:,} proposals accepted, "
                    "far fewer than its pdf implies; check that its sampler draws from its pdf"
                )
            x = self.instrumental._draw(
                min(int(1.05 * missing * self.m_star) + 32, _LARGEST_BATCH), rng
            )
            g, comparison = self.target.null.law.pdf(x), self.target.ratio(x)
            ratio = np.where(g > 0, g / self.instrumental._density(x), 0.0)
            reached = np.where(ratio >= 0, ratio * np.maximum(comparison, 1.0), np.inf).max()
            if reached > self.m_star:
                raise _EnvelopeExceeded(float(reached))
            thresholds = rng.random(len(x)) * self.m_star
            used, evaluated = sampling.bidirectional(
                x, ratio, comparison, thresholds, samples, filled
            )
            proposals, evaluations = proposals + used, evaluations + evaluated
        return BidirectionalSample(
            frozen(samples[0]), frozen(samples[1]), proposals, evaluations, self.m_star
        )


def _within_envelope(
    fit: SmoothFit, instrumental: Instrumental, work: Callable[[Sampler], Result]
) -> Result:
    """Do the work, and all of it again with a higher M* whenever a proposal shows it too low."""
    target = Target.of(fit)
    if instrumental._discrete not in (None, fit._null.law.family.discrete):
        raise ValueError(
            f"instrumental and {fit._null.law.family.name} must be both discrete or both continuous"
        )
    sampler = Sampler(target, instrumental, target.m_star(instrumental._density))
    for _ in range(_MOST_ATTEMPTS):
        try:
            return work(sampler)
        except _EnvelopeExceeded as exceeded:
            sampler = replace(sampler, m_star=1.05 * exceeded.args[0])
            if not sampler.m_star < LARGEST_M_STAR:
                break
    raise ValueError(
        "instrumental does not cover the model: proposals keep exceeding the envelope, with ratios "
        f"up to {sampler.m_star:.3g}; use one with heavier tails and no gaps"
    )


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
    fit, source = check_fit(fit), as_instrumental(instrumental)
    count, generator = as_integer("size", size, 0, MAX_SAMPLE), as_generator(rng)
    with quietly():
        return _within_envelope(fit, source, lambda sampler: sampler.draw(count, generator))


class _Bidirectional(General):
    def __init__(self, fit: SmoothFit, sampler: Sampler) -> None:
        super().__init__(fit._null, fit._estimate)
        self.sampler, self.numbers = sampler, self.numbers + fit.n
        self.calls_user |= sampler.instrumental._mixture is None

    def run(self, rng: np.random.Generator, size: int, arms: list[Arm]) -> list[Block]:
        draws = self.sampler.draw(size * int(self.null.n), rng)
        both = (draws.from_null, draws.from_smooth)
        return [self._recorded(x, size) for x in both[: len(arms)]]

    def _recorded(self, x: Floats, size: int) -> Block:
        parts = self.null.parts
        part = parts.holding(x)
        row = np.arange(len(x)) // int(self.null.n)
        tally = np.bincount(row * len(parts) + part, minlength=size * len(parts))
        pieces = [x[part == k] for k in self.null.layout.pieces]
        return self.evaluate(self.assemble(tally.reshape(size, -1).astype(float), pieces))


def simulate_through(instrumental: Instrumental, fit: SmoothFit, plan: Plan) -> Simulation:
    if fit.n > MAX_SAMPLE / 100:
        raise ValueError(
            f"instrumental would draw each of {fit.n:,} values in every replicate; leave it out"
        )
    return _within_envelope(
        fit, instrumental, lambda sampler: simulate(fit, _Bidirectional(fit, sampler), plan)
    )
