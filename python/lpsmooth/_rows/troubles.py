"""What a rejected regression has wrong, in a modeller's terms. Each rests on a test of its own."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from .._base.types import TINY, Indices
from .checked import HERMITE, ZEROS, RowChecked

_CLEAR = 2.3  # standard errors: about one in fifty by chance
_FREE = 0.1  # of a score's variance, which the fit must leave for that score to keep its meaning
_OUTLYING = 0.01  # the chance that any row of a true model lies so far out
_FEW = 5  # outliers: any more are a heavy tail
_BESIDE = 7  # other rows in tails that expect two: any more make the outliers part of a tail
_NORMAL_QUARTILE = 0.6745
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
        rows = np.flatnonzero(z / spread > -special.ndtri(_OUTLYING / (2 * n)))
        return rows[np.argsort(-z[rows], kind="stable")]

    @cached_property
    def few_outliers(self) -> bool:
        """Whether they stand apart, and are not just the end of a long tail."""
        others = sum(self.beyond(min(1 / len(self.checked.rows), _TRIMMED))) - len(self.outliers)
        return 0 < len(self.outliers) <= _FEW and others <= _BESIDE

    @cached_property
    def dispersion(self) -> tuple[float, float]:
        """The mean squared residual for each degree of freedom; and without the outliers."""
        state, spare = self.checked.state, len(self.checked.rows) - self.checked.n_fitted
        squares = state.residuals(state.seen) ** 2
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
        return sign * bool(np.sign(np.sum(state.rows.y - state.centre)) == sign)

    @cached_property
    def zero_counts(self) -> tuple[int, float]:
        state = self.checked.state
        expected = 0.0 if state.zero_chance is None else float(state.zero_chance.sum())
        return int(np.sum(state.rows.y == 0)), expected

    @cached_property
    def zeros(self) -> int:
        sums, (seen, expected) = self.checked.sums, self.zero_counts
        variance = sums.covariance[ZEROS, ZEROS]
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
        heavy = self._sign(HERMITE[3]) > 0
        return (self._robust_sign if heavy else self._sign)(HERMITE[2]) * self._shape_shows

    @cached_property
    def tails(self) -> int:
        """Skewness raises the fourth moment too, so heavy tails must show on both sides."""
        sign = self._sign(HERMITE[3]) * self._shape_shows
        if sign > 0 and self.skew:
            level = min(_TRIMMED / 10, 1 / len(self.checked.rows))
            return int(min(self.beyond(level)) > 2 * level * len(self.checked.rows) + 1)
        return sign * (not self.skew)

    @cached_property
    def changes(self) -> list[str]:
        """Along the fitted values. A spread must be uneven by enough to matter."""
        trend = self.checked.trend
        uneven = trend.is_uneven and not self.owed_to_outliers
        return [name for name in trend.changes if name == "mean" or uneven]

    def beyond(self, level: float) -> tuple[float, float]:
        """The rows below their own quantile `level`, and above 1 - level."""
        lower, upper = self.checked.state.seen.intervals.counts_up_to(np.array([level, 1 - level]))
        return float(lower), len(self.checked.rows) - float(upper)
