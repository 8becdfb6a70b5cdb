"""Dependence between forecast errors: the scores that test it, and what the data show of it.

Whatever was known when a forecast was made cannot predict its error. So each row's score is
multiplied by functions of the rows at least a horizon earlier, which the test then takes as given.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special, stats

from ..._base.types import TINY, Floats, Indices
from ..._core.spans import Spans
from ..._diagnosis.repairs import EVIDENCE
from ..._diagnosis.results import Departure

_MOST_LAGS, _ROWS_PER_LAG = 24, 8
_WINDOWS, _ROWS_PER_WINDOW = (5, 20), 12  # in horizons; the record must hold so many of each
_BOUND = 3.0  # of an earlier row's score, so that no one row decides a sum
_CLEAR, _SEARCHED = 2.8, 3.3  # standard errors that name a dependence; and one at a single lag
_LEAST = 0.25  # a ratio of variances: an estimate from few blocks can even be negative
_LEADS = (
    ("Errors tend to reverse", "Errors persist"),
    ("Large errors alternate with small ones", "Large errors come in clusters"),
)

Lag = tuple[int, int]  # the mean of so many rows, from so many rows back


def lags_for(n: int, horizon: int) -> tuple[list[Lag], list[Lag]]:
    """The nearest row and some windows; then further single rows, which show a season."""
    windows = [(k * horizon, horizon) for k in _WINDOWS if k * horizon * _ROWS_PER_WINDOW <= n]
    step = max(horizon // 4, 1)
    count = min(_MOST_LAGS, n // (_ROWS_PER_LAG * step))
    return [(1, horizon), *windows], [(1, horizon + step * k) for k in range(1, count)]


def earlier(values: Floats, places: Indices, lags: list[Lag]) -> Floats:
    """A column for each lag. A row that is missing, or before the first, counts as 0."""
    line = np.zeros(places[-1] + 2)
    line[places + 1] = values
    sums = np.cumsum(line)
    ends = [((places + 1 - back).clip(0), (places + 1 - back - k).clip(0), k) for k, back in lags]
    return np.reshape([(sums[b] - sums[a]) / k for b, a, k in ends], (len(lags), len(places))).T


def against_the_past(values: Floats) -> Floats:
    """Whether each is high or low for those before it. Being bounded, and blind to later ones, it
    serves even for forecasts that wander without limit."""
    count, values = np.arange(1, len(values) + 1), values - values[0]
    apart = values - np.cumsum(values) / count
    return np.tanh(apart / np.sqrt(np.cumsum(apart**2) / count + TINY))


def predictors(
    spans: Spans, places: Indices, horizon: int, centre: Floats, width: Floats
) -> dict[str, tuple[Floats, Floats]]:
    """For each statistic, what multiplies a row's normal score, and what multiplies its square."""
    level, size = spans.hermite(2).clip(-_BOUND, _BOUND).T
    (near, seasons), none = lags_for(len(places), horizon), np.zeros((len(places), 0))
    own = np.column_stack([against_the_past(centre), against_the_past(width)])
    return {
        "level": (earlier(level, places, near), none),
        "season": (earlier(level, places, seasons), none),
        "size": (none, earlier(size, places, [*near[1:2], near[0], *near[2:]])),
        "forecast": (own[:, :1], own[:, ::-1]),
    }


def inflations(blocks: Floats, squares: Floats, sizes: Floats, most: float) -> Floats:
    """The variance of a sum, over that if its terms were independent. `blocks` has along its first
    axis the sums of runs of `sizes` terms, of which only neighbours are dependent."""
    mean = blocks.sum(axis=0) / sizes.sum()
    own = blocks - np.multiply.outer(sizes, mean)
    variance = np.einsum("j...,j...->...", own, own) + 2 * np.einsum(
        "j...,j...->...", own[1:], own[:-1]
    )
    return (variance / np.maximum(squares - sizes.sum() * mean**2, TINY)).clip(_LEAST, most)


