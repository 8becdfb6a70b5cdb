"""Bidirectional acceptance sampling: draws from G and from F-hat out of one stream of proposals."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from lpsmooth_c.random import sampling

from .._base.types import Floats
from .._base.validation import MAX_SAMPLE
from .._core.plan import Plan
from .._lp.analysis import Analysis
from .._simulate.engines.base import Request
from .._simulate.outcome import Outcome, run_test
from .envelope import LARGEST_M_STAR, Target
from .proposal import Proposal

Result = TypeVar("Result")

_LARGEST_BATCH = 2**17  # proposals held at once: a megabyte for each array
_MOST_ATTEMPTS = 12  # at raising M*; a ratio that is bounded at all settles in two or three
_LARGEST_N = MAX_SAMPLE // 100  # a replicate holds its values several times over
_GIVE_UP = 100  # times the proposals that M* implies, which chance never needs
_SPARE_SHARE = 1.05  # more than the expected need, so that one round is usually enough
_SPARE_PROPOSALS = 32  # the same for a small sample


class _EnvelopeExceeded(Exception):
    """Its argument is the ratio that a proposal reached."""


@dataclass(frozen=True)
class Sampler:
    """A proposal x with uniform v joins a sample if v M* < its density / h(x)."""

    target: Target
    proposal: Proposal
    m_star: float

    @property
    def calls_user(self) -> bool:
        return self.proposal.mixture is None

    def draw_both(self, size: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        samples = self.draw(size, rng)[0]
        return samples[0], samples[1]

    def draw(self, size: int, rng: np.random.Generator) -> tuple[Floats, int, int]:
        """The two samples as rows, and the numbers of proposals and of evaluations."""
        samples, filled = np.empty((2, size)), np.zeros(2, dtype=np.intp)
        proposals = evaluations = 0
        while (missing := size - int(filled.min())) > 0:
            if proposals > _GIVE_UP * self.m_star * (filled.min() + _GIVE_UP):
                raise ValueError(
                    f"instrumental had only {filled.min():,} of {proposals:,} proposals accepted, "
                    "far fewer than its pdf implies; check that its sampler draws from its pdf"
                )
            x = self.proposal.draw(
                min(int(_SPARE_SHARE * missing * self.m_star) + _SPARE_PROPOSALS, _LARGEST_BATCH),
                rng,
            )
            g, comparison = self.target.null.law.pdf(x), self.target.ratio(x)
            ratio = np.where(g > 0, g / self.proposal.density(x), 0.0)
            reached = np.where(ratio >= 0, ratio * np.maximum(comparison, 1.0), np.inf).max()
            if reached > self.m_star:
                raise _EnvelopeExceeded(float(reached))
            thresholds = rng.random(len(x)) * self.m_star
            used, evaluated = sampling.bidirectional(
                x, ratio, comparison, thresholds, samples, filled
            )
            proposals, evaluations = proposals + used, evaluations + evaluated
        return samples, proposals, evaluations


def within_envelope(
    analysis: Analysis, proposal: Proposal, work: Callable[[Sampler], Result]
) -> Result:
    """Do the work, and all of it again with a higher M* whenever a proposal shows it too low."""
    target = Target.of(analysis)
    if proposal.discrete not in (None, analysis.null.law.family.discrete):
        raise ValueError(
            f"instrumental and {analysis.null.law.family.name} must be both discrete or both "
            "continuous"
        )
    sampler = Sampler(target, proposal, target.m_star(proposal.density))
    for _ in range(_MOST_ATTEMPTS):
        try:
            return work(sampler)
        except _EnvelopeExceeded as exceeded:
            sampler = replace(sampler, m_star=_SPARE_SHARE * exceeded.args[0])
            if not sampler.m_star < LARGEST_M_STAR:
                break
    raise ValueError(
        "instrumental does not cover the model: proposals keep exceeding the envelope, with ratios "
        f"up to {sampler.m_star:.3g}; use one with heavier tails and no gaps"
    )


def run_test_through(proposal: Proposal, analysis: Analysis, plan: Plan) -> Outcome:
    if analysis.n > _LARGEST_N:
        raise ValueError(
            f"instrumental would draw each of {analysis.n:,} values in every replicate; "
            "leave it out"
        )
    return within_envelope(
        analysis, proposal, lambda sampler: run_test(analysis, Request(sampler=sampler), plan)
    )
