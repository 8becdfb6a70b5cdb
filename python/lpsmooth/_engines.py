"""Ways of simulating a block of replicates, refitting each, and finding its LP coefficients.

An engine is sent to other threads and processes, so it holds the model but never the data.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np
from scipy import stats

from lpsmooth_c import continuous, counts, replicates
from lpsmooth_c.newton import Newton
from lpsmooth_c.sampling import Source
from lpsmooth_c.tables import QuantileTable

from . import _compiled
from ._density import Arm
from ._estimate import Estimate
from ._likelihood import BLOCK_NUMBERS
from ._null import Layout, Null
from ._sample import Samples
from ._types import Floats, Indices


@dataclass(frozen=True)
class Block:
    """The replicates whose refit succeeded. `theta` has no columns if the basis ignores it."""

    raw: Floats
    theta: Floats

    @classmethod
    def of(cls, raw: Floats) -> "Block":
        return cls(raw, np.zeros((len(raw), 0)))


class Engine(ABC):
    calls_user = False
    numbers: float  # held or drawn for one replicate
    budget = 2**19  # numbers in a block: a few milliseconds, to stay responsive and in cache
    seconds_per_value = 0.0  # roughly, for one exact observation in one replicate

    @property
    def block_size(self) -> int:
        return int(np.clip(self.budget / self.numbers, 1, 1024))

    @abstractmethod
    def run(self, rng: np.random.Generator, size: int, arms: list[Arm]) -> list[Block]:
        """`size` replicates under each arm: first the null, then the corrected model if given."""

    def masses(self, theta: Floats) -> Floats | None:
        """The parts' probabilities in refitted replicates, or None if they do not change."""
        return None


class ArmByArm(Engine):
    def run(self, rng: np.random.Generator, size: int, arms: list[Arm]) -> list[Block]:
        source = Source(rng.bit_generator)
        return [self.simulate(source, size, arm) for arm in arms]

    @abstractmethod
    def simulate(self, source: Source, size: int, arm: Arm) -> Block: ...


class Specified(ArmByArm):
    """With nothing fitted, only the mid-distribution values matter, not the model itself."""

    seconds_per_value = 5e-9

    def __init__(self, layout: Layout, n: float) -> None:
        self.layout, self.n = layout, n
        self.numbers = n * layout.mass[layout.exact].sum() + 16 * len(layout.mass)

    def simulate(self, source: Source, size: int, arm: Arm) -> Block:
        raw = np.empty((size, self.layout.m))
        replicates.specified(source, self.n, arm.shares, arm.shapes(), self.layout.basis(), raw)
        return Block.of(raw)


class FittedContinuous(ArmByArm):
    """A compiled family, simulated at loc 0 and scale 1, to which the test is invariant."""

    seconds_per_value = 3e-8

    def __init__(self, null: Null, estimate: Estimate, quantiles: Floats) -> None:
        self.name, self.quantiles = null.law.family.kernel or "", quantiles
        self.starts = _compiled.standardised(estimate.starts, *estimate.theta[-2:])
        self.free, self.n, self.m = estimate.likelihood.free.tolist(), int(null.n), null.layout.m
        self.numbers = 2 * null.n + 500

    def simulate(self, source: Source, size: int, arm: Arm) -> Block:
        family = continuous.FAMILIES[self.name]()
        raw, converged = np.empty((size, self.m)), np.empty(size, dtype=np.uint8)
        replicates.fitted_continuous(
            source,
            self.n,
            arm.shapes()[0],
            QuantileTable(self.quantiles),
            family,
            Newton(family, self.free, self.starts),
            raw,
            converged,
        )
        return Block.of(raw[converged.view(bool) & np.isfinite(raw).all(axis=1)])


class FittedCounts(ArmByArm):
    def __init__(self, null: Null, estimate: Estimate) -> None:
        self.name, self.layout, self.n = null.law.family.kernel or "", null.layout, null.n
        self.nodes = _compiled.count_nodes(null.law, null.parts)
        self.free, self.starts = estimate.likelihood.free.tolist(), estimate.starts
        self.numbers = 8 * len(self.nodes[0])

    def simulate(self, source: Source, size: int, arm: Arm) -> Block:
        family = counts.FAMILIES[self.name](*self.nodes)
        raw, theta = np.empty((size, self.layout.m)), np.empty((size, self.starts.shape[1]))
        converged = np.empty(size, dtype=np.uint8)
        newton, basis = Newton(family, self.free, self.starts), self.layout.basis()
        replicates.fitted_counts(
            source, self.n, arm.shares, family, newton, basis, raw, theta, converged
        )
        good = converged.view(bool) & np.isfinite(raw).all(axis=1)
        return Block(raw[good], theta[good])

    def masses(self, theta: Floats) -> Floats:
        out = np.empty((len(theta), len(self.layout.mass)))
        counts.FAMILIES[self.name](*self.nodes).masses(theta, out)
        return out


class General(Engine):
    """Any family and form of data, with each step broadcast over the block."""

    budget = BLOCK_NUMBERS
    seconds_per_value = 1e-6

    def __init__(self, null: Null, estimate: Estimate) -> None:
        self.null, self.estimate = null, estimate
        self.calls_user = null.law.family.calls_user
        self.numbers = null.n * null.layout.mass[null.parts.exact].sum() + len(null.parts) + 100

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
            return Block(np.zeros((0, self.null.layout.m)), theta[rows])
        raw = self.null.coefficients(samples.take(rows), theta[rows])
        good = np.isfinite(raw).all(axis=1)
        return Block(raw[good], theta[rows][good])

    def masses(self, theta: Floats) -> Floats | None:
        changes = self.estimate.n_free and len(self.null.parts) > 1
        return self.null.masses(theta) if changes else None


def choose_engine(null: Null, estimate: Estimate) -> Engine:
    if not estimate.n_free:
        return Specified(null.layout, null.n)
    family, recording = null.law.family, null.recording
    plain = recording.edges is None and np.isinf([recording.left, recording.right]).all()
    if estimate.compiled and plain and family.discrete:
        return FittedCounts(null, estimate)
    if estimate.compiled and len(null.parts) == 1:
        quantiles = _compiled.quantile_rows(family.kernel or "", tuple(estimate.theta[:-2]))
        if quantiles is not None:
            return FittedContinuous(null, estimate, quantiles)
    _check_sampler(null)
    return General(null, estimate)


def _check_sampler(null: Null) -> None:
    """A sampler that disagrees with its density would silently void the test."""
    law = null.law
    draws = law.family.sample(5000, law.theta, np.random.default_rng(0))
    if draws is None:
        return
    found = stats.kstest(law.tails(draws)[0], "uniform")
    if found.pvalue < 1e-8:
        raise ValueError(
            f"sampler does not draw from pdf: their cdfs differ by {found.statistic:.2g}; "
            "correct it, or leave it out, since it is never required"
        )
