"""Hansen's skewed t, as in arch, which has mean 0 and variance 1."""

from typing import Any

import numpy as np
from scipy import special, stats

from .._base.types import Floats


def _constants(df: Floats, skew: Floats) -> tuple[Floats, Floats, Floats]:
    """b x + a is Student's t, times `unit` and times 1 - skew on the left or 1 + skew."""
    unit = np.sqrt((df - 2) / df)
    a = 4 * skew * stats.t.pdf(0, df) / unit * (df - 2) / (df - 1)
    return a, np.sqrt(1 + 3 * skew**2 - a**2), unit


class SkewT(stats.rv_continuous):
    def _argcheck(self, df: Floats, skew: Floats) -> Any:
        return (df > 2) & (np.abs(skew) < 1)

    def _logpdf(self, x: Floats, df: Floats, skew: Floats) -> Floats:
        a, b, unit = _constants(df, skew)
        side = 1 + np.sign(b * x + a) * skew
        return np.log(b / unit) + stats.t.logpdf((b * x + a) / (side * unit), df)

    def _pdf(self, x: Floats, df: Floats, skew: Floats) -> Floats:
        return np.exp(self._logpdf(x, df, skew))

    def _cdf(self, x: Floats, df: Floats, skew: Floats) -> Floats:
        a, b, unit = _constants(df, skew)
        side = 1 + np.sign(b * x + a) * skew
        tail = side * special.stdtr(df, -np.abs(b * x + a) / (side * unit))
        return np.where(b * x + a < 0, tail, 1 - tail)

    def _sf(self, x: Floats, df: Floats, skew: Floats) -> Floats:
        return self._cdf(-x, df, -skew)

    def _ppf(self, q: Floats, df: Floats, skew: Floats) -> Floats:
        a, b, unit = _constants(df, skew)
        way = np.where(q < (1 - skew) / 2, -1.0, 1.0)
        side, tail = 1 + way * skew, np.where(way < 0, q, 1 - q)
        return (-way * side * unit * special.stdtrit(df, tail / side) - a) / b

    def _isf(self, q: Floats, df: Floats, skew: Floats) -> Floats:
        return -self._ppf(q, df, -skew)

    def _stats(self, df: Floats, skew: Floats) -> Any:
        return 0 * df, 1 + 0 * df, None, None


skew_t = SkewT(name="skew_t", shapes="df, skew")
