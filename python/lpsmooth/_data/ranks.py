"""The data and their draws, ranked together in each row."""

from dataclasses import dataclass, replace

import numpy as np

from .._base.types import Floats, Indices


@dataclass(frozen=True)
class Ranks:
    """A column for the data, then one for each draw. A value has the ranks from low up to high."""

    low: np.ndarray
    high: np.ndarray
    ends: Indices  # the samples that have each row's least and greatest value; -1 if it is tied
    chances: Floats  # of a value so far beyond the others
    n_fitted: int
    posterior: bool  # whether the draws are known to come from one
    leverage: float | None  # the rows' mean, if the data were ranked by leave-one-out weights

    @property
    def weighted(self) -> bool:
        return self.leverage is not None

    @property
    def size(self) -> int:
        return self.low.shape[1]

    def take(self, rows: Indices) -> "Ranks":
        return replace(
            self, **{k: getattr(self, k)[rows] for k in ("low", "high", "ends", "chances")}
        )
