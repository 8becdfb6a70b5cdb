"""Replicates of any model, refitted in the kernel on a table of it.

A replicate that a table cannot serve is a *stray*. It is handed back as its counts, and refitted
exactly where the model is.
"""

import copy
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from lpsmooth_c.fitting.climb import DIMENSION_LIMIT
from lpsmooth_c.random.sampling import Source, Tally
from lpsmooth_c.replicates import samples as kernel
from lpsmooth_c.scores.probes import Probe

from ..._base.types import Floats
from ..._lp.analysis import Analysis
from ..._lp.comparison_density import Arm
from ..tables.base import Table
from ..tables.cells import Cells, make_cells
from ..tables.fixed import FixedBuilder, constant_table
from ..tables.moving import MovingBuilder, MovingTable
from .base import Block, Engine, Request, Strays
from .general import General

_PILOT = 200  # replicates that show how often a table fails
_GOOD_ENOUGH = 0.005  # of them: no other table is then tried
_MOST_STRAYS = 0.6  # beyond this, refitting them all on several threads is as fast
# Exact values from which a table beats drawing each one, if nothing is fitted, and otherwise.
_SPECIFIED_FROM, _COMPILED_FROM = 2000, 400
_FEWEST_REPLICATES, _ALWAYS_FROM = 50, 10_000  # fewer, of fewer values, cost less than a table
_MOST_STRAYS_IF_COMPILED = 0.01  # each costs a hundred compiled refits
_SECOND_ARM_FINENESS = 0.5  # it gives only standard errors, which this lowers by under 0.7%
_AT_ONCE = 4096  # estimates converted together, since each needs its own nodes
_NO_TIES = 1e-4  # the chance that a replicate equals the data, below which it need not tie


@dataclass(frozen=True)
class Stream:
    """One arm: its fine cells, their probabilities, and the table, if any, that refits it."""

    n: float
    dimension: int
    cells: Cells
    mass: Floats
    table: Table | None = None
    strays: float = 1.0  # their share in the pilot

    def simulate(self, source: Source, size: int, probe: Probe | None = None) -> Block:
        """Its `theta` is in the table's coordinates."""
        layout, served = self.cells.layout, np.empty(size, dtype=np.uint8)
        out = Block.empty(size, layout.m, self.dimension, probe is not None)
        samples = np.empty((size, len(self.cells) + 2))
        kernel.tabulated(
            source, Tally(self.n, self.mass, Arm.of(self.mass, []).shares),
            self.table.kernel() if self.table else None, layout.basis(), out.raw, out.theta,
            served, probe, out.measures, samples,
        )  # fmt: skip
        rest = np.flatnonzero(served == 0)
        strays = Strays(rest, samples[: len(rest)].copy())
        return replace(out.finite(served.view(bool)), strays=strays)

    def refit_exactly(self, exact: General, samples: Floats, rng: np.random.Generator) -> Block:
        part, position = self.cells.positions(samples, rng)
        x, pieces = exact.null.x_at(part, position), self.cells.layout.pieces
        tally = np.add.reduceat(samples[:, :-2], self.cells.first[:-1], axis=1)
        return exact.evaluate(exact.assemble(tally, [x[part == k] for k in pieces]))

    def with_best(self, tables: Iterator[Table | None], recentre: bool) -> "Stream":
        """With the table that leaves the fewest strays. More are built only while some are left."""
        best = self
        for table in filter(None, tables):
            served = replace(self, table=table).simulate(Source(np.random.SFC64(0)), _PILOT)
            if (strays := 1 - len(served.raw) / _PILOT) < best.strays:
                start = np.median(served.theta, axis=0) if recentre else table.start
                best = replace(self, table=replace(table, start=start), strays=strays)
            if best.strays < _GOOD_ENOUGH:
                break
        return best


