"""How often the outcome fell beyond a forecast's outer quantiles, as value at risk is tested."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from ..._report.text import expected_text, percent
from .serial import inflation_of
from .state import RowState
from .ties import has_ties

_LEVELS = 0.01, 0.05, 0.95, 0.99
_NEAR = 1.5  # the factor within which a level that draws or quantiles have serves for one of those
_ROWS, _SLACK = 2000, 1e-12


@dataclass(frozen=True)
class Breach:
    """The rows strictly beyond a quantile, and the range that holds their count 95% of the time."""

    level: float
    observed: int
    expected: float
    usual: tuple[int, int]

    def __str__(self) -> str:
        side, (low, high) = "Below" if self.level < 0.5 else "Above", self.usual
        return (
            f"{side} the {percent(round(self.level, 3))} quantile: {self.observed:,} observed, "
            f"{expected_text(self.expected)} expected ({low:,} to {high:,} by chance)."
        )


def _levels(state: RowState) -> list[float]:
    if not state.grid:
        return list(_LEVELS)
    cuts = state.grid.cuts[1:-1]
    apart = np.abs(np.log(cuts / (1 - cuts) * (1 / np.array(_LEVELS) - 1)[:, None]))
    return np.unique(cuts[apart.argmin(axis=1)[apart.min(axis=1) < np.log(_NEAR)]]).tolist()


def _chance(state: RowState, level: float) -> float:
    """It is less than the level says, if a value can equal the quantile."""
    law, lower = state.rows.law.take(slice(None, None, len(state.rows) // _ROWS + 1)), level < 0.5
    if state.grid and state.grid.n_draws:
        edges = state.grid.edges if lower else 1 - state.grid.edges
        return float(np.max(edges * (edges <= min(level, 1 - level) + _SLACK), axis=1).mean())
    if state.grid or not law.spacing:
        return min(level, 1 - level)
    x = law.value(law.index(law.quantile(np.full(law.size, level), np.full(law.size, 1 - level))))
    return float(np.mean(law.tails(x - law.spacing)[0] if lower else law.tails(x)[1]))


def _breach(state: RowState, level: float) -> Breach:
    spans, n, law = state.past, len(state.rows), state.grid
    own, tail = spans.mass + (spans.below if level < 0.5 else spans.above), min(level, 1 - level)
    stepped = state.rows.law.spacing and not law and level < 0.5
    beyond, chance, ratio = (
        own < tail if stepped else own <= tail + _SLACK,
        _chance(state, level),
        1.0,
    )
    if (horizon := state.rows.horizon) > 1:  # a few breaches say little of how they cluster
        ratio = max(inflation_of(beyond[:, None].astype(float), horizon)[0], state.inflation**0.5)
    low, high = ratio * np.array(stats.binom.interval(0.95, round(n / ratio), chance))
    low = 0 if has_ties(state.rows) else low  # a quantile that can be equalled is passed less often
    return Breach(level, int(beyond.sum()), n * chance, (int(low), int(np.ceil(high))))


def breaches(state: RowState) -> list[Breach]:
    wanted = state.rows.horizon and not state.binary
    return [_breach(state, level) for level in _levels(state)] if wanted else []
