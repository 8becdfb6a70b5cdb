"""Replicates of any model, refitted in Python."""

from dataclasses import replace

import numpy as np
from scipy import stats

from lpsmooth_c.random.sampling import Source

from ..._base.types import Floats, Indices
from ..._data.samples import Samples
from ..._lp.analysis import Analysis
from ..._lp.comparison_density import Arm
from ..._lp.null import Null
from ..._mle.likelihood import BLOCK_NUMBERS
from .base import Block, Engine, Request

# Against a user's sampler: so many draws show a gap of 0.05 between the cdfs at this level, which
# a correct sampler never reaches.
_TRIAL_DRAWS, _TRIAL_LEVEL = 5000, 1e-8


class General(Engine):
    """Any family and form of data, with each step broadcast over the block."""

    budget = BLOCK_NUMBERS
    seconds_per_value = 1e-6
    overhead = 100

    @classmethod
    def supports(cls, analysis: Analysis, request: Request) -> bool:
        return True

    def __init__(self, analysis: Analysis, request: Request) -> None:
        null, estimate = analysis.null, analysis.estimate
        if request.sampler is None:
            _check_sampler(null)
        self.null, self.estimate, self.probes = null, estimate, request.probes
        self.calls_user = null.law.family.calls_user
        self.numbers = (
            null.n * null.layout.mass[null.parts.exact].sum() + len(null.parts) + self.overhead
        )

    def run(self, rng: np.random.Generator, size: int, arms: list[Arm]) -> list[Block]:
        source = Source(rng.bit_generator)
        return [self.evaluate(self._draw(source, rng, size, arm)) for arm in arms]

    def _draw(self, source: Source, rng: np.random.Generator, size: int, arm: Arm) -> Samples:
        null, law = self.null, self.null.law
        tally = np.empty((size, len(null.parts)))
        source.counts(null.n, arm.shares, tally)
        pieces = []
        for k, shape, envelope in zip(null.layout.pieces, arm.shapes(), arm.envelopes, strict=True):
            total, x = int(tally[:, k].sum()), None
            if len(null.parts) == 1 and envelope is None:
                x = law.family.sample(total, law.theta, rng)
            if x is None:
                position = np.empty(total)
                source.positions(shape, position)
                x = null.x_at(np.full(total, k), position)
            pieces.append(x)
        return self.assemble(tally, pieces)

    def assemble(self, tally: Floats, pieces: list[Floats]) -> Samples:
        """Samples from the counts in each part, and each piece's values row after row."""
        null, cells = self.null, ~self.null.parts.exact
        cuts = null.parts.cuts
        samples = Samples(
            null.n, np.zeros((len(tally), 0)), tally[:, cells], cuts[:-1][cells], cuts[1:][cells]
        )
        if len(null.parts) == 1:
            return replace(samples, values=pieces[0].reshape(len(tally), -1))
        values, present = [samples.values], [samples.values > 0]
        for k, x in zip(null.layout.pieces, pieces, strict=True):
            filled = np.arange(tally[:, k].max()) < tally[:, [k]]
            padded = np.full(filled.shape, null.x_at(np.array([k]), np.array([0.5]))[0])
            padded[filled] = x
            values.append(padded)
            present.append(filled)
        return replace(samples, values=np.hstack(values), present=np.hstack(present))

    def evaluate(self, samples: Samples) -> Block:
        theta, found = self.estimate.refit(samples)
        rows: Indices = np.flatnonzero(found)
        if not len(rows):
            return self.empty_block(0, self.null.layout.m, theta.shape[1])
        placed = self.null.place(samples.take(rows), theta[rows])
        measures = self.probes.measure(placed) if self.probes else np.zeros((len(rows), 0))
        return Block(self.null.coefficients(placed), theta[rows], measures, rows).finite()

    def masses(self, theta: Floats, arm: int) -> Floats | None:
        changes = self.estimate.n_free and len(self.null.parts) > 1
        return self.null.masses(theta) if changes else None


def _check_sampler(null: Null) -> None:
    """A sampler that disagrees with its density would silently void the test."""
    law = null.law
    draws = law.family.sample(_TRIAL_DRAWS, law.theta, np.random.default_rng(0))
    if draws is None:
        return
    found = stats.kstest(law.tails(draws)[0], "uniform")
    if found.pvalue < _TRIAL_LEVEL:
        raise ValueError(
            f"sampler does not draw from pdf: their cdfs differ by {found.statistic:.2g}; "
            "correct it, or leave it out, since it is never required"
        )