class Tabulated(Engine):
    """A replicate's cost depends neither on the model nor on n."""

    exact: General | None

    @classmethod
    def supports(cls, analysis: Analysis, request: Request) -> bool:
        estimate, size = analysis.estimate, analysis.sample.values.size
        if request.n_resamples < _FEWEST_REPLICATES and size < _ALWAYS_FROM:
            return False
        if not estimate.n_free:
            return size >= _SPECIFIED_FROM
        # On a boundary, some replicates' estimates are infinitely far from the data's.
        worthwhile = not estimate.compiled or size >= _COMPILED_FROM or not size
        return worthwhile and estimate.n_free <= DIMENSION_LIMIT and not estimate.runaway

    def __init__(self, analysis: Analysis, request: Request) -> None:
        null, estimate, self.probes = analysis.null, analysis.estimate, request.probes
        cells, self.exact = make_cells(null.layout, null.n), General(analysis, request)
        stream = Stream(null.n, estimate.n_free, cells, cells.mass)
        self.streams = [
            stream.with_best(_for_null(analysis, cells, request.n_resamples), recentre=False)
        ]
        self.numbers = len(cells) + self.overhead
        most = _MOST_STRAYS_IF_COMPILED if estimate.compiled else _MOST_STRAYS
        self.usable = self.streams[0].strays <= most
        if self.usable and request.has_second_arm(analysis):
            cells = make_cells(null.layout, null.n, _SECOND_ARM_FINENESS)
            stream = replace(stream, cells=cells, mass=cells.under(analysis.density))
            tables = _for_corrected(
                analysis, stream, self.streams[0].table, self.exact, request.n_resamples
            )
            self.streams.append(stream.with_best(tables, recentre=True))
            self.usable = not estimate.compiled or self.streams[1].strays <= most

    def for_workers(self) -> "Tabulated":
        engine = copy.copy(self)
        engine.exact = None
        return engine

    def run(self, rng: np.random.Generator, size: int, arms: list[Arm]) -> list[Block]:
        source = Source(rng.bit_generator)
        return [stream.simulate(source, size, self.probe()) for stream in self.streams]

    def refit_strays(self, samples: Floats, arm: int, rng: np.random.Generator) -> Block:
        assert self.exact is not None
        return self.streams[arm].refit_exactly(self.exact, samples, rng)

    def masses(self, theta: Floats, arm: int) -> Floats | None:
        stream = self.streams[arm]
        parts = len(stream.cells.layout.mass)
        if not stream.dimension or parts == 1 or stream.table is None:
            return None
        out = np.empty((len(theta), parts))
        stream.table.kernel().masses(theta, out)
        return out

    def estimates(self, theta: Floats) -> Floats:
        table = self.streams[0].table
        assert self.exact is not None
        assert table is not None
        blocks = np.array_split(theta, len(theta) // _AT_ONCE + 1)
        return self.exact.estimate.likelihood.theta(np.vstack([table.points(x) for x in blocks]))


def _for_null(analysis: Analysis, cells: Cells, budget: int) -> Iterator[Table | None]:
    """The fastest kind first."""
    if not analysis.estimate.n_free:
        yield constant_table(cells, analysis.null.n)
    if _suits_fixed_cells(analysis):
        yield FixedBuilder(analysis, cells).build(cells.mass, is_null=True)
    if _suits_moving_cells(analysis):
        yield MovingBuilder(analysis, cells, budget).for_null()


def _for_corrected(
    analysis: Analysis, stream: Stream, nulls: Table | None, exact: General, budget: int
) -> Iterator[Table | None]:
    """The corrected model's estimates gather elsewhere, perhaps far from the data's."""
    moving = MovingBuilder(analysis, stream.cells, budget)
    if not analysis.estimate.n_free:
        yield constant_table(stream.cells, stream.n)
    if isinstance(nulls, MovingTable):
        yield moving.for_data_units(nulls)
    if _suits_fixed_cells(analysis):
        yield FixedBuilder(analysis, stream.cells).build(stream.mass, is_null=False)
    if _suits_moving_cells(analysis):
        counts = np.diff(np.rint(stream.n * np.append(0.0, np.cumsum(stream.mass))))
        typical = np.append(counts, [0.5, 0.5])[None]
        for theta in stream.refit_exactly(exact, typical, np.random.default_rng(0)).theta:
            table = moving.around(theta)
            yield moving.for_data_units(table) if table else None


def _suits_fixed_cells(analysis: Analysis) -> bool:
    return analysis.estimate.smooth or not analysis.sample.values.size


def _suits_moving_cells(analysis: Analysis) -> bool:
    family, layout, n = analysis.law.family, analysis.null.layout, analysis.null.n
    if family.discrete or family.atoms or family.as_written:
        return False
    # Stirling's formula for the likeliest table of counts. Only fixed cells keep its ties exact.
    chance = np.sqrt(2 * np.pi * n) * np.exp(-0.5 * np.log1p(2 * np.pi * n * layout.mass).sum())
    return bool(len(layout.pieces) or chance < _NO_TIES)
