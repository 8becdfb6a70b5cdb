"""What a rejected regression has wrong, in a modeller's terms. Each rests on a test of its own."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from ..._base.types import TINY, Floats, Indices
from ..._core.findings import OUTLYING
from ..._core.spans import Spans
from .checked import RowChecked
from .shapes import HERMITE, ZEROS

_CLEAR = 2.3  # standard errors: about one in fifty by chance
_VISIBLE = 1.5  # standard errors without the fit allowed for: the numbers shown must bear it out
_FREE = 0.1  # of a score's variance, which the fit must leave for that score to keep its meaning
_FEW = 5  # outliers: any more are a heavy tail
_BESIDE = 7  # other rows in tails that expect two: any more make the outliers part of a tail
_NORMAL_QUARTILE = 0.6745
_TAIL_LEVELS = 0.025, 0.005, 0.0005  # tail probabilities at which rows are counted
_TRIMMED = 0.05  # tail probability beyond which rows are counted, as evidence of their tails


@dataclass(frozen=True, eq=False)
class Troubles:
    """A sign is 1 for too much, -1 for too little, and 0 where the data do not show either."""

    checked: RowChecked

    def _sign(self, column: int, inflation: float = 1.0) -> int:
        sums = self.checked.sums
        if not sums.covariance[column, column] > _FREE * sums.unfitted[column] > 0:
            return 0
        z = sums.observed[column] / np.sqrt(inflation * sums.covariance[column, column])
        return int(np.sign(z)) * bool(abs(z) > _CLEAR)

    def _robust_sign(self, column: int) -> int:
        """With the variance that the data show, if that is more."""
        sums, n = self.checked.sums, len(self.checked.rows)
        own = sums.scatter[column, column] - sums.observed[column] ** 2 / n
        return self._sign(column, max(own / max(sums.covariance[column, column], TINY), 1.0))

    @cached_property
    def outliers(self) -> Indices:
        """Furthest first. They stay far out when the others' spread is allowed for."""
        intervals, n = self.checked.state.seen.intervals, len(self.checked.rows)
        z = -special.ndtri(np.minimum(intervals.tail, 0.5))
        spread = max(np.median(np.abs(intervals.hermite(1))) / _NORMAL_QUARTILE, 1.0)
        far = z / spread > -special.ndtri(OUTLYING / (2 * n))
        if self._standardises:  # then a far row has widened the model, and pulled it closer
            spare, squares = len(self.checked.given) - self.checked.n_fitted + 1, z**2
            t = np.sqrt(squares * (spare - 1) / np.maximum(spare - squares, TINY))
            far |= t > -special.stdtrit(spare - 1, OUTLYING / (2 * n))
        rows = np.flatnonzero(far)
        return rows[np.argsort(-z[rows], kind="stable")]

    @property
    def _standardises(self) -> bool:
        return self.checked.rows.fits_spread and not self.checked.rows.law.discrete

    @cached_property
    def few_outliers(self) -> bool:
        """Whether they stand apart, and are not just the end of a long tail."""
        others = sum(self.beyond(min(1 / len(self.checked.rows), _TRIMMED))) - len(self.outliers)
        few = 0 < len(self.outliers) <= _FEW and others <= _BESIDE
        return few and not (self._clear(self._others[:, 2]) or self._clear(self._others[:, 3]) > 0)

    @cached_property
    def _others(self) -> Floats:
        """Hermite's scores for the rows that are not outliers, with the spread fitted to those."""
        intervals = self.checked.state.seen.intervals
        others = intervals.take(np.delete(np.arange(len(intervals.mass)), self.outliers))
        if self._standardises and len(self.outliers) and np.ptp(z := others.hermite(1)[:, 0]):
            z = (z - z.mean()) / z.std()
            others = Spans(special.ndtr(z), 0 * z, special.ndtr(-z))
        return others.hermite(4)

    @staticmethod
    def _clear(scores: Floats) -> int:
        """The sign of their sum, if it is clear. Each has a variance of at most 1."""
        return int(np.sign(scores.sum())) * bool(abs(scores.sum()) > _CLEAR * np.sqrt(len(scores)))

    @cached_property
    def dispersion(self) -> tuple[float, float]:
        """The mean squared residual for each degree of freedom; and without the outliers."""
        state, spare = self.checked.state, self.checked.spare
        squares = state.residuals(state.seen) ** 2
        if state.rows.leverages is not None:
            squares *= 1 - state.rows.leverages
        rest = np.delete(squares, self.outliers).sum() / max(spare - len(self.outliers), 1)
        return float(squares.sum() / spare), float(rest)

    @cached_property
    def owed_to_outliers(self) -> bool:
        """Whether the other rows' spread is about what the model says."""
        error = _CLEAR * np.sqrt(2 / len(self.checked.rows))
        return self.few_outliers and abs(self.dispersion[1] - 1) < error

    @cached_property
    def spread(self) -> int:
        fitted = self.checked.rows.fits_spread
        sign = 0 if fitted or self.checked.state.binary else self._sign(HERMITE[1])
        agrees = np.sign(self.dispersion[0] - 1) == sign
        return sign * bool(agrees and not self.owed_to_outliers)

    @cached_property
    def bias(self) -> int:
        state = self.checked.state
        if state.binary or self.owed_to_outliers:
            return 0
        sign = self._robust_sign(HERMITE[0])
        misses = state.rows.y - state.centre if state.moments else state.residuals(state.seen)
        return sign * bool(sign * misses.sum() > _VISIBLE * np.linalg.norm(misses))

    @cached_property
    def zero_counts(self) -> tuple[int, float]:
        state = self.checked.state
        expected = 0.0 if state.zero_chance is None else float(state.zero_chance.sum())
        return int(np.sum(state.rows.y == 0)), expected

    @cached_property
    def zeros(self) -> int:
        sums, (seen, expected) = self.checked.sums, self.zero_counts
        variance = max(
            sums.covariance[ZEROS, ZEROS], (_VISIBLE / _CLEAR) ** 2 * sums.unfitted[ZEROS]
        )
        # A count is skewed: one zero where a tenth is expected is no excess.
        sign = np.sign(seen - expected) * (abs(seen - expected) > 1 + _CLEAR * np.sqrt(variance))
        return int(sign) * bool(variance > 0 and not self.bias)

    @property
    def _shape_shows(self) -> bool:
        """A shift, a wrong spread, extra zeros or an outlier move the higher moments too."""
        others = self.bias or self.spread or self.zeros > 0 or self.few_outliers
        return not (others or self.checked.state.binary)

    @cached_property
    def skew(self) -> int:
        """Heavy tails throw the third moment to either side, so then it must be clearer."""
        if len(self.outliers):
            scores = self._others[:, 2]
            return self._clear(scores / max(scores.std(), 1.0)) * self._shape_shows
        heavy = self._sign(HERMITE[3]) > 0
        return (self._robust_sign if heavy else self._sign)(HERMITE[2]) * self._shape_shows

    @cached_property
    def tails(self) -> int:
        """Skewness raises the fourth moment too, so heavy tails must show on both sides."""
        sign = self._sign(HERMITE[3]) * self._shape_shows
        if not self.telling_level(sign):
            return 0
        if sign > 0 and self.skew:
            level = min(_TRIMMED / 10, 1 / len(self.checked.rows))
            return int(min(self.beyond(level)) > 2 * level * len(self.checked.rows) + 1)
        return sign * (not self.skew)

    def telling_level(self, sign: int) -> float:
        """Where the count of rows in the tails best bears out this sign; 0 if none does."""
        n = len(self.checked.rows)
        gaps = {
            level: sign * (np.sqrt(round(sum(self.beyond(level)))) - np.sqrt(2 * level * n))
            for level in _TAIL_LEVELS
        }
        return max(gaps, key=gaps.__getitem__) if max(gaps.values()) > 0 else 0.0

    @cached_property
    def changes(self) -> list[str]:
        """Along the fitted values. A spread must be uneven by enough to matter."""
        trend = self.checked.trend
        if self.checked.state.binary and self.few_outliers and self._others_are_calibrated():
            return []
        uneven = trend.is_uneven and not self.owed_to_outliers
        return [name for name in trend.changes if name == "mean" or uneven]

    def _others_are_calibrated(self) -> bool:
        """One all but impossible 0/1 row has a residual that passes for a trend by itself."""
        state = self.checked.state
        columns = state.fitted.groups(), state.rows.y, state.centre
        groups, y, chance = (np.delete(column, self.outliers) for column in columns)
        variances = np.bincount(groups, chance * (1 - chance))
        squares = np.bincount(groups, y - chance) ** 2 / np.maximum(variances, 1.0)
        return bool(special.chdtrc(len(squares), squares.sum()) > self.checked.plan.alpha)

    def beyond(self, level: float) -> tuple[float, float]:
        """The rows below their own quantile `level`, and above 1 - level."""
        lower, upper = self.checked.state.seen.intervals.counts_up_to(np.array([level, 1 - level]))
        return float(lower), len(self.checked.rows) - float(upper)
