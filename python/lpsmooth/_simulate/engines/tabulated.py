"""Replicates of any model, refitted in the kernel on a table of it.

A replicate of the model that the table cannot serve is refitted in the model's tangent family. Any
other is a *stray*: it is handed back as its counts, and refitted exactly where the model is.
"""

import copy
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lpsmooth_c.random.sampling import Source, Tally
from lpsmooth_c.replicates import samples as kernel
from lpsmooth_c.scores.probes import Probe

from ..._base.types import Floats, Mask
from ..._lp.analysis import Analysis
from ..._lp.comparison_density import Arm
from ..._numerics.polynomials import DIMENSION_LIMIT
from ..tables.base import Table
from ..tables.cells import Cells, make_cells
from ..tables.fixed import FixedBuilder, constant_table
from ..tables.moving import MovingBuilder, MovingTable
from ..tables.tangent import TangentTable, tangent_table
from .base import Block, Engine, Request, Strays
from .compiled_counts import CompiledCounts
from .general import General

_PILOT = 200  # replicates that show how often a table fails
_GOOD_ENOUGH = 0.005  # of them: no other table is then tried
# Exact values from which a table beats drawing each one, if nothing is fitted, and otherwise.
_SPECIFIED_FROM, _COMPILED_FROM = 2000, 400
_WIDE_COUNTS = 500  # values, from which it beats a compiled count family
_FEWEST_REPLICATES, _ALWAYS_FROM = 50, 10_000  # fewer, of fewer values, cost less than a table
_MOST_STRAYS = 0.01  # for a compiled family, since each costs a hundred of its own refits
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
    strays: float = 1.0  # the share of the pilot that the table did not serve
    tangent: TangentTable | None = None

    @cached_property
    def _shares(self) -> Floats:
        return Arm.of(self.mass, []).shares

    def simulate(self, source: Source, size: int, probe: Probe | None = None) -> Block:
        """Its `theta` is in a table's coordinates; a last column, if any, is 1 for the tangent."""
        layout, served = self.cells.layout, np.empty(size, dtype=np.uint8)
        out = Block.empty(size, layout.m, self.dimension + bool(self.tangent), probe is not None)
        samples = np.empty((size, len(self.cells) + 2))
        first, second = (one.kernel() if one else None for one in (self.table, self.tangent))
        kernel.tabulated(
            source, Tally(self.n, self.mass, self._shares), first, second, layout.basis(), out.raw,
            out.theta, served, probe, out.measures, samples,
        )  # fmt: skip
        if self.tangent:
            out.theta[:, -1] = served == 2
        rest = np.flatnonzero(served == 0)
        strays = None if self.tangent else Strays(rest, samples[: len(rest)].copy())
        return replace(out.finite(served > 0), strays=strays)

    def by_table(self, theta: Floats) -> Iterator[tuple[Table, Mask, Floats]]:
        """Each table that served some of these rows; which those are; and their coordinates."""
        touching = theta[:, -1] > 0 if self.tangent else np.zeros(len(theta), dtype=bool)
        for table, rows in ((self.table, ~touching), (self.tangent, touching)):
            if table and rows.any():
                yield table, rows, np.ascontiguousarray(theta[rows, : self.dimension])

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
        if CompiledCounts.supports(analysis, request):
            return bool(np.ptp(analysis.null.parts.low) >= _WIDE_COUNTS)
        return not estimate.compiled or size >= _COMPILED_FROM or not size

    def __init__(self, analysis: Analysis, request: Request) -> None:
        null, estimate, self.probes = analysis.null, analysis.estimate, request.probes
        cells, self.exact = make_cells(null.layout, null.n), General(analysis, request)
        self.numbers, budget = len(cells) + self.overhead, request.n_resamples
        # A likelihood that is taken as written does not make the data's score 0.
        touching = request.tangent and estimate.n_free and not null.law.family.as_written
        tangent = tangent_table(analysis, cells) if touching else None
        stream = Stream(null.n, estimate.n_free, cells, cells.mass)
        tables = _for_null(analysis, cells, budget, bool(tangent))
        if tangent and analysis.n >= _COMPILED_FROM:  # there is then no second kind to prefer
            stream = replace(stream, table=next(tables, None))
        else:
            stream = stream.with_best(tables, recentre=False)
        self.streams = [replace(stream, tangent=tangent)]
        if request.has_second_arm(analysis):
            cells = make_cells(null.layout, null.n, _SECOND_ARM_FINENESS)
            stream = Stream(null.n, estimate.n_free, cells, cells.under(analysis.density))
            tables = _for_corrected(analysis, stream, self.streams[0].table, self.exact, budget)
            self.streams.append(stream.with_best(tables, recentre=True))
        self.usable = not estimate.compiled or all(
            one.tangent or one.strays <= _MOST_STRAYS for one in self.streams
        )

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
        if not stream.dimension or parts == 1:
            return None
        out = np.empty((len(theta), parts))
        for table, rows, x in stream.by_table(theta):
            table.kernel().masses(x, own := np.empty((len(x), parts)))
            out[rows] = own
        return out

    def estimates(self, theta: Floats) -> Floats:
        assert self.exact is not None
        estimate = self.exact.estimate
        out = np.tile(estimate.theta, (len(theta), 1))
        for table, rows, x in self.streams[0].by_table(theta):
            blocks = np.array_split(x, len(x) // _AT_ONCE + 1)
            points = np.vstack([table.points(some) for some in blocks])
            linear = isinstance(table, TangentTable)
            out[rows] = points if linear else estimate.likelihood.theta(points)
        return out

    def rough_share(self, theta: Floats) -> float:
        return float(theta[:, -1].sum() / max(len(theta), 1)) if self.streams[0].tangent else 0.0


def _for_null(
    analysis: Analysis, cells: Cells, budget: int, has_tangent: bool
) -> Iterator[Table | None]:
    """The fastest kind first."""
    family, moving = analysis.law.family, MovingBuilder(analysis, cells, budget)
    if not analysis.estimate.n_free:
        yield constant_table(cells, analysis.null.n)
    if _suits_fixed_cells(analysis):
        yield FixedBuilder(analysis, cells).build(cells.mass, is_null=True)
    # Moving cells are slow to lay out and to refit. Beside a tangent family they are worth it only
    # in a small sample, of a family that has next to nothing but a location and a scale.
    plain = family.has_loc_scale and analysis.n < _COMPILED_FROM
    if _suits_moving_cells(analysis) and (
        not has_tangent or (plain and len(moving.variable.shapes) < 2)
    ):
        yield moving.for_null()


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


def _suits_a_table(analysis: Analysis) -> bool:
    """On a boundary, some replicates' estimates are infinitely far from the data's."""
    return analysis.estimate.n_free <= DIMENSION_LIMIT and not analysis.estimate.runaway


def _suits_fixed_cells(analysis: Analysis) -> bool:
    return _suits_a_table(analysis) and (
        analysis.estimate.smooth or not analysis.sample.values.size
    )


def _suits_moving_cells(analysis: Analysis) -> bool:
    family, layout, n = analysis.law.family, analysis.null.layout, analysis.null.n
    if family.discrete or family.atoms or family.as_written or family.has_many_peaks:
        return False
    # Stirling's formula for the likeliest table of counts. Only fixed cells keep its ties exact.
    chance = np.sqrt(2 * np.pi * n) * np.exp(-0.5 * np.log1p(2 * np.pi * n * layout.mass).sum())
    return _suits_a_table(analysis) and bool(len(layout.pieces) or chance < _NO_TIES)
