"""The check of one sample against another: its replicates, and what follows from its verdict."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

from ..._base.types import Floats
from ..._base.work import shared
from ..._core.plan import Plan
from ..._core.run import Judged, Statistics
from ..._data.rows import Rows
from ..._data.sides import Pair, Side
from ..._families.by_row import RowLaw
from ..by_row.covariates import as_covariate
from ..by_row.followed import followed
from ..by_row.permuted import along_permuted
from ..by_row.state import PlacedState
from ..checked import Following, Views
from . import picture
from .cells import Cells, make_cells
from .checked import PairChecked
from .diagnosis import diagnose
from .ratio import make_curve
from .scores import WEIGHTS, Scorer

_BLOCK = 512  # replicates
_WORTH_SHARING = 50_000  # values, from which the two samples are sorted at once
_DOMINANT = 0.5, 0.01, 3  # so much of the variance, from this share of the rows or this many
_FEWEST = 30  # effective rows


@dataclass(frozen=True)
class _Scores(RowLaw):
    """Of rows that are known by their normal scores among the reference."""

    def moments(self) -> None:
        return None

    @property
    def keywords(self) -> dict[str, Floats]:
        return {}


def _along(checked: PairChecked, x: Any) -> Following:
    new = checked.pair.new
    if new.weights is not None or checked.pair.levels is not None:
        raise ValueError(
            "along needs the new values one by one, as numbers without weights; check each group "
            "of rows by itself"
        )
    places, spans = np.flatnonzero(~np.isnan(new.given)), checked.spans
    labels = np.arange(len(new.given)) if new.index is None else np.array(new.index)
    law, z = _Scores(stats.norm, {"row": places.astype(float)}), spans.hermite(1)[:, 0]
    rows = Rows(
        "the reference",
        "norm",
        z,
        law,
        (),
        labels,
        places,
        indexed=new.index is not None,
        origin=new.origin,
    )
    return followed(
        along_permuted(PlacedState(rows, spans), as_covariate(x, rows), checked.plan),
        rows,
        checked.plan,
    )


_VIEWS = Views(diagnose, picture.PANELS, picture.figure, _along)


def _doubts(name: str, side: Side) -> list[str]:
    if side.weights is None or side.counts:
        return []
    squares, share, least = np.sort(side.weights**2)[::-1], _DOMINANT[1], _DOMINANT[2]
    count = int(np.searchsorted(np.cumsum(squares), _DOMINANT[0] * squares.sum())) + 1
    if count <= max(share * len(squares), least) and count < _FEWEST < len(squares):
        return [
            f"a few weights dominate {name}: {count:,} of its {len(squares):,} rows give half of "
            "its variance, so the p-value is only approximate; trim the weights, or draw more rows"
        ]
    if side.effective < _FEWEST:
        return [
            f"{name} has an effective size of {side.effective:.0f}, so the p-value is approximate"
        ]
    return []


@dataclass(frozen=True)
class TwoSamples:
    pair: Pair

    def simulate(self, plan: Plan) -> tuple[Statistics, Cells]:
        many = min(len(side.given) for side in self.pair.sides) > _WORTH_SHARING
        list(shared(lambda side: side.totals, self.pair.sides, None if many else 1))
        scorer = Scorer.of(cells := make_cells(self.pair))
        blocks = [scorer.statistics(cells.difference[:, None]), *plan.gather(scorer, _BLOCK)]
        columns = {name: np.concatenate([one[name] for one in blocks]) for name in blocks[0]}
        return Statistics(columns, WEIGHTS), cells

    def conclude(self, drawn: Cells, verdict: Judged, plan: Plan) -> PairChecked:
        doubts = _doubts("the new sample", self.pair.new) + _doubts("the reference", self.pair.old)
        curve = make_curve(drawn, plan.alpha)
        return PairChecked(_VIEWS, verdict, tuple(doubts), plan.local(), drawn, curve, TwoSamples)