def block_starts(n: int, reach: int) -> Indices:
    return np.linspace(0, n, max(n // reach, 1) + 1).astype(np.intp)


def inflation_of(terms: Floats, reach: int) -> Floats:
    """Of each column's sum, if rows `reach` or more apart are independent."""
    if reach < 2:
        return np.ones(terms.shape[1])
    starts = block_starts(len(terms), reach)
    squares = np.einsum("ik,ik->k", terms, terms)
    return inflations(np.add.reduceat(terms, starts[:-1]), squares, np.diff(starts) + 0.0, reach)


def long_run_covariance(terms: Floats, reach: int) -> Floats:
    """Of the columns' means, by Bartlett's weights over twice the reach."""
    sums, length = np.cumsum(terms - terms.mean(axis=0), axis=0), 2 * reach
    runs = sums[length:] - sums[:-length]
    return runs.T @ runs / (length * len(runs) * (len(terms) - length))


def detrended(values: Floats, horizon: int) -> Floats:
    time = np.vander(np.linspace(-1, 1, len(values)), 1 + min(len(values) // (30 * horizon), 3))
    return values - time @ np.linalg.lstsq(time, values, rcond=None)[0]


def level_and_size(spans: Spans) -> Floats:
    """Two columns, which a misfit that is the same in every row leaves as they are."""
    if spans.mass.mean() > 0.1:  # ranks would then follow the rows' own steps
        return spans.legendre(2)
    u = (stats.rankdata(spans.hermite(1)[:, 0]) - 0.5) / len(spans.mass)
    return np.column_stack([special.ndtri(u), (special.ndtri(u) ** 2).clip(max=2 * _BOUND)])


@dataclass(frozen=True)
class Dependence:
    """The correlation of a row's error, or of its size, with that of earlier rows."""

    of_size: bool
    lag: Lag
    correlation: float
    evidence: float  # in standard errors
    clear: bool

    def gain(self, n: float) -> float:
        """In log-likelihood."""
        return float(-n / 2 * np.log1p(-min(self.correlation**2, 0.999)))

    @property
    def rows(self) -> str:
        count, back = self.lag
        if count == 1:
            return "the row before" if back == 1 else f"the row {back} steps before"
        return (
            f"the {count} rows before"
            if back == 1
            else f"the {count} rows up to {back} steps before"
        )

    @property
    def departure(self) -> Departure:
        rising, own = self.correlation > 0, "that of" if self.lag[0] == 1 else "its mean over"
        lead = _LEADS[self.of_size][rising]
        what = (
            "the size of a row's standardised error"
            if self.of_size
            else "a row's standardised error"
        )
        text = f"{lead}: {what} has a correlation of {self.correlation:.2f} with {own} {self.rows}."
        return Departure("dependence", 1 if rising else -1, (), text)


def dependences(spans: Spans, places: Indices, horizon: int) -> list[Dependence]:
    """The strongest in the errors, and in their size. A smooth trend in time is not counted."""
    n, found = len(places), list[Dependence]()
    own = (own := level_and_size(spans)) - own.mean(axis=0)
    rest, (near, seasons) = detrended(own, horizon), lags_for(n, horizon)
    for k, lags in enumerate((near + seasons, near)):
        terms = rest[:, [k]] * earlier(rest[:, k], places, lags)
        variances = np.sum(terms**2, axis=0) * inflation_of(terms, horizon).clip(1)
        t = terms.sum(axis=0) / np.sqrt(variances + TINY)
        margins = np.abs(t) - np.where(np.arange(len(lags)) < len(near), _CLEAR, _SEARCHED)
        past = earlier(own[:, k], places, [lags[j := int(margins.argmax())]])[:, 0]
        r = float(past @ own[:, k] / np.sqrt((past @ past) * (own[:, k] @ own[:, k]) + TINY))
        implied = found[0].correlation ** 2 if found and found[0].clear else 0.0
        clear = (
            margins[j] > 0 and r * t[j] > 0 and abs(r) > implied + bool(implied) * 2 * abs(r / t[j])
        )
        clear &= n * r * r > np.log(n) + 2 * EVIDENCE
        found.append(Dependence(bool(k), lags[j], r, float(abs(t[j])), bool(clear)))
    return found
